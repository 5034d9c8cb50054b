import random
from dataclasses import replace

import pytest

import ptpl
from ptpl.report.html import report
from ptpl.report.result import Result
from tests.report.browser import (
    chart,
    choose,
    chromium,
    click_site,
    faults_of_layout,
    lanes,
    needs_chromium,
    opened,
    panel,
    texts,
)
from tests.report.plans import CYCLE, FIRMS, FUTURES, ODD_NAMES, ON_A_CLOCK, TIMELINE, solved, with_odd_names

pytestmark = [pytest.mark.slow, needs_chromium]

# The Line is full in both months: with all the tea in January, and with a changeover and the jam in February.
FACTORY = """
periods ["Jan", "Feb"]
product tea { shelf_life: 1 }
product jam
supplier Line { cost: 1, capacity: [30, 50], ready: tea, lat: 53.8, lon: -1.55 }
warehouse Depot { holding: 0.5, opening: 73_400_000, lat: 52.9, lon: -1.48 }
customer Shop { product tea { demand: [10, 20] }, product jam { demand: [0, 25] }, lat: 51.5, lon: -0.13 }
customer Kiosk { product jam { demand: [0, 5] }, lat: 51.45, lon: -2.6 }
changeover tea -> jam at Line { cost: 7, setup: 20 }
lane Line -> Depot { cost: 2 }
lane Depot -> Shop
lane Depot -> Kiosk
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def test_the_map_the_charts_and_the_tables_follow_the_choices(browser, tmp_path):
    solved(FACTORY).save(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        assert lanes(page) == ["Depot → Kiosk: 5", "Depot → Shop: 55", "Line → Depot: 60"]
        assert chart(page, "Supply over time") == {"tea": [30, 0], "jam": [0, 30]}
        assert chart(page, "Stock by age") == {"1 left": [20, 0]}
        assert chart(page, "Each line's sequence", "base") == {"jam": [1.5], "tea": [0]}
        assert chart(page, "Use of capacity", "z") == {"": [[1, 1]]}
        assert "73,400,197.00" in texts(page, "dd")

        click_site(page, "Depot")
        assert panel(page) == [
            *("Receives 60", "Line 60", "Holds, on average 10", "tea 10", "Ships 60", "Shop 55", "Kiosk 5"),
            *("Costs 73,400,130.00", "opening 73,400,000.00", "transport in 120.00", "holding 10.00"),
        ]
        choose(page, period="Feb")
        assert lanes(page) == ["Depot → Kiosk: 5", "Depot → Shop: 45", "Line → Depot: 30"]
        assert chart(page, "Costs", "x") == {"": [60, 30, 7]}
        choose(page, product="tea")
        assert lanes(page) == ["Depot → Shop: 20"]
        assert chart(page, "Supply over time") == {"Line": [30, 0]}
        assert panel(page)[:2] == ["Ships 20", "Shop 20"]
        assert texts(page, "#tables tbody td") == ["Depot", "Shop", "tea", "Feb", "20"]

        assert faults_of_layout(page) == []
        page.set_viewport_size({"width": 360, "height": 700})
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth && explorer.map.width < 360")
        assert faults_of_layout(page) == []


def test_a_page_opens_on_the_mean_of_the_futures_and_shows_each(browser, tmp_path):
    solved(FUTURES).save(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        assert lanes(page) == ["Mill → Shop: 20", "Spot → Shop: 10"]
        assert chart(page, "Costs", "x") == {"": [70, 1.5]}
        choose(page, future="need = 30 (25%)")
        assert lanes(page) == ["Mill → Shop: 20", "Spot → Shop: 40"]
        assert chart(page, "Costs", "x") == {"": [220, 3]}
        assert chart(page, "Supply over time") == {"Spot": [20, 20], "Mill": [10, 10]}
        choose(page, future="need = 10 (75%)")
        assert lanes(page) == ["Mill → Shop: 20"]


def test_a_map_of_three_thousand_customers_names_its_depots_and_more_when_zoomed(browser, tmp_path):
    rng = random.Random(1)
    kinds = {f"Depot {n}": "warehouse" for n in range(12)} | {f"Customer {n}": "customer" for n in range(3000)}
    sites = [
        {"site": name, "kind": kind, "lat": rng.uniform(43, 54), "lon": rng.uniform(-1, 20), "x": None, "y": None}
        for name, kind in kinds.items()
    ]
    flows = [{"origin": f"Depot {n % 12}", "destination": f"Customer {n}", "quantity": n + 1} for n in range(3000)]
    Result(status="feasible", flows=flows, _details={"sites": sites}).save(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        assert sorted(texts(page, ".names span")) == sorted(list(kinds)[:12])
        assert faults_of_layout(page) == []
        for _ in range(3):
            page.get_by_label("Zoom in").click()
        assert sum(name.startswith("Customer") for name in texts(page, ".names span")) > 20
        page.get_by_label("Find a site").fill("Customer 2999")
        assert (panel(page), faults_of_layout(page)) == (["Receives 3,000", "Depot 11 3,000"], [])
        assert "Customer 2999" in texts(page, ".names span")


def test_fixed_charts_are_drawn_tables_sort_and_filter_and_names_stay_text(browser, tmp_path):
    result = with_odd_names()
    others = (solved(TIMELINE), solved(ON_A_CLOCK), Result(status="optimal", _details={"cycle": CYCLE, "firms": FIRMS}))
    every_kind = [chart for other in others for chart in report(other, other._model).charts]
    (tmp_path / "page.html").write_bytes(
        replace(report(result, result._model), title="<b>", charts=every_kind).to_bytes()
    )
    with opened(browser, tmp_path / "page.html") as page:
        assert page.locator(".fixed .cartesianlayer").count() == len(every_kind)
        names = "#tables tbody td:nth-child(2)"
        assert texts(page, names) == ODD_NAMES
        page.get_by_role("button", name="destination").click()
        ascending = texts(page, names)
        page.get_by_role("button", name="destination").click()
        assert ODD_NAMES != ascending == texts(page, names)[::-1]
        page.get_by_label("Filter rows").fill("mill <B>")
        assert texts(page, names) == ["<b>"]
        click_site(page, "</script><i>")
        assert texts(page, "aside h2") == ["</script><i>"]
        assert {"<b>", "=1+1", "007", "</script><i>"} <= set(texts(page, ".names span"))
        assert {"Mill → <b>", "Mill → </script><i>"} <= set(texts(page, ".chart text"))
        assert page.locator("b, i").count() == 0


def test_two_saved_plans_share_one_map(browser, tmp_path):
    solved(FACTORY).save(tmp_path / "a.xlsx")
    solved(FACTORY.replace("[0, 5]", "0").replace("[10, 20]", "[10, 18]")).save(tmp_path / "b.json")
    ptpl.diff(tmp_path / "a.xlsx", tmp_path / "b.json").save(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html", width=390) as page:
        assert page.evaluate("data.plan.network.land.length") > 0
        assert lanes(page) == ["Depot → Kiosk: 5 → 0", "Depot → Shop: 55 → 53", "Line → Depot: 60 → 53"]
        assert {"-14.00", "-7.00", "-3.50"} <= set(texts(page, ".fixed text"))
        click_site(page, "Kiosk")
        assert panel(page) == ["Receives 5 0", "Depot 5 0"]
        choose(page, map="after")
        assert len(lanes(page)) == 2
        assert faults_of_layout(page) == []
