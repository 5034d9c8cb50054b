"""Says what is wrong where parsing stopped, and what the writer probably meant."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from ptpl.base.diagnostics import Diagnostic, Source, Span
from ptpl.base.wording import did_you_mean, listed
from ptpl.syntax.automaton import END, automaton
from ptpl.syntax.lexer import CLOSERS, CLOSING, COMPARISONS, OPERATORS, RESERVED, SHAPES, TIER_WORDS, Token
from ptpl.syntax.literals import PATH_HELP
from ptpl.syntax.slips import FOREIGN_SIGNS, FOREIGN_STATEMENTS, FOREIGN_WORDS, STATEMENT_FORMS

_NAMED_THINGS = frozenset(
    {"model", "supplier", "pc", "warehouse", "customer", "product", "order", "lot", "recipe", "lane"}
)
_LONGEST_QUOTE = 40
_LOOSE_NAME = re.compile(r"\w+(?:[ &'./-]+(?!(?:by|at|from)\b)\w+)*")


class Mistake(NamedTuple):
    """The place where parsing stopped.

    `position` is the token that does not fit, and `first` opens the statement or entry that holds it.
    """

    source: Source
    tokens: list[Token]
    position: int
    first: int
    in_block: bool
    expected: frozenset[str]
    bracket: Token | None

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    @property
    def previous(self) -> Token:
        return self.tokens[self.position - 1]

    @property
    def following(self) -> Token:
        return self.tokens[min(self.position + 1, len(self.tokens) - 1)]

    @property
    def opening(self) -> str:
        return self.tokens[self.first].text

    @property
    def rest_of_line(self) -> str:
        line, column = self.source.locate(self.token.start)
        return self.source.lines[line - 1][column:]

    @property
    def is_at_line_end(self) -> bool:
        return self.token.kind in ("NEWLINE", END)

    @property
    def is_at_statement_start(self) -> bool:
        return "param" in self.expected

    @property
    def is_entry_outside_block(self) -> bool:
        return self.is_at_statement_start and self.token.kind == "NAME" and self.following.kind == ":"

    @property
    def follows_lane_end(self) -> bool:
        """Whether the token follows a lane's destination and a comma, as `C` does in `lane A -> B, C`."""
        return self.position >= 3 and self.previous.kind == "," and self.tokens[self.position - 3].kind == "->"

    def error(self, message: str, help: str | None = None, start: int | None = None, length: int = 0) -> Diagnostic:
        """An error at the token, or at the stretch of text given."""
        token = self.previous if self.is_at_line_end and self.position else self.token
        span = (token.start, token.end) if start is None else (start, start + length)
        return Diagnostic("error", "syntax", message, Span(self.source, *span), help)


def explain(mistake: Mistake) -> Diagnostic:
    return next(filter(None, (reading(mistake) for reading in _READINGS)), None) or _unexpected(mistake)


def never_closed(opener: Span) -> Diagnostic:
    help = f"add the `{CLOSERS[opener.text]}` that ends it"
    return Diagnostic("error", "syntax", f"this `{opener.text}` is never closed", opener, help)


def _unpaired_bracket(at: Mistake) -> Diagnostic | None:
    token, bracket = at.token, at.bracket
    if bracket and token.kind in CLOSING and not token.text:
        return never_closed(Span(at.source, bracket.start, bracket.end))
    if token.kind != "STRAY" or token.text not in CLOSING:
        return None
    if bracket and bracket.kind != "{":
        return at.error(f"`{token.text}` cannot close `{bracket.text}`", f"write `{CLOSERS[bracket.kind]}`")
    return at.error(f"this `{token.text}` closes nothing", "remove it, or add the bracket that opens it")


def _unclosed_string(at: Mistake) -> Diagnostic | None:
    if at.token.text != '"':
        return None
    rest = at.rest_of_line
    if '\\"' in rest:
        help = f'`\\"` is a quote inside the text; {PATH_HELP}'
    elif "{" in rest.rpartition('"')[0]:
        help = "`{` starts a value inside the text and needs its `}`; write `\\{` for a plain brace"
    else:
        help = 'end it with `"` on the same line'
    return at.error("this text is never closed", help)


def _foreign_sign(at: Mistake) -> Diagnostic | None:
    """A sign from another language or from a word processor. Its first half may have been read as one of ours."""
    for start in (at.previous.start, at.token.start):
        for sign, help in FOREIGN_SIGNS.items():
            if at.source.text.startswith(sign, start) and start <= at.token.start < start + len(sign):
                advice = "write `->`" if sign in ("=>", "-->", "<->") and "->" in at.expected else help
                return at.error(f"`{sign}` has no meaning here", advice, start, len(sign))
    return None


