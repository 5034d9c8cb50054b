"""What a cell's text suggests about its row: that it is a header, or that it is data."""

from ptpl.tables.names import snake_case
from ptpl.tables.numerals import read_numeral
from ptpl.tables.units import split_unit

_KEYS = (
    "name id no nr code key item sku article product customer client store supplier source plant site pc"
    " warehouse depot node location from origin to destination mode order route lane carrier zone region period"
    " year quarter month week day date kw jahr monat woche mois semaine mes semana"
)
_AMOUNTS = (
    "cost price rate value amount quantity qty demand supply capacity volume weight distance time opening fixed"
    " holding storage stock penalty min max total"
)
_KEY_WORDS = frozenset(_KEYS.split(" "))
_AMOUNT_WORDS = frozenset(_AMOUNTS.split(" "))
_HEADER_WORDS = _KEY_WORDS | _AMOUNT_WORDS | {"parameter", "description", "type", "unit", "category"}
_PLACEHOLDERS = frozenset(["n_a", "na", "nan", "none", "null", "tbd", "tbc", "x", "unlimited", "yes", "no", "closed"])


def is_number(text: str) -> bool:
    return read_numeral(text) is not None


def is_word(text: str) -> bool:
    """Whether a text could label a column, unlike a number, an error value, a formula or an `n/a`."""
    is_label = any(map(str.isalpha, text)) and text[0] not in "#=" and snake_case(text) not in _PLACEHOLDERS
    return is_label and not is_number(text)


def is_header_word(text: str) -> bool:
    """Whether a text is one that often heads a column, such as `Customers` or `Cost ($/t)`."""
    name = snake_case(split_unit(text)[0])
    return name in _HEADER_WORDS or name.removesuffix("s") in _HEADER_WORDS


def names_things(header: str) -> bool:
    """Whether a header says that its numbers are names, as those of weeks or articles are."""
    return _words_of(header) <= _KEY_WORDS


def measures_things(header: str) -> bool:
    return not _words_of(header).isdisjoint(_AMOUNT_WORDS)


def _words_of(header: str) -> set[str]:
    return set(snake_case(split_unit(header)[0]).split("_"))
