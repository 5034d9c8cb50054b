import io

from ptpl.report.rows import result_of
from ptpl.report.terminal import show_result
from tests.economies import run_method
from tests.support import model_from

FORGE = """
    periods 10
    policy { rule: up_to_capacity }
    supplier Mine { cost: 1 }
    pc Forge { capacity: 2, time: 3, cost: 2, price: 5, credit: 10 }
    customer Shop { demand: 3 }
    lane Mine -> Forge
    lane Forge -> Shop
"""


def shown(monkeypatch, method, text=FORGE, encoding="utf-8"):
    model, stream = model_from(text), io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr("sys.stdout", stream)
    show_result(result_of(model, run_method(method, model), {}, 0.0))
    stream.seek(0)
    return [" ".join(line.split()) for line in stream]


def test_shows_capital_over_time_and_who_is_bankrupt_when(monkeypatch):
    """Capital runs -6, -12, -12, -2, 2, -4, -10, -6, -2, 2."""
    lines = shown(monkeypatch, "simulate")
    assert "Forge ▄▁▁▆█▅▂▄▆█ 2.00 ▁▁▁▁▁▁▁▁▁▁ 0" in lines
    assert lines[lines.index("Bankrupt in periods") + 1] == "Forge 3 to 4"
    assert lines[lines.index("Delivered") + 1] == "Shop 10"


def test_a_plain_terminal_gets_plain_bars(monkeypatch):
    assert "Forge ~__+#=.~+# 2.00 __________ 0" in shown(monkeypatch, "simulate", encoding="ascii")


def test_a_long_horizon_still_fits_a_line(monkeypatch):
    assert max(map(len, shown(monkeypatch, "simulate", FORGE.replace("periods 10", "periods 300")))) < 80


def test_shows_the_steady_state(monkeypatch):
    assert {"Limited by Forge", "Forge 2 3"} <= set(shown(monkeypatch, "steady"))
