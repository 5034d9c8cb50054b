import errno
import io
import json
import os
import subprocess
import sys

import pytest

from ptpl import __version__
from ptpl.base.diagnostics import InternalError, OptionError, fail
from ptpl.cli.app import COMMANDS
from ptpl.cli.boundary import guarded
from ptpl.cli.exits import JsonReply
from ptpl.report.terminal.blocks import line, show
from tests.cli.running import ptpl
from tests.report.plans import TWO_SUPPLIERS


@pytest.mark.parametrize(
    ("problem", "exit_code", "words"),
    [
        (fail("x", "a mistake", None), 1, "a mistake"),
        (OptionError("no such solver"), 2, "no such solver"),
        (OSError(errno.ENOSPC, "No space left on device"), 2, "No space left"),
        (MemoryError(), 4, "out of memory"),
        (InternalError("the plan failed its check"), 70, "failed its check"),
        (ZeroDivisionError("oops"), 70, "ZeroDivisionError: oops"),
        (KeyboardInterrupt(), 130, "Ctrl-C"),
    ],
)
@pytest.mark.parametrize("wants_json", [False, True])
def test_every_exception_becomes_a_message_and_an_exit_code(capsys, monkeypatch, problem, exit_code, words, wants_json):
    def command():
        raise problem

    monkeypatch.delenv("PTPL_DEBUG", raising=False)
    assert guarded(command, wants_json=wants_json) == exit_code
    out, err = capsys.readouterr()
    assert words in err
    assert words in json.loads(out)["diagnostics"][0]["message"] if wants_json else not out


def test_a_chatty_solver_cannot_spoil_the_json(capfd):
    def command():
        print("from Python")
        os.write(1, b"from C\n")
        return JsonReply({"bound": float("inf")}, 3)

    assert guarded(command, wants_json=True) == 3
    assert json.loads(capfd.readouterr().out) == {"bound": None}


@pytest.mark.parametrize("command", [lambda: JsonReply({}), lambda: show([line("plan")])])
def test_a_closed_pipe_ends_quietly(capsys, monkeypatch, command):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert guarded(command, wants_json=False) == 141
    assert capsys.readouterr().err == ""


def test_a_terminal_that_lacks_a_character_gets_it_spelt_out(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="latin-1"))
    assert guarded(lambda: show([line("Łódź")]) or 0, wants_json=False) == 0
    assert sys.stdout.buffer.getvalue() == b"\\u0141\xf3d\\u017a\n"


def test_version_and_help():
    assert ptpl("--version").out == f"ptpl {__version__}\n"
    assert all(f"\n  {name} " in ptpl("--help").out for name in COMMANDS)
    assert "Examples:" in ptpl("solve", "--json", "-h").out == ptpl("help", "solve").out


@pytest.mark.parametrize(
    ("word", "advice"), [("slove", "did you mean `solve`?"), ("m.ptpl", "ptpl solve m.ptpl"), ("solve", "MODEL")]
)
def test_a_slip_on_the_command_line_gets_advice(word, advice):
    ran = ptpl(word)
    assert ran.exit_code == 2
    assert advice in ran.err


@pytest.mark.slow
def test_a_command_imports_only_what_it_needs(tmp_path):
    (tmp_path / "model.ptpl").write_text(TWO_SUPPLIERS)
    script = """
import sys
from ptpl.cli import main
main(["fmt", "--check", sys.argv[1]])
main(["solve", "--help"])
assert not {"highspy", "rich"} & set(sys.modules)
assert main(["solve", sys.argv[1], "--json"]) == 0
assert not {"rich", "pandas", "scipy", "plotly", "xlsxwriter"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "model.ptpl"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
