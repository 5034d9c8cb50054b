import pytest

from ptpl.syntax import nodes as ast
from ptpl.syntax.parser import parse
from tests.syntax.samples import mistakes_in, source


@pytest.mark.parametrize(
    ("text", "marked", "said"),
    [
        ("pc A { cost = 1 }", "=", "write `:`"),
        ("pc A { cost 1 }", "1", "write `cost: 1`"),
        ("param x: 3", ":", "write `=`"),
        ("constraint c: x = 5", "=", "write `==`"),
        ("lane A => B", "=>", "write `->`"),
        ("lane A to B", "to", "lane A -> B"),
        ("suplier Mill", "suplier", "did you mean `supplier`?"),
        ("default suplier { cost: 1 }", "suplier", "did you mean `supplier`?"),
        ("x = 3", "x", "`param x = …`"),
        ("customer “New York”", "“", "straight double quotes"),
        ("customer New York { demand: 1 }", "New York", '`"New York"`'),
        ("param unit cost = 3", "unit cost", "`unit_cost`"),
        ("param x = 3 // why", "//", "starts with `#`"),
        ("if a && b { pc A }", "&&", "write `and`"),
        ("pc A { capacity: 1,000 }", "1,000", "`1_000`"),
        ("pc A { cost: 1,5 }", "1,5", "`1.5`"),
        ("pc A { cost: 1 fixed: 2 }", "fixed", "comma or a line break"),
        ("lane A -> B, C", "C", "one destination"),
        ("pc A { lane A -> B }", "lane", "cannot stand inside a block"),
        ("constraint c: 0 < x <= 5", "<=", "cannot be chained"),
        ("param x = [a for a in xs if a]", "if", "`where`"),
        ("param x = a not in b", "not", "`not x in xs`"),
        ("param x = 1 + if a then 1 else 2", "if", "needs parentheses"),
        ("param true = 1", "true", "cannot be a name"),
        ("param x = 1e999", "1e999", "too large"),
        ("param x = \x1b", "\x1b", "U+001B"),
        ("tariff t = allunits { from 0: 1 }", "allunits", "`all_units`"),
        ("tariff t = all_units { form 0: 1 }", "form", "`from`"),
        ('table t = "C:\\data.csv"', "\\d", "forward slashes"),
        ('table t = "data\\new.csv"', '"data\\new.csv"', "forward slashes"),
        ("param x =\nparam y = 3", "=", "expected a value after `=`"),
        ("pc A {\n  cost:\n  fixed: 3\n}", ":", "expected a value after `:`"),
        ("param x = 1\n  + 2", "+", "end of the line before"),
        ("pc A\n{\n  cost: 1\n}", "{", "end of the line before"),
        ("pc A\n  cost: 1\n  fixed: 2\n}", "cost", "outside any block"),
        ("pc A { cost: [1, 2) }", ")", "write `]`"),
        ("pc A { cost: 1 }}", "}", "closes nothing"),
        ('customer "Shop { demand: 5 }', '"', "never closed"),
        ('customer "Hub {i" { demand: 5 }', '"', "needs its `}`"),
    ],
)
def test_one_slip_is_one_error_that_spares_its_neighbours(text, marked, said):
    module, (mistake,) = parse(source(f"pc First\npc Second\n{text}\npc Last\n"))
    assert mistake.span.text == marked
    assert said in str(mistake)
    assert [module.statements[place].name.text for place in (0, 1, -1)] == ["First", "Second", "Last"]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("pc A { cost: 1\npc B { cost: 2 }", (1, 6)),
        ("for c in cs {\n  pc A {\n    cost: 1\n  lane A -> c\n}\npc B", (2, 8)),
        ("for c in cs {\n  lane A -> c\n\npc B {\n  cost: 1\n}", (1, 13)),
        ("pc A {\ncost: 1\npc B {\ncost: 2\n}", (1, 6)),
        ("pc A {\n  cost: (1 + 2\n  fixed: 3\n}", (2, 9)),
    ],
)
def test_an_unclosed_bracket_is_shown_where_it_opens(text, place):
    (mistake,) = mistakes_in(text)
    assert "never closed" in mistake.message
    assert (mistake.span.line, mistake.span.column) == place


def test_every_mistake_is_found_even_under_a_faulty_loop():
    text = "for c in {\n  pc A { cost 1 }\n  pc B {\n    cost: * 2\n    fixed = 1\n  }\n}\nlane A => B\n"
    assert [mistake.span.line for mistake in mistakes_in(text)] == [1, 2, 4, 5, 8]


def test_a_faulty_statement_keeps_the_name_it_seems_to_declare():
    module, _ = parse(
        source('param x = * 1\ncustomer "New York" { demand }\nlane A B\nfor i in xs {\n  pc C D:\n  pc E\n}')
    )
    *broken, loop = module.statements
    assert [statement.declares for statement in broken] == ["x", "New York", None]
    assert [type(statement) for statement in loop.body.statements] == [ast.Broken, ast.Declaration]


def test_a_flood_of_errors_is_cut_short():
    assert [found.severity for found in mistakes_in("what is this\n" * 500)] == ["error"] * 100 + ["note"]


@pytest.mark.parametrize("name", ["New York", "“New York”", "'New York'"])
def test_a_name_that_lacks_its_quotes_is_still_recognized(name):
    module, _ = parse(source(f"customer {name} {{ demand: 1 }}"))
    assert module.statements[0].declares == "New York"


def test_recovery_ends_where_a_stray_word_follows_a_block_that_lacks_a_value():
    assert [found.span.line for found in mistakes_in("lane A -> B { cost:\n} x\nsupplier S")] == [1, 2]
