import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ptpl.syntax.automaton import automaton
from ptpl.syntax.lexer import CLOSERS, CLOSING, CONTINUING, tokenize
from tests.syntax.samples import EVERYTHING, formatted, mistakes_in, source, statements

quick = settings(
    max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)

PIECES = [*sorted(automaton().keywords | automaton().punctuation), *'\n"#\\% x1é', '"a{', '}"', '"s"']
WORDS = re.findall(r"\w+|\s+|.", EVERYTHING)


def places_where_a_line_may_end():
    opened = ["{"]
    for token in tokenize(source(EVERYTHING))[0]:
        if token.kind in CLOSERS or token.kind == "STRING_HEAD":
            opened.append(token.kind)
        elif token.kind in CLOSING or token.kind == "STRING_TAIL":
            opened.pop()
        if token.kind == "NEWLINE":
            yield token.start
        elif opened[-1] in "([" or (opened[-1] == "{" and token.text in CONTINUING | {"{"}):
            yield token.end


def gives_a_result_or_a_diagnostic(text):
    if mistakes := mistakes_in(text):
        return all(found.span is None or 0 <= found.span.start <= found.span.end <= len(text) for found in mistakes)
    once = formatted(text)
    return formatted(once) == once


@pytest.mark.slow
@quick
@given(st.text(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=30).map(" ".join))
def test_any_text(text):
    assert gives_a_result_or_a_diagnostic(text)


@quick
@given(st.dictionaries(st.sampled_from(range(len(WORDS))), st.sampled_from(["", *PIECES]), max_size=4))
def test_a_damaged_model(changes):
    assert gives_a_result_or_a_diagnostic("".join(changes.get(place, word) for place, word in enumerate(WORDS)))


@pytest.mark.slow
@quick
@given(
    st.dictionaries(
        st.sampled_from(list(places_where_a_line_may_end())),
        st.sampled_from([" #<{}>\n", "\n#<{}>\n", "\n\n#<{}>\n\n", "\n", "\n\n"]),
        min_size=10,
        max_size=60,
    )
)
def test_comments_survive_wherever_a_line_may_end(insertions):
    text = "".join(insertions.get(place, "").format(place) + letter for place, letter in enumerate(EVERYTHING))
    once = formatted(text)
    assert re.findall(r"#<\d+>", once) == re.findall(r"#<\d+>", text)
    assert statements(once) == statements(EVERYTHING)
    assert formatted(once) == once
