import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ptpl as api
from ptpl.base.diagnostics import ModelError
from ptpl.syntax.automaton import automaton
from ptpl.tools.lint.linter import lint
from ptpl.tools.lint.subject import Subject
from tests.cli.running import ptpl
from tests.random_models import random_model
from tests.solving import outcome_of
from tests.tools.lint.linting import SOUND, codes, findings, reading_of

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    "lines",
    [
        "param fuel = 1  # ptpl: ignore unused-name",
        "# ptpl: ignore no-costs, unused-name\nparam fuel = 1",
        "# ptpl: ignore unused-name because a variant needs it\n# More on that.\nparam fuel = 1",
        "param fuel = [\n  1,\n  2,\n]  # ptpl: ignore unused-name",
        "param fuel = [\n  # ptpl: ignore unused-name\n  1,\n]",
        '# ptpl: ignore unused-site\nfor i in 1..2 {\n  pc "A{i}"\n  pc "B{i}"\n}',
        'for i in 1..2 {\n  pc "A{i}"\n}  # ptpl: ignore unused-site',
    ],
)
def test_a_comment_silences_its_statement(lines):
    assert codes(SOUND + lines) == []
    assert codes(SOUND + lines.replace("ptpl:", "")) != []


@pytest.mark.parametrize(
    "lines",
    [
        "pc A  # ptpl: ignore unused-site\npc B",
        "pc B  # ptpl: ignore unused-name",
        "if true {\n  pc A  # ptpl: ignore unused-site\n  pc B\n}",
    ],
)
def test_a_comment_silences_nothing_else(lines):
    [found] = findings(SOUND + lines)
    assert "pc B " in found.message


def test_a_warning_about_a_tariff_is_silenced_where_it_is_written_or_used():
    text = "tariff t = all_units { from 0: 9, from 20: 1 }  WRITTEN" + SOUND.replace("cost: 1 }", "cost: t }  USED")
    for here, other in (("WRITTEN", "USED"), ("USED", "WRITTEN")):
        assert codes(text.replace(here, "# ptpl: ignore falling-tariff").replace(other, "")) == []


def test_a_warning_of_the_table_reader_can_be_silenced_but_no_error():
    model = SOUND + 'customer from "shops.csv"'
    assert codes(model, shops="name,penalti\nShop,9\n") == ["near-column"]
    assert codes(model + "  # ptpl: ignore near-column", shops="name,penalti\nShop,9\n") == []
    assert codes(SOUND + "lane Mill -> Shpo  # ptpl: ignore unknown-site") == ["unknown-site", "unknown-code"]


def test_an_unknown_or_missing_code_is_a_warning():
    [found] = findings(SOUND + "# ptpl: ignore unused-nmae")
    assert (found.code, found.span.text, found.help) == ("unknown-code", "unused-nmae", "did you mean `unused-name`?")
    assert codes(SOUND + "# ptpl: ignore") == ["unknown-code"]


@pytest.mark.parametrize("many", ['for i in 1..1000 { pc "P{i}" }', "\n".join(f"pc P{i + 1}" for i in range(1000))])
def test_a_thousand_like_findings_are_one(many):
    [found] = findings(SOUND + many)
    assert found.message == "the pc P1 can serve no order: it has no lanes (and 999 more like it)"


def test_errors_that_come_before_solving_are_found():
    assert codes(SOUND + "solve with spo") == ["wrong-method"]
    assert codes(SOUND.replace("cost: 1", "fixed: 1") + "maximize cost") == ["invented-cost"]


def test_exit_codes_and_json(tmp_path):
    model = tmp_path / "model.ptpl"
    model.write_text("param fuel = 1" + SOUND)
    assert [ptpl("lint", *flags, model).exit_code for flags in ([], ["--strict"], ["--strict", "--"], ["-x"])] == [
        0,
        1,
        1,
        2,
    ]
    assert "1 warning in 1 file" in ptpl("lint", tmp_path).err
    ran = ptpl("lint", "--json", model, tmp_path / "absent.ptpl")
    assert ran.exit_code == 1
    assert [(row["code"], row["line"]) for row in ran.json["diagnostics"]] == [("unused-name", 1), ("file", None)]


def test_parts_of_a_model_are_judged_only_within_it(tmp_path):
    files = {
        "lanes.ptpl": "param spare = 1\nlane Mill -> Shop { cost: rates.base }\npc Idle",
        "rates.ptpl": "param base = 1\nparam other = 2",
        "library.ptpl": "def twice(x) = 2 * x",
        "one.ptpl": 'import rates\nsupplier Mill\ncustomer Shop { demand: 1 }\ninclude "lanes.ptpl"',
        "two.ptpl": 'import rates\nsupplier Mill\ncustomer Shop { demand: 2 }\ninclude "./lanes.ptpl"',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    [row] = ptpl("lint", "--json", tmp_path).json["diagnostics"]
    assert (row["code"], Path(row["file"]).name, row["line"]) == ("unused-site", "lanes.ptpl", 3)


def test_files_that_include_each_other_do_not_hide_each_other(tmp_path):
    (tmp_path / "a.ptpl").write_text('include "b.ptpl"')
    (tmp_path / "b.ptpl").write_text('include "a.ptpl"')
    assert {row["code"] for row in ptpl("lint", "--json", tmp_path).json["diagnostics"]} == {"file-cycle"}


def test_solving_warns_of_magnitudes_unless_that_is_silenced():
    text = SOUND.replace("40 }", "40, penalty: 1e12 }  # ptpl: ignore magnitude")
    for model, count in ((text, 0), (text.replace("ptpl:", ""), 1)):
        assert [row["code"] for row in api.loads(model).solve().diagnostics].count("magnitude") == count


def exit_code_and_loaded(folder, modules):
    script = f"import sys; from ptpl.cli import main; print(main(['lint']), {modules} & set(sys.modules))"
    return subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, check=True).stdout


@pytest.mark.slow
def test_lint_loads_no_solver(tmp_path):
    (tmp_path / "model.ptpl").write_text(SOUND + "solve with spo")
    assert exit_code_and_loaded(tmp_path, {"highspy", "pyomo"}) == "1 set()\n"


@pytest.mark.slow
def test_lint_of_the_examples_loads_no_solver_nor_anything_slow_that_it_can_spare():
    slow = {"highspy", "pyomo", "rich", "lark"}
    automaton()  # Lark is needed once, to fill the cache.
    assert exit_code_and_loaded(ROOT / "examples", slow) == "0 set()\n"


def test_our_own_models_are_clean_and_formatted():
    folders = [ROOT / "examples", ROOT / "stdlib", ROOT / "ptpl" / "cli" / "templates"]
    for command in (["lint", "--strict"], ["fmt", "--check"]):
        ran = ptpl(*command, *folders)
        assert ran.exit_code == 0, ran.out + ran.err


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_no_solved_plan_contradicts_a_warning(seed):
    reading = reading_of(random_model(seed, always=["capacity", "time"]))
    model, warned = reading.elaboration.model, {found.code for found in lint(reading).diagnostics}
    try:
        outcome = outcome_of(model, gap=0.5)
    except ModelError:
        pytest.skip("the model needs a capacity")
    if "short-capacity" in warned or outcome.plan is None:
        assert outcome.status in ("infeasible", "unbounded")
        return
    network, paths, delivered = model.network, Subject(model, []).paths, outcome.plan.deliveries
    due = network.orders.deadline[delivered.order] if network.horizon.on_clock else delivered.period
    earliest = paths.earliest[paths.order_node[delivered.order]]
    assert np.isfinite(earliest).all()
    assert (earliest <= due).all()
