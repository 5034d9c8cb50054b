"""What stands at the cursor. It goes by tokens, because text that is being typed seldom parses."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field

from ptpl.base.diagnostics import Source, Span
from ptpl.model.schema import SITES
from ptpl.syntax.lexer import CONTINUING, SHAPES, Token, tokenize

_WORD = re.compile(r"\w+")


@dataclass
class _Bracket:
    """The inside of a bracket. `kind` is the word whose block it is; empty where statements or values stand."""

    bracket: str = "{"
    kind: str = ""
    is_nested: bool = False
    tokens: list[Token] = field(default_factory=list)  # of the statement or entry so far

    @property
    def words(self) -> list[str]:
        return [token.text for token in self.tokens]

    @property
    def loop_names(self) -> list[str]:
        words = self.words
        triples = zip(words, words[1:], words[2:], strict=False)
        return [name for before, name, after in triples if before in ("for", ",") and after == "in"]

    def entered_by(self, bracket: str) -> _Bracket:
        words = self.words or [""]
        if bracket != "{":
            return _Bracket(bracket)
        if words[-1] in SHAPES:
            return _Bracket(kind=words[-1])
        if words[0] in ("for", "if", "else"):
            return _Bracket(kind=self.kind, is_nested=self.is_nested)
        if words[0] in ("minimize", "maximize"):
            return _Bracket(kind="goal")
        if words[0] == "product" and self.kind in (*SITES, "lane"):
            return _Bracket(kind=self.kind, is_nested=True)
        return _Bracket(kind=words[-1] if words[0] == "default" else words[0])

    def ends_entry(self, token: Token) -> bool:
        if not self.tokens:
            return token.kind in ("NEWLINE", ",")
        if token.kind == ",":
            return self.bracket != "{" or self.tokens[0].text != "for" or self.tokens[-1].kind == "}"
        return token.kind == "NEWLINE" and self.bracket == "{" and self.tokens[-1].text not in CONTINUING


@dataclass(frozen=True)
class Cursor:
    word: Span  # the name that the cursor touches; empty if there is none
    block: str  # the kind of the block that it is directly in, such as `lane` or `all_units`
    is_nested: bool  # in a product's block within that
    before: list[str]  # the tokens of its statement or entry that come before the word
    is_leading: bool  # whether the word starts a statement, or an entry of the block
    is_prose: bool  # in a comment, or in the text of a string
    loop_names: list[str]  # of the loops that it is in, which an unfinished statement would hide from the parser

    @classmethod
    def at(cls, source: Source, offset: int) -> Cursor:
        word = _word_at(source, offset)
        tokens, comments = tokenize(Source(source.name, source.text[: word.start]))
        levels = [_Bracket()]
        for token in tokens[:-1]:
            if token.kind in ("{", "(", "["):
                levels.append(levels[-1].entered_by(token.kind))
            elif token.kind in ("}", ")", "]") and len(levels) > 1:
                levels.pop()
                levels[-1].tokens.append(token)
            elif levels[-1].ends_entry(token):
                levels[-1].tokens.clear()
            elif token.kind != "NEWLINE":
                levels[-1].tokens.append(token)
        level = levels[-1]
        in_comment = bool(comments) and comments[-1].end == word.start
        is_leading = level.bracket == "{" and not level.tokens
        loop_names = [name for outer in levels for name in outer.loop_names]
        return cls(
            word, level.kind, level.is_nested, level.words, is_leading, in_comment or _in_string(word), loop_names
        )

    @property
    def name(self) -> str:
        return unicodedata.normalize("NFC", self.word.text)

    @property
    def owner(self) -> str | None:
        """What comes before the dot, for the word in `owner.word`."""
        return self.before[-2] if len(self.before) > 1 and self.before[-1] == "." else None


def _word_at(source: Source, offset: int) -> Span:
    line, column = source.locate(offset)
    start = offset - column + 1
    for word in _WORD.finditer(source.text, start, start + len(source.lines[line - 1])):
        if word.start() <= offset <= word.end():
            return Span(source, *word.span())
    return Span(source, offset, offset)


def _in_string(word: Span) -> bool:
    """Whether a word is inside quotes on its line, and outside the braces of an interpolation."""
    before = re.sub(r"\\.", "", word.source.lines[word.line - 1][: word.column - 1])
    text = before.rpartition('"')[2]
    return before.count('"') % 2 == 1 and text.count("{") <= text.count("}")
