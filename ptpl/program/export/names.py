"""Names that every reader of LP and MPS files accepts, and that stay apart even for one that ignores case."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from ptpl.program.blocks import Block
from ptpl.program.labels import Key
from ptpl.program.naming import named_groups

_LONGEST = 88  # CBC takes 100 characters, and a name may still gain a suffix
_SHORTEST_PART = 8
# Readers take these for a number, or for a part of one.
_LIKE_A_NUMBER = re.compile(r"[0-9.]|e([0-9e(]|$)|inf|nan", re.IGNORECASE)
_KEYWORD = re.compile(
    r"m(in|ax)(imi[sz]e|imum)?|subject|such|st|s\.t\.|st\.|bounds?|free|gen(erals?)?|int(egers?)?|bin(ary|aries)?"
    r"|semis?|sos[12]?|end(ata)?|name|rows|columns|rhs|ranges|marker|objsense",
    re.IGNORECASE,
)
_WITHOUT_DECOMPOSITION = str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "þ": "th", "Þ": "Th"}
    | dict(zip("øØłŁđĐðı", "oOlLdDdi", strict=True))
)


class Names:
    """Hands out names. One that is taken gains `~2`, `~3` and so on, which no name has of itself."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def of_blocks(self, blocks: Sequence[Block]) -> list[str]:
        """`flow(Mill,Lyon,desk,Jan)` for each member, by position."""
        names = [""] * sum(map(len, blocks))
        for group, members in named_groups(blocks).items():
            for position, key in members:
                names[position] = self.claim(_spelled(group, key))
        return names

    def claim(self, name: str) -> str:
        folded = name.lower()
        self._uses[folded] = uses = self._uses.get(folded, 0) + 1
        return name if uses == 1 else f"{name}~{uses}"


def _spelled(group: str, key: Key) -> str:
    head, parts = plain_name(group), [_in_ascii(str(part)) for part in key if part is not None]
    name = f"{head}({','.join(parts)})" if parts else head
    if len(name) <= _LONGEST:
        return name
    room = max((_LONGEST - len(head) - 1) // len(parts) - 1, _SHORTEST_PART)
    return f"{head}({','.join(part[:room] for part in parts)}"[: _LONGEST - 1] + ")"


@lru_cache(maxsize=1024)
def plain_name(text: str) -> str:
    """Text as a name that may stand by itself."""
    name = _in_ascii(text)[: _LONGEST // 2]
    return f"_{name}" if _LIKE_A_NUMBER.match(name) or _KEYWORD.fullmatch(name) else name


@lru_cache(maxsize=2**17)
def _in_ascii(text: str) -> str:
    """Accents are dropped, letters of other scripts become their code points, and all else becomes `_`."""
    letters = unicodedata.normalize("NFKD", text.translate(_WITHOUT_DECOMPOSITION))
    kept = (c if c.isascii() or not c.isalnum() else f"u{ord(c):04x}" for c in letters if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9_.]+", "_", "".join(kept)) or "_"
