"""Pairs up brackets before parsing, so that one missing bracket is one mistake, shown where it belongs."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from ptpl.base.diagnostics import Source
from ptpl.syntax.automaton import END
from ptpl.syntax.lexer import CLOSERS, CLOSING, Token, opens_statement


def balanced(source: Source, tokens: list[Token]) -> list[Token]:
    """The tokens with every bracket paired: a missing closer is supplied without text, a surplus one is STRAY."""
    return tokens if _are_paired(tokens) else _Balancer(source, tokens).run()


def _are_paired(tokens: list[Token]) -> bool:
    awaited = []
    for token in tokens:
        if token.kind in CLOSERS:
            awaited.append(CLOSERS[token.kind])
        elif token.kind in CLOSING and (not awaited or awaited.pop() != token.kind):
            return False
    return not awaited


class _Open(NamedTuple):
    closer: str
    position: int
    line_start: int


class _Balancer:
    """Repairs unpaired brackets. Counting tells how many closers are missing, and indentation tells where."""

    def __init__(self, source: Source, tokens: list[Token]) -> None:
        self._source = source
        self._tokens = tokens
        counts = Counter(token.kind for token in tokens)
        self._missing = {closer: counts[opener] - counts[closer] for opener, closer in CLOSERS.items()}
        self._open: list[_Open] = []
        self._mended: list[Token] = []

    def run(self) -> list[Token]:
        line_start = 0
        for index, token in enumerate(self._tokens):
            if token.kind in CLOSERS:
                self._open.append(_Open(CLOSERS[token.kind], index, line_start))
            elif token.kind in CLOSING:
                token = self._close(token)
            elif token.kind == "NEWLINE":
                line_start = index + 1
                while self._open and self._ends_before(self._open[-1], line_start):
                    self._supply_closer(token.start)
            elif token.kind == END:
                while self._open:
                    self._supply_closer(token.start)
            self._mended.append(token)
        return self._mended

    def _close(self, token: Token) -> Token:
        while self._open and self._open[-1].closer != token.kind and self._missing[token.kind] >= 0:
            self._supply_closer(token.start)
        if self._open and self._open[-1].closer == token.kind:
            self._open.pop()
            return token
        self._missing[token.kind] += 1
        return token._replace(kind="STRAY")

    def _supply_closer(self, position: int) -> None:
        closer = self._open.pop().closer
        self._missing[closer] -= 1
        self._mended.append(Token(closer, "", position, position))

    def _ends_before(self, bracket: _Open, line_start: int) -> bool:
        """Whether the line that starts at this token seems to lie outside the bracket."""
        first = self._tokens[line_start]
        deeper = self._column(line_start) - self._column(bracket.line_start)
        if self._missing[bracket.closer] <= 0 or deeper > 0 or (deeper == 0 and first.kind == bracket.closer):
            return False
        if deeper < 0 or self._indents_its_contents(bracket):
            return True
        holds_statements = self._tokens[bracket.line_start].text in ("for", "if", "else", "}")
        could_be_entry = first.text in ("for", "if", "product")
        return not holds_statements and not could_be_entry and opens_statement(self._tokens, line_start)

    def _indents_its_contents(self, bracket: _Open) -> bool:
        ends_its_line = self._tokens[bracket.position + 1].kind == "NEWLINE"
        return not ends_its_line or self._column(bracket.position + 2) > self._column(bracket.line_start)

    def _column(self, index: int) -> int:
        return self._source.locate(self._tokens[index].start)[1]
