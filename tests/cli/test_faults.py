"""What every command does when the user, the disk, the pipe, the solver or a name gets in its way."""

import errno
import io
import os
import pkgutil
import signal
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ptpl import load
from ptpl.cli import main
from ptpl.program.solvers import SolverError
from ptpl.program.solvers.scaled import ScaledSolver
from tests.cli.running import ptpl, raising
from tests.report.plans import TWO_SUPPLIERS, solved

PRINTING = [
    "solve model.ptpl",
    "explain model.ptpl",
    "eval model.ptpl need",
    "check model.ptpl plan.json",
    "diff plan.json plan.json",
    "sweep model.ptpl -j 1",
    "fmt --diff untidy.ptpl",
    "lint model.ptpl --json",
    "init demo",
]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PTPL_DEBUG", raising=False)
    Path("model.ptpl").write_text(TWO_SUPPLIERS)
    Path("untidy.ptpl").write_text("pc   A\n")
    solved(TWO_SUPPLIERS).save("plan.json")


@pytest.fixture
def press_ctrl_c(monkeypatch):
    """Presses it, once or more, just before a function is called."""

    def before(name, times=1, number=signal.SIGINT):
        function = pkgutil.resolve_name(name)

        def interrupted(*arguments, **keywords):
            for _ in range(times):
                signal.raise_signal(number)
            return function(*arguments, **keywords)

        monkeypatch.setattr(name, interrupted)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield before
    signal.signal(signal.SIGINT, handler)


def all_files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("stage", ["ptpl.cli.options.read_model", "ptpl.cli.solve._solved", "ptpl.methods.solve"])
def test_ctrl_c_before_the_search_gives_no_plan(press_ctrl_c, stage):
    press_ctrl_c(stage)
    ran = ptpl("solve", "model.ptpl", "--json", "-o", "new.json")
    assert (ran.exit_code, ran.json["status"]) == (4, "no_plan")


@pytest.mark.parametrize(
    "stage",
    [
        "ptpl.api.network_problem.magnitude_warnings",
        "ptpl.report.rows.result_of",
        "os.fsync",
        "ptpl.report.json_text.to_json",
    ],
)
def test_ctrl_c_after_the_search_costs_neither_the_plan_nor_its_file(press_ctrl_c, stage):
    press_ctrl_c(stage)
    ran = ptpl("solve", "model.ptpl", "--json", "-o", "new.xlsx")
    assert (ran.exit_code, ran.json["objective"]) == (0, 169)
    assert Path("new.xlsx").is_file()


@pytest.mark.parametrize(("stage", "exit_code"), [("ptpl.methods.solve", 4), ("os.fsync", 0)])
def test_sigterm_counts_as_ctrl_c(press_ctrl_c, stage, exit_code):
    press_ctrl_c(stage, number=signal.SIGTERM)
    assert ptpl("solve", "model.ptpl", "-o", "new.json").exit_code == exit_code
    assert not list(Path().glob(".ptpl-*"))
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_ctrl_c_after_the_search_does_not_cost_the_plan_in_python(press_ctrl_c):
    press_ctrl_c("ptpl.api.result_of")
    assert load("model.ptpl").solve().objective == 169


def test_ctrl_c_as_a_sweep_ends_does_not_cost_its_runs(press_ctrl_c):
    press_ctrl_c("ptpl.tools.sweep.running.Saver.finish")
    ran = ptpl("sweep", "model.ptpl", "-j", "1", "--json", "-o", "runs.json")
    assert (ran.exit_code, [run["objective"] for run in ran.json["runs"]]) == (0, [169, 79])


@pytest.mark.parametrize("words", ["solve model.ptpl -o plan.json", "export model.ptpl -o a.lp", "fmt untidy.ptpl"])
def test_quitting_in_the_middle_of_a_file_leaves_what_was_there(press_ctrl_c, words):
    before = all_files()
    press_ctrl_c("os.fsync", times=2)
    ran = ptpl(*words.split())
    assert (ran.exit_code, all_files()) == (130, before)
    assert "stopped by Ctrl-C" in ran.err


