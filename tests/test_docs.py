"""Runs every snippet of the README and the manual, each page in a fresh folder that holds a copy of the examples.

ptpl                a model, which must load; it is saved as model.ptpl
ptpl file=NAME      saved under that name; likewise csv
ptpl finds=CODE     a model for which lint reports that code
console [exit=N]    each `$ ptpl …` is run, and each line below it must be part of its output
python              is run
sh                  installs or tests the project; `.ci/run` runs those of the README
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import ptpl
from ptpl.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SNIPPET = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NOT_OURS_TO_RUN = {"text", "lua", "toml", "yaml", "sh"}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def squeezed(text):
    return " ".join(text.split())


def output_of(arguments, capsys):
    exit_code = main(arguments)
    captured = capsys.readouterr()
    return exit_code, captured.out + captured.err


def run_session(session, exit_code, capsys):
    for exchange in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, *shown = exchange.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        assert program == "ptpl"
        # Starting processes takes far longer than these runs do, and the sweeps' own tests cover it.
        found, output = output_of(arguments + ["--jobs", "1"] * (arguments[0] == "sweep"), capsys)
        assert found == exit_code, (command, output)
        for line in shown:
            assert line.strip() == "..." or squeezed(line) in squeezed(output), (command, line, output)


@pytest.mark.slow
@every_page
def test_every_snippet_does_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")  # tables are laid out to fit the terminal
    names = {}
    for language, words, body in SNIPPET.findall(page.read_text(encoding="utf-8")):
        options = dict(word.split("=") for word in words.split())
        if language in ("ptpl", "csv"):
            path = Path(options.get("file", "model.ptpl"))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(body, encoding="utf-8")
            if "finds" in options:
                assert f'"{options["finds"]}"' in output_of(["lint", "--json", str(path)], capsys)[1], body
            elif "file" not in options:
                ptpl.load(path)
        elif language == "console":
            run_session(body, int(options.get("exit", 0)), capsys)
        elif language == "python":
            exec(body, names)
        else:
            assert language in NOT_OURS_TO_RUN


@every_page
def test_every_link_leads_somewhere(page):
    text = SNIPPET.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_shows_the_first_example_and_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert (ROOT / "examples/first/model.ptpl").read_text(encoding="utf-8") in readme
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
