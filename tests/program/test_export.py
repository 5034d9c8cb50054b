"""Three solvers read each exported file, and must reach an optimum that was worked by hand."""

import re
import shutil
import subprocess

import highspy
import numpy as np
import pytest

from ptpl.program.export import file_content
from ptpl.program.export.listing import Listing, plain_name
from ptpl.program.program import Program
from tests.cli.running import ptpl

NAMES = [
    *("New York", "New-York", "new york", "=1+1", "Zürich", "Zurich", "上海", "北京", "🚚", "7", "e1", "inf", "End"),
    *("a\\\\b: <= 3", "x" * 300 + "1", "x" * 300 + "2", "two\\nlines", "a~2", "a"),
]
ODD_SITES = f"""
model "End\\nof 1 title"
supplier "1st" {{ cost: 2 }}
for name in [{", ".join(f'"{name}"' for name in NAMES)}] {{
  customer name {{ demand: 1.5 }}
  lane "1st" -> name {{ fixed: 10 }}
}}
"""
ODD_VARS = """
var inflow { min: -inf }
var e1 { integer: true, min: -3.5, max: 7.5 }
var free { integer: true }
var Free { min: -inf, max: -2 }
var constant { min: 2, max: 2 }
var nanny
var end { max: 4 }
constraint objective: inflow <= -1.5
constraint st: free <= 20.5
constraint RHS: end + nanny <= 3
maximize inflow + e1 + free + Free + constant + end + 100
"""
DISCOUNT = """
supplier Vendor { cost: all_units { from 0: 10, from 100: 8 } }
warehouse Store { holding: 0.5 }
customer Line { demand: 90 }
lane Vendor -> Store
lane Store -> Line
"""
FIRMS = """
periods 2
policy {}
supplier Mine { cost: 1 }
pc Works { capacity: 5, price: 4, initial: 5, capital: 10 }
customer Shop { demand: 3 }
lane Mine -> Works
lane Works -> Shop
"""
MODELS = {
    "odd sites": (ODD_SITES, (), 13 * len(NAMES)),
    "odd vars": (ODD_VARS, (), -1.5 + 7 + 20 - 2 + 2 + 3 + 100),
    "no constraints": ("var x { min: 3 }\nminimize x", (), 3),
    "nothing": ("minimize 7", (), 7),
    "discount": (DISCOUNT, (), 805),
    "logarithmic": (DISCOUNT, ("--formulate", "logarithmic"), 805),
    "firms": (FIRMS, (), 10 + 6 * 4 - 1),
}


def by_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getInfo().objective_function_value


def run(*words):
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not on the PATH")
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def by_cbc(path):
    log = run("cbc", path, "solve", "solution", path.with_suffix(".cbc"))
    assert not re.search("invalid|illegal|duplicate|too long", log, re.IGNORECASE), log
    return float(re.match(r"Optimal - objective value (\S+)", path.with_suffix(".cbc").read_text())[1])


def by_glpsol(path):
    run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-o", path.with_suffix(".glpk"))
    return float(re.search(r"OPTIMAL\nObjective: .* = (\S+)", path.with_suffix(".glpk").read_text())[1])


def exported(folder, text, name, *options):
    (folder / "model.ptpl").write_text(text, encoding="utf-8")
    return ptpl("export", folder / "model.ptpl", "-o", folder / name, *options)


@pytest.mark.slow
@pytest.mark.parametrize("solve", [by_highs, by_cbc, by_glpsol])
@pytest.mark.parametrize("name", ["out.lp", "out.mps"])
@pytest.mark.parametrize("model", MODELS)
def test_other_solvers_reach_the_optimum(tmp_path, model, name, solve):
    text, options, optimum = MODELS[model]
    ran = exported(tmp_path, text, name, *options)
    assert ran.exit_code == 0, ran.err
    is_negated = name == "out.mps" and model in ("odd vars", "firms")
    assert ("negated" in ran.err) == is_negated
    assert solve(tmp_path / name) == pytest.approx(-optimum if is_negated else optimum)


@pytest.mark.parametrize("solve", [by_highs, by_cbc, by_glpsol])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_rows_with_two_limits_or_none(tmp_path, suffix, solve):
    program = Program()
    x = program.add_columns("x", 3, upper=9.0)
    program.add_rows("band", x, lower=[2.0, 2.0, -np.inf], upper=[5.0, 5.0, np.inf])
    program.objective = (x * np.array([1.0, -1.0, -1.0])).total()
    path = tmp_path / f"out{suffix}"
    path.write_bytes(file_content(Listing.of(program, "bands"), suffix))
    assert solve(path) == pytest.approx(2 - 5 - 9)


def test_names_are_readable_short_and_distinct_in_any_case(tmp_path):
    exported(tmp_path, ODD_SITES, "out.mps")
    flows = set(re.findall(r"^ (flow\S+)", (tmp_path / "out.mps").read_text(), re.MULTILINE))
    assert {"flow(1st,New_York)", "flow(1st,New_York)~2", "flow(1st,Zurich)", "flow(1st,u4e0au6d77)"} <= flows
    assert len({name.lower() for name in flows}) == len(NAMES)
    assert max(map(len, flows)) <= 100


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "out.lp").symlink_to(tmp_path / "model.ptpl")
    ran = exported(tmp_path, DISCOUNT, "out.lp")
    assert (ran.exit_code, "never overwritten" in ran.err) == (2, True)
    assert (tmp_path / "model.ptpl").read_text() == DISCOUNT


@pytest.mark.parametrize(
    ("text", "name", "options", "exit_code"),
    [
        (DISCOUNT, "out.txt", (), 2),
        (DISCOUNT, "absent/out.lp", (), 2),
        (DISCOUNT, "out.lp", ("--formulate", "best"), 2),
        (FIRMS, "out.lp", ("--formulate", "logarithmic"), 2),
        ("lane A -> B", "out.lp", (), 1),
    ],
)
def test_a_mistake_writes_nothing(tmp_path, text, name, options, exit_code):
    assert exported(tmp_path, text, name, *options).exit_code == exit_code
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize("word", ["lazy", "User", "delayed", "gencons", "pwl", "free"])
def test_a_keyword_of_any_reader_is_no_name(word):
    assert plain_name(word) == f"_{word}"