@pytest.mark.parametrize(
    "words",
    [
        "solve model.ptpl -o plan.json -o plan.xlsx -o plan",
        "export model.ptpl -o model.lp",
        "fmt untidy.ptpl",
    ],
)
def test_a_full_disk_leaves_what_was_there(monkeypatch, words):
    before, no_room = all_files(), raising(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)))
    monkeypatch.setattr(os, "fsync", no_room)
    monkeypatch.setattr(Path, "write_bytes", no_room)
    ran = ptpl(*words.split())
    assert (ran.exit_code, all_files()) == (2, before)
    assert "cannot be written: No space left" in ran.err


@pytest.mark.parametrize("words", PRINTING)
def test_a_closed_pipe_ends_any_command_quietly(capsys, monkeypatch, words):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert main(words.split()) == 141
    assert "error" not in capsys.readouterr().err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("words", PRINTING)
def test_printing_to_a_full_disk_is_an_error(capsys, monkeypatch, words):
    with Path("/dev/full").open("w") as full:
        monkeypatch.setattr(sys, "stdout", full)
        assert main(words.split()) == 2
    assert "the output cannot be written" in capsys.readouterr().err


def answering(nonsense):
    def solve(self, *arguments, honestly=ScaledSolver.solve, **keywords):
        found = honestly(self, *arguments, **keywords)
        return found if found.values is None else replace(found, values=np.full_like(found.values, nonsense))

    return solve


@pytest.mark.slow
@pytest.mark.parametrize("words", ["solve model.ptpl", "sweep model.ptpl -j 1"])
@pytest.mark.parametrize(
    "solver",
    [raising(SolverError("the solver gave up")), *map(answering, (0, -1, 1e30, np.nan))],
    ids=["failure", "zero", "negative", "huge", "nan"],
)
def test_a_solver_that_fails_or_talks_nonsense_gives_no_plan(monkeypatch, words, solver):
    monkeypatch.setattr(ScaledSolver, "solve", solver)
    ran = ptpl(*words.split())
    assert ran.exit_code == 70
    assert "defect in ptpl" in ran.out + ran.err
    assert "optimal" not in ran.out.lower()


class Terminal(io.TextIOWrapper):
    def __init__(self):
        super().__init__(io.BytesIO(), encoding="utf-8", write_through=True)

    def isatty(self):
        return True


EVIL = "\x1b]0;x\x07\x9b2J\u202e"
HOSTILE = f"""
model "T{EVIL}"
periods ["P{EVIL}"]
param note = "N{EVIL}"
product "G{EVIL}"
supplier   "S{EVIL}" {{ capacity: 5, cost: all_units {{ from 0: 2, from 3: 1 }} }}
warehouse "W{EVIL}"
customer "C{EVIL}" {{ demand: 9, penalty: 7 }}
lane suppliers[1] -> customers[1] by "M{EVIL}" {{ opening: 1 }}
report text: note
for c in customers {{ var x {{ min: 1 }} }}
scenario other {{ note: "O{EVIL}" }}
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        f"solve m{EVIL}.ptpl --insights -o p{EVIL}.json",
        f"solve m{EVIL}.ptpl --scenario {EVIL}",
        f"solve m{EVIL}.ptpl --{EVIL}",
        f"solve short{EVIL}.ptpl",
        f"check short{EVIL}.ptpl saved{EVIL}.json --all",
        f"diff saved{EVIL}.json plan.json",
        f"sweep m{EVIL}.ptpl -j 1 --vary note={EVIL.replace(']', '')},b",
        f"sweep short{EVIL}.ptpl -j 1",
        f"explain m{EVIL}.ptpl",
        f"eval m{EVIL}.ptpl [note,sites]",
        f"export m{EVIL}.ptpl -o {EVIL}.lp",
        "lint",
        "fmt --check",
        "fmt --diff",
        "fmt -",
        f"init {EVIL}",
        EVIL,
    ],
    ids=lambda words: words.replace(EVIL, "") or "no command",
)
def test_no_name_reaches_the_terminal_as_an_escape_code(monkeypatch, words):
    Path(f"m{EVIL}.ptpl").write_text(HOSTILE, encoding="utf-8")
    Path(f"short{EVIL}.ptpl").write_text(HOSTILE.replace(", penalty: 7", ""), encoding="utf-8")
    solved(HOSTILE).save(f"saved{EVIL}.json")
    terminal = Terminal()
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(HOSTILE.encode())))
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(sys, "stderr", terminal)
    assert main(words.split()) != 70
    shown = terminal.buffer.getvalue().decode()
    assert "\\x1b" in shown
    assert all(line.isprintable() for line in shown.split("\n"))