def _reserved_word(at: Mistake) -> Diagnostic | None:
    word = at.token.text
    if word not in RESERVED or "NAME" not in at.expected or "above" in at.expected:
        return None
    if word in ("if", "not") and "NUMBER" in at.expected:
        return at.error(f"`{word}` needs parentheses here", f"write `({word} …)`")
    return at.error(f"`{word}` is a word of the language and cannot be a name", "choose another name")


def _grouped_digits(at: Mistake) -> Diagnostic | None:
    for number in (at.position - 1, at.position - 2):
        if number >= 0 and at.tokens[number].kind == "NUMBER":
            found = re.compile(r"[0-9]+(?:[, '][0-9]+)+").match(at.source.text, at.tokens[number].start)
            if found and found.end() > at.token.start and re.fullmatch(r"\d+(,\d+|([, ']\d{3})+)", found[0]):
                is_thousands = re.search(r"\D\d{3}$", found[0])
                meant = re.sub(r"\D", "_" if is_thousands else ".", found[0])
                return at.error(f"`{found[0]}` is not one number", f"write `{meant}`", found.start(), len(found[0]))
    return None


def _unknown_statement(at: Mistake) -> Diagnostic | None:
    word = at.token.text
    if not at.is_at_statement_start or at.token.kind != "NAME":
        return None
    if at.is_entry_outside_block:
        return at.error(f"`{word}` stands outside any block", f"attributes go in braces: `pc Lyon {{ {word}: … }}`")
    if at.following.kind == "=":
        help = f"to name a value, write `param {word} = …`"
    elif at.following.kind == "->":
        help = f"to link two sites, write `lane {word} -> …`"
    elif at.follows_lane_end:
        help = f"a lane has one destination; for several, write `for x in […, {word}] {{ lane … -> x }}`"
    else:
        help = (
            FOREIGN_STATEMENTS.get(word.lower())
            or did_you_mean(word, automaton().statement_words)
            or "a statement starts with a word such as `param`, `supplier`, `customer` or `lane`"
        )
    return at.error(f"{_shown(at.token)} does not start a statement", help)


def _misplaced_brace(at: Mistake) -> Diagnostic | None:
    brace = at.following if at.token.kind == "NEWLINE" else at.token
    if brace.kind != "{":
        return None
    if "NEWLINE" in (at.token.kind, at.previous.kind):
        return at.error("a `{` cannot start a line", "move it to the end of the line before", brace.start, 1)
    if "NUMBER" in at.expected and at.previous.kind in (":", "="):
        help = "a list is written `[1, 2]`, and a tariff starts with its shape: `all_units { … }`"
        return at.error("a block cannot stand for a value", help)
    if at.previous.kind == "NAME" and (help_shape := did_you_mean(at.previous.text, SHAPES)):
        return at.error(
            f"`{at.previous.text}` is not a tariff shape", help_shape, at.previous.start, len(at.previous.text)
        )
    return None


def _wrong_sign(at: Mistake) -> Diagnostic | None:
    """`=`, `:` and `==` in each other's places."""
    if at.token.kind in ("=", ":", "=="):
        for meant in ("=", ":", "=="):
            if meant in at.expected and (meant != "==" or at.token.kind == "="):
                is_named_argument = at.previous.kind == "NAME" and {":", "=="} <= at.expected
                help = "write `:` to name an argument, or `==` to compare" if is_named_argument else f"write `{meant}`"
                return at.error(f"expected `{meant}`, but found `{at.token.text}`", help)
    return None


def _miswritten_tier(at: Mistake) -> Diagnostic | None:
    if not at.in_block or at.token.kind != "NUMBER" or at.following.kind != ":":
        return None
    if at.position == at.first:
        return at.error("a tier starts with `from`, `above` or `at`", f"write `from {at.token.text}: …`")
    if at.position == at.first + 1:
        help = did_you_mean(at.opening, TIER_WORDS) or "write `from`, `above` or `at`"
        return at.error(f"`{at.opening}` does not start a tier", help, at.previous.start, len(at.opening))
    return None


def _missing_colon(at: Mistake) -> Diagnostic | None:
    if not at.in_block or at.expected != {":"}:
        return None
    key = at.previous.text
    if key in automaton().statement_words and at.token.kind in ("NAME", "STRING", "STRING_HEAD"):
        help = "a block holds attributes; close it with `}` before the next statement"
        return at.error(f"`{key}` cannot stand inside a block", help, at.previous.start, len(key))
    if at.token.kind in (".", "["):
        help = f'to compute a name, put it in text: `"{{{key}{at.token.text}…}}": …`'
    elif at.token.kind == "{":
        help = f"a product's own attributes are written `product {key} {{ … }}`"
    elif at.token.kind == "NAME" and at.following.kind == ":":
        help = f'a name has no spaces: write `{key}_{at.token.text}` or `"{key} {at.token.text}"`'
    else:
        help = f"write `{key}: {at.token.text if at.token.kind in ('NUMBER', 'NAME') else '…'}`"
    return at.error(f"expected `:` after {_shown(at.previous)}", help)


