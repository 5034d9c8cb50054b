"""The unit that a header gives in brackets, as in `Cost ($/t)`."""

import re

from ptpl.tables.numerals import read_numeral

_IN_BRACKETS = re.compile(r"(.*?)\s*[(\[（【]((?:[^()\[\]（）]|\([^()]*\))+)[)\]）】]\W*", re.DOTALL)
_MONEY = "[$€£¥₹]|usd|eur|gbp|chf|jpy|cny|inr|cad|aud|sek|nok|dkk|pln|czk|brl|mxn"
_FACTOR_WORDS = (
    "k|m|mm|mn|mln|mio|mill?|bn|mrd|tsd|th|ths|thous?|kt|ktons?|ktonnes?|kilotons?|kilotonnes?|ct|cents?|pence|pct"
    "|percent|doz|dozens?|lakhs?|crores?|(?:hundred|thousand|tausend|mill?i[oóa]|billion|miles de|millier|migliai)\\w*"
    "|mille|duizend|tys|тыс\\w*|млн|млрд"
)
_FACTOR = re.compile(
    rf"(?<![^\W\d_])(?:{_FACTOR_WORDS}|(?:k|m|mm|t)(?:{_MONEY})|k-?(?:units?|pcs|cases|pallets|l))(?![^\W_]|\^)"
    r"|(?<![\d.,])10+(?!\d)|000|1e\d|[%‰¢百千万萬億亿천만]",
    re.IGNORECASE,
)
_COMMON_UNIT = re.compile(
    rf"{_MONEY}|.+/.+|per .+|k?g|t|mt|lbs?|(?:ton|tonne|unit|piece|case|pallet|hour|day|week|month|mile|litre)s?|pcs|ea"
    r"|h|hrs?|min|km|l|m[23²³]|[km]wh|deg(?:rees)?|°",
    re.IGNORECASE,
)
_MEGATONNES = re.compile(r"\bMt\b")  # but MT and mt are metric tonnes
_NO_UNIT = re.compile(
    r"\b(?:old|new|last|prior|previous|before|was|fixed|total|min|minimum|actual|used|unused|notes?|comments?)\b",
    re.IGNORECASE,
)


def split_unit(header: str) -> tuple[str, str]:
    """A header without the brackets at its end, and what they hold; "" if there are none."""
    parts = _IN_BRACKETS.fullmatch(header) if len(header) < 200 else None
    return (parts[1], parts[2].strip()) if parts else (header, "")


def is_unit(text: str) -> bool:
    """Whether a text in brackets may be a unit. `Cost (last year)` and `Cost (fixed)` are other things than `cost`."""
    return bool(text) and ("/" in text or not _NO_UNIT.search(text))


def is_common_unit(text: str) -> bool:
    """Whether a text is known for a unit even without brackets."""
    return text.lower() != "n/a" and bool(_COMMON_UNIT.fullmatch(text) or (has_factor(text) and not read_numeral(text)))


def has_factor(unit: str) -> bool:
    """Whether a unit scales its numbers, as `k€`, `'000 t` and `$/100 kg` do."""
    return bool(_FACTOR.search(unit) or _MEGATONNES.search(unit))
