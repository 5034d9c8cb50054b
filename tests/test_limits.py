"""Runaway input is refused by name, long honest input works, and the manual states every limit."""

import io
import os
import re
import zipfile
from pathlib import Path

import pytest

from ptpl.base import limits
from tests.support import errors_of, model_from
from tests.tables.reading import refusal, workbook

PAGE = Path(__file__).parents[1] / "docs" / "limits.md"


def test_the_manual_states_each_limit_once():
    stated = re.findall(r"^\| ([\d,]+) \| (.+?) \|", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    defined = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert sorted(stated) == sorted((f"{limit.most:,}", limit.counted) for limit in defined)


def doubling(first, step, times):
    return "\n".join([first, *(step.replace("NEW", f"a{i + 1}").replace("OLD", f"a{i}") for i in range(times))])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("for i in 1..1e12 { customer i }", "items in a list"),
        ("param a = 9 ^ 9 ^ 9 ^ 9", "size of a number"),
        ("periods 1e9", "periods"),
        (doubling('param a0 = "ab"', 'param NEW = "{OLD}{OLD}"', 40), "characters"),
        (doubling("param a0 = [1]", "param NEW = [OLD, OLD]", 40), "items in a list"),
        (doubling("param a0 = [1]", "param NEW = [OLD]", 70), "nesting"),
        (doubling("tariff a0 = curve { at 0: 0, at 1: 1 }", "tariff NEW = OLD + OLD", 40), "pieces"),
        (doubling("def a0(x) = x", "def NEW(x) = OLD(x)", 110) + "\nparam b = a110(1)", "call one another"),
        ("param a = [1 for i in 1..1e5, j in 1..1e5]", "steps"),
        ('for i in 1..1e5 { for j in 1..1e5 { customer "{i} {j}" } }', "steps"),
        ("".join(f"for i{k} in 1..10 {{ " for k in range(12)) + "param a = 1" + " }" * 12, "steps"),
        ("for i in 1..1e5 { param a = len(1..(8e5 + i)) }", "steps"),
        ('for i in 1..5e6 { customer "C{i}" }', "sites, products or orders"),
        ('periods 10000\nfor i in 1..2001 { customer "C{i}" }', "values of one attribute"),
    ],
)
def test_limit(text, limit):
    (found,) = errors_of(text)
    assert found.code == "limit"
    assert limit in found.message


@pytest.mark.parametrize("name", ["STEPS", "NESTED_CALLS"])
def test_functions_that_fan_out_are_refused(monkeypatch, name):
    monkeypatch.setattr(limits, name, getattr(limits, name)._replace(most=5000))
    (found,) = errors_of(doubling("def a0(x) = x", "def NEW(x) = OLD(x) + OLD(x + 1)", 50) + "\nparam b = a50(1)")
    assert getattr(limits, name).counted in found.message


def test_joins_and_long_sums_take_linear_steps(monkeypatch):
    monkeypatch.setattr(limits, "STEPS", limits.STEPS._replace(most=2_000_000))
    text = f"""
    supplier S
    for i in 1..2000 {{
      if not "C{{i}}" in customers {{ customer "C{{i}}" }}
      lane S -> "C{{i}}"
    }}
    var x
    minimize sum(flow(l) / sum(1..2000) for c in customers, l in lanes where l.destination == c) +
      {"+".join("x" * 5000)}
    """
    terms = model_from(text).algebra.objective.value.terms
    assert sorted(terms.values()) == [1 / 2_001_000] * 2000 + [5000]


def test_a_loop_that_runs_in_few_passes_of_a_long_one_is_not_refused(monkeypatch):
    monkeypatch.setattr(limits, "STEPS", limits.STEPS._replace(most=1_000_000))
    text = """
    for i in 1..1000 {
      if i == 1 { for j in 1..1000 { customer "A{j}" } }
      for j in 1..(if i == 1 then 1000 else 0) { customer "B{j}" }
    }
    """
    assert len(model_from(text).network.sites.names) == 2000


def test_a_long_list_works():
    assert model_from(f"param a = sum({list(range(10_000))})").about.params["a"] == 49_995_000


@pytest.mark.parametrize(
    ("before", "branch", "after"),
    [
        ("supplier S { cost: ", "if k == N then N else ", "0 }"),
        ("supplier S { ", "if k == N { cost: N } else ", "{ } }"),
        ("", "if k == N { param c = N } else ", "{ }\nsupplier S { cost: c }"),
    ],
)
def test_a_long_else_if_chain_works(before, branch, after):
    chain = "".join(branch.replace("N", str(number)) for number in range(1200))
    assert model_from(f"param k = 1199\n{before}{chain}{after}").network.loads.cost[0, 0] == 1199


@pytest.mark.parametrize("statement", ['include "{}.ptpl"', "import {}"])
def test_files_in_a_cycle_are_refused(tmp_path, statement):
    (tmp_path / "one.ptpl").write_text(statement.format("two"))
    (tmp_path / "two.ptpl").write_text(statement.format("one"))
    assert [found.code for found in errors_of(statement.format("one"), folder=tmp_path)] == ["file-cycle"]


@pytest.mark.skipif(os.name != "posix", reason="names a device by its path")
@pytest.mark.parametrize(("path", "words"), [(os.devnull, "a device"), (".", "a folder")])
def test_a_table_is_a_regular_file(path, words):
    (found,) = errors_of(f'table t = "{path}"')
    assert words in found.message


def test_a_workbook_that_unpacks_to_far_more_than_its_size_is_refused():
    stream = io.BytesIO(workbook(S=[["name"], ["A"]]))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b"<c/>" * 6_000_000)
    assert limits.PACKING.counted in refusal(stream.getvalue()).message
