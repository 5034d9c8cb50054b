"""Runs the LALR automaton over tokens, building nodes as it goes."""

from __future__ import annotations

from typing import Any

from ptpl.base.diagnostics import Source, Span
from ptpl.base.limits import NESTING
from ptpl.syntax.automaton import END, GrammarRule, automaton
from ptpl.syntax.builder import Builder
from ptpl.syntax.lexer import CLOSERS, CLOSING, CONTINUING, JOINING_WORDS, RESERVED, SHAPES, Token
from ptpl.syntax.nesting import NESTING_HELP


class Machine:
    """The parser's stacks. `firsts[n]` is the index of the first token of `values[n]`, which led to `states[n + 1]`."""

    def __init__(self, source: Source, tokens: list[Token], start: str) -> None:
        self.source = source
        self.tokens = tokens
        self.builder = Builder()
        self.automaton = automaton()
        self.position = 0
        self.states = [self.automaton.start_states[start]]
        self.values: list[Any] = []
        self.firsts: list[int] = []
        self.brackets: list[int] = []
        self.unclosed: list[Token] = []
        self._end_state = self.automaton.end_states[start]
        self._last_kind = ""
        self._last_end = 0

    def run(self) -> bool:
        """Reads to the end, or returns False at a token that does not fit. A faulty literal raises ModelError."""
        while self.states[-1] != self._end_state:
            token = self.tokens[self.position]
            kind = token.kind
            if kind == "NAME" and token.text in self.automaton.keywords:
                kind = token.text if self._is_keyword(token.text) else kind
            ignored = kind == "NEWLINE" and self._ignores_line_break()
            if not ignored and not self.feed(kind, token):
                return False
            self.position += 1
        return True

    def feed(self, kind: str, token: Token) -> bool:
        """Reduces as far as this token allows, then shifts it."""
        states = self.states
        actions = self.automaton.actions
        gotos = self.automaton.gotos
        rules = self.automaton.rules
        while (action := actions[states[-1]].get(kind)) is not None:
            if action >= 0:
                self._shift(action, kind, token)
                return True
            rule = rules[~action]
            if rule.length == 1 and not rule.builder and not rule.splices:
                states[-1] = gotos[states[-2]][rule.symbol]
            else:
                self._reduce(rule)
            if kind == END and states[-1] == self._end_state:
                return True
        return False

    def rewind(self, height: int) -> None:
        """Forgets all but the first `height` values."""
        if height < len(self.firsts):
            while self.brackets and self.brackets[-1] >= self.firsts[height]:
                self.brackets.pop()
        del self.states[height + 1 :], self.values[height:], self.firsts[height:]
        self._last_kind = ""

    def span_of(self, token: Token) -> Span:
        return Span(self.source, token.start, token.end)

    def _shift(self, state: int, kind: str, token: Token) -> None:
        if kind in CLOSERS:
            if len(self.brackets) >= NESTING.most:
                raise NESTING.exceeded(self.span_of(token), NESTING_HELP)
            self.brackets.append(self.position)
        elif kind in CLOSING:
            opener = self.tokens[self.brackets.pop()]
            if not token.text:
                self.unclosed.append(opener)
                self.builder.mark_damaged(opener.start)
        self.states.append(state)
        self.values.append(token)
        self.firsts.append(self.position)
        self._last_kind, self._last_end = kind, token.end

    def _reduce(self, rule: GrammarRule) -> None:
        values, base = self.values, len(self.values) - rule.length
        first = self.firsts[base] if rule.length else self.position
        children: list[Any] = []
        for position, splices in rule.children:
            child = None if position is None else values[base + position]
            if not splices:
                children.append(child)
            elif children:
                children += child or ()
            else:
                children = child or []  # Growing the first list in place keeps long lists linear.
        if rule.builder:
            span = Span(self.source, self.tokens[first].start, self._last_end)
            value = getattr(self.builder, rule.builder)(span, *children)
        else:
            value = children if rule.splices else children[0]
        values[base:] = (value,)
        self.firsts[base:] = (first,)
        self.states[base + 1 :] = (self.automaton.gotos[self.states[base]][rule.symbol],)

    def _in_round_or_square_brackets(self) -> bool:
        return bool(self.brackets) and self.tokens[self.brackets[-1]].kind != "{"

    def _ignores_line_break(self) -> bool:
        if self._last_kind in CONTINUING or self._in_round_or_square_brackets():
            return True
        word = self.tokens[self.position + 1].text
        return (
            word in JOINING_WORDS
            and self.tokens[self.position + 2].kind != ":"
            and self.automaton.accepts(self.states, [word])
        )

    def _is_keyword(self, word: str) -> bool:
        """Whether the current word is a keyword rather than a name. Where both fit, the token after it decides."""
        row = self.automaton.actions[self.states[-1]]
        if word in RESERVED:
            is_key = self._following().kind == ":" and not self._fits(word)
            return self._last_kind != "." and not is_key
        if word not in row or "NAME" not in row:
            return word in row
        if word in SHAPES:  # In `for r in curve {`, the brace opens the loop's body.
            return self._fits(word) and (self._is_in_goal() or not self._fits("NAME"))
        return self._fits(word) or not self._fits("NAME")

    def _is_in_goal(self) -> bool:
        return any(isinstance(value, Token) and value.text in ("minimize", "maximize") for value in self.values)

    def _following(self) -> Token:
        token = self.tokens[self.position + 1]
        skipped = token.kind == "NEWLINE" and self._in_round_or_square_brackets()
        return self.tokens[self.position + 2] if skipped else token

    def _fits(self, kind: str) -> bool:
        following = self._following()
        readings = {following.kind} | (self.automaton.keywords & {following.text})
        return any(self.automaton.accepts(self.states, [kind, reading]) for reading in readings)
