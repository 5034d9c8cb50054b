import pytest

from ptpl.base.diagnostics import InternalError, ModelError
from ptpl.syntax import formatter
from tests.syntax.samples import EVERYTHING, formatted

LONG = "n" * 55


def test_the_standard_style_is_left_alone():
    assert formatted(EVERYTHING) == EVERYTHING


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", ""),
        (", # after a comma", "# after a comma\n"),
        ("\n\n# alone  ", "# alone\n"),
        ("lane  A->B{cost:1+2*-x,},pc C", "lane A -> B { cost: 1 + 2 * -x }\npc C\n"),
        ("pc A\n\n\n\npc B {\n\n\tcost: 1,\n\n\n\tmin: 2\n\n}\n\n", "pc A\n\npc B {\n  cost: 1\n\n  min: 2\n}\n"),
        ("if a {pc A}\nelse {pc B}", "if a {\n  pc A\n} else {\n  pc B\n}\n"),
        ("param x=[1_000,8%,1e6 ,1 .. 3]", "param x = [1_000, 8%, 1e6, 1..3]\n"),
        ("pc A { cost: 1 # why\n}", "pc A {\n  cost: 1  # why\n}\n"),
        ("pc A { # empty\n}", "pc A {  # empty\n}\n"),
        ("param x = # why\n 1", "param x =  # why\n  1\n"),
        ("param x = (a # why\n + b)", "param x = (\n  a +  # why\n    b\n)\n"),
        ("def f(a # why\n) = 1", "def f(\n  a,  # why\n) = 1\n"),
        (f"pc A {{ cost: 1 }} # {LONG * 3}", f"pc A {{ cost: 1 }}  # {LONG * 3}\n"),
        (f"pc A {{ a: {LONG}, b: {LONG} }}", f"pc A {{\n  a: {LONG}\n  b: {LONG}\n}}\n"),
        (f"param x = f({LONG}, {LONG})", f"param x = f(\n  {LONG},\n  {LONG},\n)\n"),
        (f"minimize {LONG} + {LONG} + 1", f"minimize {LONG} +\n  {LONG} + 1\n"),
        (f"param x = [{LONG} for a in {LONG} where a]", f"param x = [\n  {LONG}\n  for a in {LONG}\n  where a\n]\n"),
        (f"param x = if a then {LONG} else {LONG}", f"param x = if a then {LONG}\n  else {LONG}\n"),
        (f"param x = {[1000] * 21}", f"param x = [\n  {'1000, ' * 18}1000,\n  1000, 1000,\n]\n"),
        ("param x = [100,200,300]", "param x = [100, 200, 300]\n"),
        ("param x = [1,200,  1,500]", "param x = [1,200, 1,500]\n"),
        ("param x = [1,000]", "param x = [1,000]\n"),
    ],
)
def test_layout(before, after):
    assert formatted(before) == after
    assert formatted(after) == after


@pytest.mark.parametrize(
    "text",
    [
        "param x = " + "if a then 1 else " * 1100 + "0",
        "if a {} else " * 1100 + "{}",
        "param x = " + "[f(" * 25 + ")]" * 25,
    ],
    ids=["conditional", "if", "nested"],
)
def test_long_and_deep_models_stay_within_the_width(text):
    lines = formatted(text.replace("{}", "{ pc A }")).splitlines()
    assert max(map(len, lines)) <= formatter.WIDTH


def test_a_syntax_error_is_raised():
    with pytest.raises(ModelError, match="expected `:`"):
        formatted("pc A { cost 1 }")


@pytest.mark.parametrize("wrong", ["param x = 2  # why\n", "param x = 1\n", "param x ="])
def test_a_change_of_meaning_or_a_lost_comment_is_caught(monkeypatch, wrong):
    monkeypatch.setattr(formatter, "render", lambda *_: wrong)
    with pytest.raises(InternalError):
        formatted("param x=1 # why")