def _foreign_word(at: Mistake) -> Diagnostic | None:
    for word, meant, help in FOREIGN_WORDS:
        if at.token.text.lower() == word and meant in at.expected:
            return at.error(f"{_shown(at.token)} does not fit here", help)
    if at.token.text in COMPARISONS and "and" in at.expected:
        return at.error("comparisons cannot be chained", "write two: `a <= b and b <= c`, or two constraints")
    return None


def _misspelt_keyword(at: Mistake) -> Diagnostic | None:
    if at.token.kind != "NAME" or at.is_at_statement_start or at.following.kind == ":":
        return None
    if help := did_you_mean(at.token.text, at.expected & automaton().keywords):
        return at.error(f"{_shown(at.token)} does not fit here", help)
    return None


def _name_with_spaces(at: Mistake) -> Diagnostic | None:
    follows_name = at.previous.kind in ("NAME", "NUMBER") and at.position - 1 > at.first
    is_quotable = at.opening in _NAMED_THINGS and "+" not in at.expected
    if not follows_name or not (is_quotable or "=" in at.expected) or at.following.kind == ":":
        return None
    found = _LOOSE_NAME.match(at.source.text, at.previous.start)
    if not found or found.end() <= at.token.start or not (is_quotable or at.following.kind in ("=", "NAME")):
        return None
    if "->" in at.expected and "->" not in at.rest_of_line:
        return None
    help = f'put it in quotes: `"{found[0]}"`' if is_quotable else f"write `{re.sub(r'[^0-9A-Za-z]+', '_', found[0])}`"
    return at.error(f"`{found[0]}` is not one name", help, found.start(), len(found[0]))


def _unexpected(at: Mistake) -> Diagnostic:
    wanted = _wanted(at)
    if at.is_at_line_end and at.position:
        message = f"expected {wanted} after {_shown(at.previous)}"
    else:
        message = f"expected {wanted}, but found {_shown(at.token)}"
    return at.error(message, _general_help(at))


def _wanted(at: Mistake) -> str:
    expected = at.expected
    if at.is_at_statement_start:
        return "a statement"
    if "above" in expected:
        return "an entry such as `cost: 5`"
    if "NUMBER" in expected:
        return "a value" if "-" in expected else "a name"
    if "NAME" in expected or "STRING" in expected:
        return "a name" if "NAME" in expected else "text in quotes"
    if "STRING_TAIL" in expected:
        return "`}`"
    continuations = OPERATORS | {".", "(", "["} if "." in expected else frozenset()
    choices = [f"`{kind}`" for kind in sorted(expected - continuations - {"NEWLINE", END})]
    if "NEWLINE" in expected:
        choices = [*(choice for choice in choices if choice not in ("`,`", "`}`")), "the end of the line"]
    return listed(choices, "or", most=9) if choices else "the end"


def _general_help(at: Mistake) -> str | None:
    if at.token.text in OPERATORS and at.previous.kind == "NEWLINE":
        return f"to continue a line, put the `{at.token.text}` at the end of the line before"
    if at.token.kind == "NAME" and at.following.kind == ":" and "," in at.expected:
        return "separate entries with a comma or a line break"
    if at.previous.kind == "NUMBER" and at.token.kind == "NAME" and "*" in at.expected:
        return "numbers carry no units; to multiply, write `*`"
    if at.token.kind == "STRING_TAIL" or "STRING_TAIL" in at.expected:
        return "`{…}` in a text holds a value; write `\\{` for a plain brace"
    if "else" in at.expected and "NEWLINE" not in at.expected:
        return "a value needs both cases: `if … then … else …`"
    form = None if at.in_block else STATEMENT_FORMS.get(at.opening)
    return f"for example: `{form}`" if form and "+" not in at.expected else None


def _shown(token: Token) -> str:
    if token.kind in ("NEWLINE", END):
        return "the end of the line"
    if token.kind == "STRAY" and not token.text.isprintable():
        return f"the invisible character U+{ord(token.text):04X} {unicodedata.name(token.text, '')}".rstrip()
    return f"`{token.text}`" if len(token.text) <= _LONGEST_QUOTE else f"`{token.text[:_LONGEST_QUOTE]}…`"


_READINGS: list[Callable[[Mistake], Diagnostic | None]] = [
    _unpaired_bracket,
    _unclosed_string,
    _grouped_digits,
    _foreign_word,
    _reserved_word,
    _misspelt_keyword,
    _name_with_spaces,
    _foreign_sign,
    _unknown_statement,
    _wrong_sign,
    _miswritten_tier,
    _missing_colon,
    _misplaced_brace,
]
