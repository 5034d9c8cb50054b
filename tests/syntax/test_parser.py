import math

import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.syntax import nodes as ast
from ptpl.syntax.automaton import automaton
from ptpl.syntax.lexer import RESERVED
from ptpl.syntax.parser import parse
from ptpl.syntax.walk import children, same_tree, walk
from tests.syntax.samples import EVERYTHING, expression, mistakes_in, source, statements


def grouped(node):
    """The expression with its structure made visible."""
    match node:
        case ast.Chain(_, (first, *rest), operators):
            tail = "".join(f" {sign} {grouped(operand)}" for sign, operand in zip(operators, rest, strict=True))
            return f"({grouped(first)}{tail})"
        case ast.Binary(_, operator, left, right):
            return f"({grouped(left)} {operator} {grouped(right)})"
        case ast.Unary(_, operator, operand):
            return f"({operator} {grouped(operand)})"
    return node.span.text


@pytest.mark.parametrize(
    ("text", "structure"),
    [
        ("a - b + c * d / e", "(a - b + (c * d / e))"),
        ("-2 ^ -3 ^ 2", "(- (2 ^ (- (3 ^ 2))))"),
        ("not x in y and z or w", "(((not (x in y)) and z) or w)"),
        ("x in 1..n + 1", "(x in (1 .. (n + 1)))"),
        ("1 / 97%", "(1 / 97%)"),
        ("-a.b[1](2)", "(- a.b[1](2))"),
    ],
)
def test_precedence(text, structure):
    assert grouped(expression(text)) == structure


@pytest.mark.parametrize(
    ("text", "value"),
    [("1_000", 1000), ("8%", 0.08), ("0.7%", 0.007), ("1e6", 1e6), ("2E-1%", 0.002), (".5", 0.5), ("inf", math.inf)],
)
def test_numbers(text, value):
    assert expression(text).value == value


def test_strings_interpolate_with_true_spans_and_nest():
    head, inner, tail = expression(r'"a\{\"\\\n#{f("x{i}")}}"').parts
    assert (head, tail) == ('a{"\\\n#', "}")
    assert inner.span.text == 'f("x{i}")'
    assert inner.arguments[0].value.parts[1].span.start == 17


@pytest.mark.parametrize(("written", "name"), [("Orle\u0301ans", "Orléans"), ("दिल्ली", "दिल्ली"), ("東京_2", "東京_2")])
def test_unicode_names(written, name):
    assert statements(f"pc {written}")[0].name.text == name


@pytest.mark.parametrize("word", sorted(automaton().keywords - RESERVED))
def test_a_keyword_is_a_name_wherever_it_is_no_keyword(word):
    text = "param @ = row.@ + @\npc @ { @: f(@: @) }\nlane @ -> @ by @\nfor @ in @ { constraint @: @ }"
    names = [node.text for top in statements(text.replace("@", word)) for node in walk(top) if type(node) is ast.Name]
    assert names.count(word) == text.count("@")


@pytest.mark.parametrize("word", sorted(RESERVED))
def test_a_reserved_word_can_still_be_a_column_or_a_key(word):
    (pair,) = statements(f"pc A {{ {word}: row.{word} }}")[0].block.entries
    assert pair.key.text == pair.value.name.text == word


@pytest.mark.parametrize(
    ("broken", "whole"),
    [
        ("param x =\n 1 + # why\n\n 2", "param x = 1 + 2"),
        ("param x = [1\n, f(2\n),\n]", "param x = [1, f(2)]"),
        ("param x = if a\n then\n 1\n # why\n else\n 2", "param x = if a then 1 else 2"),
        ("lane A ->\n B { cost:\n 1,\n fixed: 2, }", "lane A -> B { cost: 1, fixed: 2 }"),
        ("if a {\n}\n\nelse\n{ pc B }", "if a {} else { pc B }"),
        ("pc A { if a {}\n else: 1 }", "pc A { if a {}, else: 1 }"),
        ("tariff t = min(curve {\n at 0: 1\n at 1: 2\n}\n)", "tariff t = min(curve { at 0: 1, at 1: 2 })"),
        ("\npc A\n\npc B\n", "pc A, pc B"),
    ],
)
def test_line_breaks(broken, whole):
    assert statements(broken) == statements(whole)


def test_the_sample_has_every_node_and_each_lies_inside_its_parent_in_order():
    module, _ = parse(source(EVERYTHING))
    kinds = {kind.__name__ for kind in ast.Node.__subclasses__()} - {"Broken"}
    assert {type(node).__name__ for node in walk(module)} == kinds
    assert [comment.text for comment in module.comments] == ["# A model with every kind of node.", "# of the base rate"]
    for node in walk(module):
        edges = [node.span.start, *(edge for part in children(node) for edge in part.span[1:]), node.span.end]
        assert edges == sorted(edges)


def test_trees_compare_by_meaning():
    assert same_tree(expression("[50%,x]"), expression("[0.5, x]"))
    assert not same_tree(expression("[[1], 2]"), expression("[[1, 2]]"))
    assert not same_tree(expression("a + b"), expression("a - b"))


def test_long_honest_input():
    assert len(expression(" + ".join(["x"] * 5000)).operands) == 5000
    assert len(expression(str(list(range(10_000)))).items) == 10_000
    assert expression("(1 + " * 50 + "1" + ")" * 50).inner.operators == ("+",)


@pytest.mark.parametrize(
    "value",
    ["(" * 999 + "1" + ")" * 999, "-" * 999 + "1", "2^" * 999 + "1", "a" + ".b" * 999, '"{' * 999 + "1" + '}"' * 999],
    ids=["brackets", "signs", "powers", "members", "strings"],
)
def test_deep_nesting_is_refused_once(value):
    assert [found.code for found in mistakes_in(f"param x = {value}\nparam y = 1")] == ["limit"]
    with pytest.raises(ModelError, match="levels of nesting"):
        expression(value)


@pytest.mark.parametrize("text", ["", "1 +", "(1", "1 2", "1, 2", "1)"])
def test_a_lone_expression_must_be_whole(text):
    with pytest.raises(ModelError):
        expression(text)
