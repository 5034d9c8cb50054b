import io
import json
import sys
from pathlib import Path

import pytest

from ptpl import methods
from ptpl.base.diagnostics import OptionError
from ptpl.cli.progress import describe, watched
from ptpl.model.run import Progress, Run
from tests.cli.running import ptpl, raising
from tests.report.plans import TWO_SUPPLIERS


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.ptpl").write_text(TWO_SUPPLIERS)


def test_the_plan_goes_to_standard_output_without_colour():
    ran = ptpl("solve", "model.ptpl")
    assert (ran.exit_code, ran.err) == (0, "")
    assert ran.out.startswith("Optimal  objective 169.00\n")


@pytest.mark.parametrize(
    ("words", "exit_code", "status", "objective"),
    [
        ("--gap 1% --threads 1 --with mip --backend highs", 0, "optimal", 169),
        ("--scenario quiet", 0, "optimal", 79),
        ("--scenario quiet --set need=30", 0, "optimal", 169),
        ("--relax incremental", 0, "relaxed", None),
        ("--set need=500", 3, "infeasible", None),
        ("--time-limit 0", 4, "no_plan", None),
        ("--with steady", 1, "error", None),
        ("--set need", 2, "error", None),
        ("--set nonesuch=1", 2, "error", None),
        ("--scenario nonesuch", 2, "error", None),
        ("--gap wide", 2, "error", None),
        ("--nonesuch", 2, "error", None),
    ],
)
def test_options_statuses_and_exit_codes(words, exit_code, status, objective):
    ran = ptpl("solve", "model.ptpl", "--json", *words.split())
    assert (ran.exit_code, ran.json["status"], ran.json["objective"]) == (exit_code, status, objective)


def test_a_mistake_is_shown_with_its_line_and_given_as_a_row():
    Path("model.ptpl").write_text("supplier Mill\npc Plant { capcity: 5 }\n")
    ran = ptpl("solve", "model.ptpl", "--json")
    row = ran.json["diagnostics"][0]
    assert (ran.exit_code, row["severity"], row["file"], row["line"], row["column"]) == (
        1,
        "error",
        "model.ptpl",
        2,
        12,
    )
    assert "2 | pc Plant { capcity: 5 }\n  |            ^^^^^^^" in ran.err


@pytest.mark.parametrize("typed", ["model", ".", "modle.ptpl"])
def test_a_slip_in_the_models_name_gets_a_suggestion(typed):
    assert "did you mean `model.ptpl`?" in ptpl("solve", typed).err


def test_several_outputs_at_once():
    ran = ptpl("solve", "model.ptpl", "-o", "a.json", "-o", "b.XLSX", "-o", "v1.2/")
    assert (ran.exit_code, ran.err) == (0, "Saved a.json, b.XLSX, v1.2/\n")
    assert json.loads(Path("a.json").read_text())["objective"] == 169
    assert Path("b.XLSX").is_file()
    assert Path("v1.2/flows.csv").is_file()


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("nowhere/plan.json", "there is no folder `nowhere`"),
        ("nowhere/plan", "there is no folder `nowhere`"),
        ("plan.csv", "name a folder"),
        ("model.ptpl/", "it is a file"),
        ("data", "the model reads `stock.csv`"),
        ("", "not the name of a file"),
    ],
)
def test_a_bad_target_is_reported_before_solving(monkeypatch, target, words):
    Path("data").mkdir()
    Path("data/stock.csv").write_text("a\n1\n")
    Path("model.ptpl").write_text(TWO_SUPPLIERS + 'table counted = "data/stock.csv"\nparam n = len(counted)')
    monkeypatch.setattr(methods, "solve", raising(AssertionError))
    ran = ptpl("solve", "model.ptpl", "-o", target)
    assert ran.exit_code == 2
    assert words in ran.err


def test_a_missing_chart_library_is_reported_before_solving(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    monkeypatch.setattr(methods, "solve", raising(AssertionError))
    assert "pip install plotly" in ptpl("solve", "model.ptpl", "-o", "plan.html").err


def test_a_file_that_fails_late_does_not_cost_the_plan(monkeypatch):
    monkeypatch.setattr("ptpl.report.outputs.json_file.write", raising(OptionError("no room")))
    ran = ptpl("solve", "model.ptpl", "--json", "-o", "plan.json", "-o", "plan")
    assert (ran.exit_code, ran.json["objective"], ran.json["diagnostics"][-1]["message"]) == (2, 169, "no room")
    assert Path("plan/flows.csv").is_file()


def test_progress_says_only_what_is_known():
    assert describe(Progress("search", 200.0, 150.0, 3.2), stopping=False) == (
        "search  best 200.00  bound 150.00  gap 25.00%  3 s"
    )
    assert describe(Progress("search", None, -float("inf"), 0), stopping=False) == "search  0 s"


@pytest.mark.parametrize("no_color", ["", "1"])
def test_progress_is_drawn_on_a_terminal_unless_no_color_is_set(monkeypatch, no_color):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", no_color)
    monkeypatch.setattr(sys, "stderr", Terminal())
    with watched(Run(), "reading") as run:
        run.report("search", 12.0)
    assert ("best 12" in sys.stderr.getvalue()) == (not no_color)
