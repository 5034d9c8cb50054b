"""After a mistake, drops the statement or entry that holds it and lets the parser go on with the next."""

from __future__ import annotations

from ptpl.base.diagnostics import MOST_ERRORS, Diagnostic, ModelError
from ptpl.syntax.automaton import END
from ptpl.syntax.lexer import CLOSERS, CLOSING, CONTINUING, JOINING_WORDS, TIER_WORDS, Token, opens_statement
from ptpl.syntax.machine import Machine
from ptpl.syntax.mistakes import Mistake, explain, never_closed

_A_VALUE = frozenset({"NUMBER", "-"})


def mistake_at(machine: Machine) -> Mistake:
    """Describes the place where the machine has stopped."""
    height = _item_height(machine)
    first = machine.firsts[height] if height < len(machine.firsts) else machine.position
    position = _blamed_position(machine, first)
    return Mistake(
        machine.source,
        machine.tokens,
        position=position,
        first=first,
        in_block="entry" in machine.automaton.gotos[machine.states[height]],
        expected=machine.automaton.accepted(machine.states) if position == machine.position else _A_VALUE,
        bracket=machine.tokens[machine.brackets[-1]] if machine.brackets else None,
    )


class Recovery:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._by_line: dict[int, Diagnostic] = {}
        self._lacks_opening_brace = False
        self._resumed_at = -1

    def run(self) -> list[Diagnostic]:
        """Runs the machine to the end, and returns the first mistake of each line."""
        while not self._advance():
            pass
        for opener in self._machine.unclosed:
            self._record(never_closed(self._machine.span_of(opener)))
        found = [diagnostic for _, diagnostic in sorted(self._by_line.items())]
        if len(found) >= MOST_ERRORS:
            found.append(Diagnostic("note", "syntax", f"only the first {MOST_ERRORS} mistakes are shown"))
        return found

    def _advance(self) -> bool:
        machine = self._machine
        try:
            if machine.run():
                return True
        except ModelError as error:
            self._record(*error.diagnostics)
            self._drop_item(mistake_at(machine)._replace(position=machine.position), keep_body=False)
            return False
        mistake = mistake_at(machine)
        if mistake.position <= self._resumed_at:  # blaming that line's end again would go round for ever
            mistake = mistake._replace(position=machine.position)
        if not self._follows_from_missing_brace(mistake) and len(self._by_line) < MOST_ERRORS:
            self._record(explain(mistake))
        self._drop_item(mistake, keep_body=mistake.tokens[mistake.first].text in ("for", "if"))
        return False

    def _record(self, *diagnostics: Diagnostic) -> None:
        for diagnostic in diagnostics:
            if len(self._by_line) < MOST_ERRORS:
                self._by_line.setdefault(diagnostic.span.line if diagnostic.span else 0, diagnostic)

    def _follows_from_missing_brace(self, mistake: Mistake) -> bool:
        """Whether a mistake only follows from an earlier missing `{`, as that block's entries and its `}` do."""
        is_closer = mistake.token.kind == "STRAY" and mistake.token.text == "}"
        follows = self._lacks_opening_brace and (is_closer or mistake.is_entry_outside_block)
        self._lacks_opening_brace = not is_closer and (mistake.is_entry_outside_block or "{" in mistake.expected)
        return follows

    def _drop_item(self, mistake: Mistake, keep_body: bool) -> None:
        """Skips a faulty statement or entry, and parses a stand-in. The body of a `for` or `if` is still parsed."""
        machine, tokens = self._machine, self._machine.tokens
        depth = sum(opener >= mistake.first for opener in machine.brackets)
        resume = _end_of_item(mistake, depth, keep_body)
        machine.rewind(_item_height(machine))
        start = tokens[mistake.first].start
        machine.builder.mark_damaged(start)
        machine.position = mistake.first
        has_body = keep_body and tokens[resume].kind == "{"
        for word in ("if", "true") if has_body else () if mistake.in_block else ("solve",):
            machine.feed(word, Token(word, word, start, max(start, tokens[resume - 1].end)))
        machine.position = self._resumed_at = resume


def _item_height(machine: Machine) -> int:
    """How many of the machine's values precede the innermost unfinished statement or entry."""
    closed_braces = 0
    for height in range(len(machine.values), 0, -1):
        gotos = machine.automaton.gotos[machine.states[height]]
        if not closed_braces and ("statement" in gotos or "entry" in gotos):
            return height
        if isinstance(value := machine.values[height - 1], Token):
            closed_braces += (value.kind == "}") - (value.kind == "{")
    return 0


def _blamed_position(machine: Machine, first: int) -> int:
    """The position of the token to blame: where the parser stopped, or the end of the line before.

    It is the latter if that line ends in an operator, and so ran on into a new statement or entry.
    """
    tokens = machine.tokens
    for line_end in (machine.position - 1, machine.position - 2):
        runs_on = line_end > first and tokens[line_end].kind == "NEWLINE" and tokens[line_end - 1].text in CONTINUING
        in_own_brackets = bool(machine.brackets) and machine.brackets[-1] >= first
        is_past_block = line_end + 1 < machine.position and tokens[line_end + 1].kind == "}"
        if runs_on and not (in_own_brackets or is_past_block) and _opens_item(tokens, line_end + 1):
            return line_end
    return machine.position


def _opens_item(tokens: list[Token], index: int) -> bool:
    token = tokens[index]
    if token.kind in (END, "}"):
        return True
    return opens_statement(tokens, index) or token.text in TIER_WORDS or tokens[index + 1].kind == ":"


def _end_of_item(mistake: Mistake, depth: int, stop_at_body: bool) -> int:
    tokens, index = mistake.tokens, mistake.position
    while (kind := tokens[index].kind) != END:
        if depth == 0 and (kind == "}" or (kind == "{" and stop_at_body) or _ends_line(tokens, index)):
            break
        depth += (kind in CLOSERS) - (kind in CLOSING)
        index += 1
    return index


def _ends_line(tokens: list[Token], index: int) -> bool:
    if tokens[index].kind != "NEWLINE" or tokens[index + 1].text in JOINING_WORDS or tokens[index + 1].kind == "{":
        return False
    return tokens[index - 1].text not in CONTINUING or _opens_item(tokens, index + 1)
