import csv
import json
from pathlib import Path

import pytest
from openpyxl import load_workbook

from ptpl.tools.sweep.cases import values_in
from tests.cli.running import ptpl
from tests.tools.sweep.shop import MODEL, cost, sweep


def column(ran, name):
    return [run[name] for run in ran.json["runs"]]


def test_the_base_case_and_each_scenario_is_a_row_however_it_ends():
    ran = sweep("--json")
    assert (ran.exit_code, ran.json["status"], ran.json["planned"]) == (0, "finished", 4)
    assert column(ran, "name") == ["base", "peak", "glut", "lost"]
    assert column(ran, "status") == ["optimal", "optimal", "infeasible", "error"]
    assert column(ran, "objective") == [cost(10), cost(30), None, None]
    peak, lost = ran.json["runs"][1::2]
    assert (peak["costs"]["supply"], peak["costs"]["transport"], peak["reports"]) == (90, 60, {"sold": 30})
    assert "there is no file `none.csv`" in lost["diagnostics"][0]["message"]


def test_every_combination_of_shares_texts_and_lists_in_the_order_given():
    ran = sweep("--vary", "fuel=50%,0", "--vary", 'season=high,"low"', "--vary", "extras=[1, 2],[]", "--json")
    seasons = {"high": 30, "low": 10}
    wanted = [{"fuel": f, "season": s, "extras": e} for f in (0.5, 0) for s in seasons for e in ([1, 2], [])]
    assert column(ran, "params") == wanted
    assert column(ran, "objective") == [cost(seasons[p["season"]] + sum(p["extras"]), p["fuel"]) for p in wanted]


def test_chosen_scenarios_are_crossed_with_values_under_the_options_of_solve():
    words = ("--scenario", "peak", "--scenario", "base", "--vary", "growth=1,2", "--set", "fuel=100%")
    ran = sweep(*words, "--relax", "incremental", "--json")
    assert column(ran, "name") == ["peak, growth=1", "peak, growth=2", "base, growth=1", "base, growth=2"]
    assert column(ran, "status") == ["relaxed"] * 4
    assert column(ran, "bound") == [cost(units, 1) for units in (30, 60, 10, 20)]


def test_a_scenario_called_base_is_not_the_base_case():
    Path("model.ptpl").write_text(MODEL + "scenario base { growth: 2 }")
    assert column(sweep("--json"), "name") == ["(base)", "peak", "glut", "lost", "base"]
    assert column(sweep("--scenario", "base", "--json"), "objective") == [cost(20)]


def test_commas_within_quotes_and_brackets_part_no_values():
    assert values_in("x", r'"a,\"b", [1, [2, 3]] ,max(1, 2),7,7') == [r'"a,\"b"', "[1, [2, 3]]", "max(1, 2)", "7"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--vary", "fule=1,2"], "did you mean `fuel`?"),
        (["--vary", "fuel=1,dear"], "takes a number, not `dear`"),
        (["--vary", "fuel"], "NAME=VALUE"),
        (["--vary", "fuel=1,,2"], "an empty value"),
        (["--vary", "extras=[1,2"], "without its partner"),
        (["--vary", 'season="low,high'], "without its partner"),
        (["--vary", "fuel=1", "--vary", "fuel=2"], "twice"),
        (["--vary", "fuel=1", "--set", "fuel=2"], "both `--set` and `--vary`"),
        ([f"--vary={name}={','.join(map(str, range(50)))}" for name in "abc"], "125,000 runs"),
        (["--scenario", "peek"], "did you mean `peak`?"),
        (["--cluster", "tcp://127.0.0.1:1"], "leave one out"),
        (["-o", "nowhere/sweep.json"], "no folder `nowhere`"),
    ],
)
def test_a_mistake_in_the_command_line_is_reported_before_any_run(words, message):
    ran = sweep(*words)
    assert (ran.exit_code, ran.out) == (2, "")
    assert message in ran.err


def test_a_model_without_scenarios_needs_vary():
    Path("model.ptpl").write_text(MODEL[: MODEL.index("scenario")])
    assert "add `--vary NAME=1,2,3` for `fuel`" in sweep().err


def test_a_mistake_that_spoils_every_run_is_the_models():
    assert sweep("--vary", "fuel=0,1", "--with", "policy").exit_code == 1
    Path("low.csv").unlink()
    ran = sweep("--vary", "fuel=0,1", "--json")
    assert (ran.exit_code, ran.json["status"]) == (1, "error")


def test_a_file_that_only_one_scenario_reads_is_never_overwritten():
    Path("sweep.json").symlink_to("high.csv")
    assert "an input is never overwritten" in sweep("-o", "sweep.json").err


def test_the_terminal_shows_one_table_where_it_fits(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    lines = [" ".join(line.split()) for line in sweep().out.splitlines()]
    assert lines[:7] == [
        "4 runs: 2 optimal, 1 infeasible, 1 error",
        "",
        "scenario status objective change supply transport sold",
        "base optimal 50.00 30.00 20.00 10",
        "peak optimal 150.00 +200.0% 90.00 60.00 30",
        "glut infeasible",
        "lost error",
    ]
    assert "there is no file `none.csv` (model.ptpl:8)" in lines[lines.index("lost") + 1]


def test_a_narrow_terminal_gets_several_tables(monkeypatch):
    monkeypatch.setenv("COLUMNS", "32")
    lines = sweep("--vary", "fuel=0%,50%").out.splitlines()
    assert max(map(len, lines)) <= 32
    assert lines[lines.index("Costs") + 3].split() == ["50%", "30.00", "30.00"]
    assert lines[lines.index("Reports") + 1].split() == ["fuel", "sold"]


def test_every_format_holds_the_same_rows_and_text_stays_text():
    Path("model.ptpl").write_text(MODEL + 'param status = "x"\nreport transport: 7')
    targets = [word for target in ("s.json", "s.xlsx", "s.html", "s/") for word in ("-o", target)]
    ran = sweep("--vary", "status==1+1,<b>", "--vary", "growth=2,20", "--json", *targets)
    assert json.loads(Path("s.json").read_text())["runs"] == ran.json["runs"]

    header, *rows = load_workbook("s.xlsx")["runs"].values
    assert header[:4] == ("params.status", "growth", "status", "objective")
    assert header[-3:] == ("costs.transport", "sold", "reports.transport")
    assert [row[:4] for row in rows[:2]] == [("=1+1", 2, "optimal", 100), ("=1+1", 20, "infeasible", None)]

    lines = list(csv.reader(Path("s/runs.csv").read_text().splitlines()))
    assert (tuple(lines[0]), lines[1][:4]) == (header, ["'=1+1", "2", "optimal", "100"])

    page = Path("s.html").read_text(encoding="utf-8")
    data = json.loads(page.partition('type="application/json">')[2].partition("</script>")[0])
    curves = [(trace["name"], trace["x"], trace["y"]) for trace in data["charts"][0]["traces"]]
    assert curves == [("status==1+1", [2, 20], [100, None]), ("status=&lt;b&gt;", [2, 20], [100, None])]
    assert data["sheets"][0]["rows"] == [list(row) for row in rows]
    assert "status=<b>" not in page


def test_a_policy_model_is_swept_like_any_other():
    model = Path(__file__).parents[3] / "examples/policies/diamond.ptpl"
    swept = ptpl("sweep", model, "--scenario", "full", "--with", "simulate", "--jobs", 1, "--json")
    solved = ptpl("solve", model, "--scenario", "full", "--with", "simulate", "--json")
    assert column(swept, "objective") == [solved.json["objective"]] != [None]
