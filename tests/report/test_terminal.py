import pytest

from ptpl.report.result import Result
from ptpl.report.terminal import show_result
from ptpl.report.terminal.blocks import TextTable, show
from tests.report.plans import ON_A_CLOCK, TWO_SUPPLIERS, TWO_YEARS, solved, with_odd_names


@pytest.fixture
def printed(capsys):
    def lines(result, **options):
        show_result(result, **options)
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return lines


def section(lines, title):
    below = [*lines[lines.index(title) + 1 :], ""]
    return below[: below.index("")]


def test_a_plan_at_a_glance(printed):
    lines = printed(solved(TWO_SUPPLIERS))
    assert lines[0] == "Optimal objective 169.00"
    assert section(lines, "Costs") == [
        "supply 40.00 24%",
        "transport 120.00 71%",
        "opening 7.00 4%",
        "penalty 2.00 1%",
        "total 169.00",
    ]
    assert section(lines, "Reports") == ["share 0.6667"]
    assert "warehouse Hub" in section(lines, "Opened")
    assert section(lines, "Shipped")[::3] == ["origin destination mode quantity", "Hub Shop van 30"]
    assert section(lines, "Missed") == ["customer quantity", "Kiosk 4"]
    assert section(lines, "At capacity") == ["where capacity", "Near 20"]
    assert "In stock" not in lines


@pytest.mark.parametrize(
    ("more", "listed"),
    [
        ("", ["warehouse Hub"]),
        ("constraint few: opened(Dock) <= 1", ["warehouse Hub, Dock"]),
        ("minimize cost + opened(Far)", ["supplier Far", "warehouse Hub"]),
    ],
)
def test_only_what_was_a_decision_is_listed_as_opened(printed, more, listed):
    in_passing = "warehouse Dock\nlane Hub -> Dock\nlane Dock -> Shop\n"
    assert section(printed(solved(TWO_SUPPLIERS + in_passing + more)), "Opened") == listed


@pytest.mark.parametrize("can_save", [False, True])
def test_saving_is_suggested_only_by_a_command_that_can(capsys, can_save):
    show([TextTable("Long", [{"n": n} for n in range(40)])], can_save=can_save)
    hint = capsys.readouterr().out.splitlines()[-1]
    assert ("--all" in hint, "-o " in hint) == (True, can_save)


def test_set_ups_count_towards_capacity_and_years_are_not_grouped(printed):
    lines = printed(solved(TWO_YEARS))
    assert section(lines, "At capacity")[1:] == ["Plant 2027 14"]
    assert section(lines, "Variables") == ["crew[Plant] 2"]


def test_a_clock_shows_times_and_slack(printed):
    lines = printed(solved(ON_A_CLOCK))
    assert section(lines, "Times")[1:] == ["Plant 2 8"]
    assert section(lines, "Deadlines, tightest first")[1:] == ["rush Shop Plant 10 11 12.5 1.5"]


def test_without_a_plan_there_is_one_line(printed):
    assert printed(Result(status="no_plan")) == ["No plan: stopped before one was found"]


def test_a_relaxation_shows_its_bound_and_cuts(printed):
    cuts = {"rounds": 2, "added": 1, "bound_before": 5, "bound_after": 7.5}
    lines = printed(Result(status="relaxed", bound=7.5, method="mip", _details={"cuts": cuts}))
    assert lines[0].endswith("bound 7.50")
    assert lines[-1] == "1 cut added in 2 rounds, moving the bound from 5.00 to 7.50"


def test_a_long_table_keeps_its_largest_rows_unless_all_are_asked_for(printed):
    stock = [{"site": f"S{n}", "product": None, "period": None, "quantity": n} for n in range(1, 101)]
    result = Result(status="feasible", stock=stock)
    lines = printed(result)
    assert section(lines, "In stock")[-2:] == ["S100 100", "... and 88 more rows, none of them larger"]
    assert "--all" in lines[-1]
    assert len(section(printed(result, whole=True), "In stock")) == 101


def test_names_are_neither_markup_nor_escape_codes(printed):
    text = "\n".join(printed(with_odd_names()))
    assert "[red]x" in text
    assert "\\x1b[2Jesc" in text
    assert "\x1b" not in text


def test_columns_line_up_and_tiny_numbers_stay_visible(capsys):
    show([TextTable("T", [{"name": "東京", "n": 1200.5}, {"name": "Rome!", "n": 2e-7}])])
    assert capsys.readouterr().out == "T\n  name          n\n  東京   1,200.50\n  Rome!     2e-07\n"


def stocked(sites, products, periods):
    rows = [
        {"site": f"S{site}", "product": f"P{product}", "period": period, "quantity": site + 1}
        for period in range(1, periods + 1)
        for site in range(sites)
        for product in range(products)
    ]
    return Result(status="feasible", stock=rows)


def test_with_periods_amounts_are_a_grid(printed):
    assert section(printed(solved(TWO_YEARS)), "Shipped") == [
        "origin destination product 2027 2028 total",
        "Mill Plant wood 24 24",
        "Plant Shop desk 5 7 12",
    ]


def test_a_long_grid_is_summed_up_rather_than_cut(printed):
    result = stocked(sites=20, products=2, periods=2)
    assert section(printed(result), "In stock, by product") == ["product 1 2", "P0 210 210", "P1 210 210"]
    assert len(section(printed(result, whole=True), "In stock")) == 41


def test_lines_beyond_the_largest_become_one_and_later_periods_are_counted(printed):
    lines = section(printed(stocked(sites=40, products=40, periods=16)), "In stock, by site")
    assert lines[-2:] == ["(20 others)" + " 8,400" * 14, "... and 2 more periods"]


def test_money_has_two_decimals(printed):
    lines = printed(Result(status="optimal", objective=20_857_366.7812, costs={"supply": 20_857_366.7812}))
    assert (lines[0], lines[-1]) == ("Optimal objective 20,857,366.78", "supply 20,857,366.78")
