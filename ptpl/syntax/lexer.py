"""Splits text into tokens, by the grammar's own patterns. It never fails: what fits no pattern is a STRAY token."""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

from ptpl.base.diagnostics import Source, Span
from ptpl.syntax.automaton import END, automaton

CLOSERS = {"(": ")", "[": "]", "{": "}"}
CLOSING = frozenset(CLOSERS.values())
COMPARISONS = frozenset({"==", "!=", "<", "<=", ">", ">=", "in"})
OPERATORS = COMPARISONS | {"or", "and", "not", "..", "+", "-", "*", "/", "^"}
JOINING_WORDS = frozenset({"then", "else", "where"})
CONTINUING = OPERATORS | JOINING_WORDS | {"=", ":", "->", ","}
SHAPES = frozenset({"incremental", "all_units", "curve", "truckload"})
TIER_WORDS = frozenset({"from", "above", "at"})
RESERVED = frozenset({"if", "not", "true", "false", "none", "inf"})
_CODE = ("SPACE", "NAME", "NUMBER", "MARK", "NEWLINE", "COMMENT", "STRING", "STRING_HEAD", "STRAY")


class Token(NamedTuple):
    """A token, with its offsets in the source.

    Every word is a NAME here; the parser decides where one is a keyword. Punctuation is its own kind.
    """

    kind: str
    text: str
    start: int
    end: int


def tokenize(source: Source) -> tuple[list[Token], list[Span]]:
    """The tokens, ending in END, and the comments. A run of line breaks is one NEWLINE."""
    lexer = _Lexer(source)
    lexer.run()
    return lexer.tokens, lexer.comments


def opens_statement(tokens: list[Token], index: int) -> bool:
    """Whether the token looks like the first of a statement, whatever stands before it."""
    return tokens[index].text in automaton().statement_words and tokens[index + 1].kind != ":"


@cache
def _pattern(*kinds: str) -> re.Pattern[str]:
    marks = sorted(automaton().punctuation, key=len, reverse=True)
    known = automaton().patterns | {"MARK": "|".join(map(re.escape, marks)), "STRAY": "."}
    return re.compile("|".join(f"(?P<{kind}>{known[kind]})" for kind in kinds))


class _Lexer:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens: list[Token] = []
        self.comments: list[Span] = []
        self._unclosed_until = 0

    def run(self) -> None:
        text = self.source.text
        tokens = self.tokens
        match = _pattern(*_CODE).match
        position = 0
        while found := match(text, position):
            kind = found.lastgroup
            start = position
            position = found.end()
            if kind == "SPACE" or (kind == "NEWLINE" and tokens and tokens[-1].kind == kind):
                continue
            if kind == "COMMENT":
                self.comments.append(Span(self.source, start, position))
                continue
            tokens.extend(self._interpolated(found) if kind == "STRING_HEAD" else (self._token(found),))
            position = tokens[-1].end
        tokens.append(Token(END, "", len(text), len(text)))

    def _token(self, found: re.Match[str]) -> Token:
        kind = str(found.lastgroup)
        text = found[0]
        start, end = found.span()
        if kind == "NAME" and not self.source.text[start : end + 1].isascii():
            return self._unicode_name(start)
        return Token(text if kind == "MARK" else kind, text, start, end)

    def _unicode_name(self, start: int) -> Token:
        text, end = self.source.text, start + 1
        if not text[start].isidentifier():
            return Token("STRAY", text[start], start, end)
        while end < len(text) and f"_{text[end]}".isidentifier():
            end += 1
        return Token("NAME", text[start:end], start, end)

    def _interpolated(self, head: re.Match[str]) -> list[Token]:
        """The tokens of a string with expressions in it. If it does not end on its line, just a STRAY quote."""
        start = head.start()
        if start >= self._unclosed_until:
            if tokens := self._through_tail(head):
                return tokens
            # Trying again at each later quote of the line would take quadratic time.
            self._unclosed_until = self.source.text.find("\n", start) % (len(self.source.text) + 1)
        return [Token("STRAY", '"', start, start + 1)]

    def _through_tail(self, head: re.Match[str]) -> list[Token] | None:
        text = self.source.text
        tokens = [self._token(head)]
        position = head.end()
        opened = ["STRING_HEAD"]
        while opened:
            resumes = opened[-1] == "STRING_HEAD" and text.startswith("}", position)
            found = _pattern(*(("STRING_MIDDLE", "STRING_TAIL") if resumes else _CODE)).match(text, position)
            if found is None or found.lastgroup in ("NEWLINE", "COMMENT"):
                return None
            token = self._token(found)
            position = token.end
            if token.kind in ("STRING_HEAD", "{"):
                opened.append(token.kind)
            elif token.kind in ("STRING_TAIL", "}"):
                opened.pop()
            if token.kind != "SPACE":
                tokens.append(token)
        return tokens
