"""One text as a number, under a given decimal mark."""

import math
import re
from typing import NamedTuple

MARKS = (".", ",")

_SIGN = "[-+−–]"
_CURRENCY = (
    "(?:US|CA|AU|NZ|HK|[ACRS])?[$]|[€£¥₹₩₽₺₪₫฿₱₴₦]|zł|Kč"
    "|(?<![^ ])(?:USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|kr[.]?|Fr[.])(?![^ ])"
)
_DRESSED = re.compile(
    rf"(?P<sign>{_SIGN})? ?(?P<before>{_CURRENCY})? ?(?P<inner_sign>{_SIGN})?"
    rf"(?P<digits>[0-9.,](?:[0-9.,'’ ]*[0-9.,])?)(?:[eE](?P<exponent>[-+]?[0-9]{{1,4}}))?"
    rf"(?: ?(?P<percent>%)| ?(?P<after>{_CURRENCY}))?"
)
_ACCOUNTANTS_MINUS = re.compile(r"([^()0-9]*)\(([^()]+)\)([^()0-9]*)|(.*[0-9])-")  # (12) or 12-
_DASH = re.compile(rf"(?:{_CURRENCY})?\s*[-−–—]\s*(?:{_CURRENCY})?")
_HOURS = re.compile(r"([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9]))?")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋％￥＄", "0123456789.,-+%¥$")
_WITHOUT_GAPS = str.maketrans("", "", ".,'’ ")
_LONGEST = 100


def _digits_pattern(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}(?P<gap>[{other}'’ ])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    lakhs = rf"[1-9][0-9]?(?:,[0-9]{{2}})+{re.escape(other)}[0-9]{{3}}"
    return re.compile(rf"(?=.*[0-9])(?P<whole>[0-9]*|{thousands}|{lakhs})(?:[{mark}](?P<fraction>[0-9]*))?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Numeral(NamedTuple):
    """What a text is worth with a decimal point and with a decimal comma; None where it cannot be read so."""

    with_point: float | None
    with_comma: float | None
    currency: str = ""

    def under(self, mark: str) -> float | None:
        return self.with_point if mark == "." else self.with_comma

    @property
    def proves(self) -> str | None:
        """The decimal mark, if the text is a number under one of them only."""
        return "." if self.with_comma is None else "," if self.with_point is None else None

    @property
    def is_ambiguous(self) -> bool:
        return self.proves is None and self.with_point != self.with_comma


def read_numeral(text: str) -> Numeral | None:
    """Reads `-1.5e3`, `1 200,50 €`, `($1,200)`, `8%` and the like; None if the text is no number."""
    if text.lower() in ("inf", "∞"):
        return Numeral(math.inf, math.inf)
    if len(text) > _LONGEST:
        return None
    text = " ".join(text.translate(_FULL_WIDTH).split())
    if negative := _ACCOUNTANTS_MINUS.fullmatch(text):
        text = "-" + "".join(negative.groups("")).strip()
    parts = _DRESSED.fullmatch(text)
    if not parts or (parts["sign"] and parts["inner_sign"]) or (parts["before"] and parts["after"]):
        return None
    with_point, with_comma = (_value(parts, mark) for mark in MARKS)
    if with_point is None and with_comma is None:
        return None
    return Numeral(with_point, with_comma, parts["before"] or parts["after"] or "")


def is_dash(text: str) -> bool:
    """Whether a text is zero as the Accounting format shows it: `-`, `$ -` or `- €`."""
    return _DASH.fullmatch(text) is not None


def read_days(text: str) -> float | None:
    """The days in a duration such as `26:00` or `26:00:30`."""
    if not (parts := _HOURS.fullmatch(text)):
        return None
    hours, minutes, seconds = map(int, parts.groups("0"))
    return (3600 * hours + 60 * minutes + seconds) / 86_400


def _value(parts: re.Match[str], mark: str) -> float | None:
    digits = _DIGITS[mark].fullmatch(parts["digits"])
    if not digits:
        return None
    whole = digits["whole"].translate(_WITHOUT_GAPS)
    if parts["exponent"] and whole != digits["whole"]:
        return None
    sign = "" if (parts["sign"] or parts["inner_sign"] or "+") == "+" else "-"
    exponent = int(parts["exponent"] or 0) - (2 if parts["percent"] else 0)
    value = float(f"{sign}0{whole}.{digits['fraction'] or 0}e{exponent}")
    return value if math.isfinite(value) else None
