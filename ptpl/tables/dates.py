"""Dates in their usual spellings. The order of day and month is decided for a whole column, and never guessed."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number for number, name in enumerate(_MONTH_NAMES.split(" "), start=1) for spelling in (name, name[:3])
} | {"sept": 9}

_OTHER_MONTH_NAMES = (
    "januar jänner jän janvier janv enero ene gennaio gen januari janeiro",
    "februar février févr fév febrero febbraio februari fevereiro fev",
    "märz mär mrz mars marzo maart mrt março",
    "avril avr abril abr aprile",
    "mai mayo maggio mag mei maio maj",
    "juni juin junio giugno giu junho",
    "juli juillet juil julio luglio lug julho",
    "août agosto ago augustus augusti",
    "septembre septiembre settembre set setembro",
    "oktober okt octobre octubre ottobre ott outubro out",
    "novembre noviembre novembro",
    "dezember dez décembre déc diciembre dic dicembre dezembro",
)
MONTHS = _MONTHS | {name: at for at, names in enumerate(_OTHER_MONTH_NAMES, start=1) for name in names.split(" ")}
"""The number of each month by its names in lower case, as spreadsheets in western Europe show them."""

_LONGEST = 80
_MIDNIGHT = r"(?:,?[ T](?:0?0:00(?::00(?:\.0+)?)?(?:Z|\+00:00)?|12:00(?::00)?\sAM))?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_DAY_AND_YEAR = re.compile(r"\d\D+\d\d|\d{4}\D\d")  # turns most other texts away at a glance
_SPELLINGS = [
    re.compile(_WEEKDAY + spelling + _MIDNIGHT, re.IGNORECASE | re.ASCII)
    for spelling in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<day>\d\d)\.(?P<month>\d\d)\.(?P<year>\d\d)",
        rf"{_DAY}\.?[- /](?P<month>[a-z]{{3,9}})\.?,?[- /]{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})\.? {_DAY},? (?P<year>\d{{4}})",
        rf"(?P<one>\d\d?)/(?P<other>\d\d?)/{_YEAR}",
        r"(?P<one>\d\d?)-(?P<other>\d\d?)-(?P<year>\d{4})",
    )
]


def date_readings(text: str) -> tuple[str | None, str | None]:
    """The ISO date that a text names if the day comes first, and if the month does; None where it names none."""
    if len(text) > _LONGEST or text.replace(".", "", 1).isdigit() or not _DAY_AND_YEAR.search(text):
        return None, None
    for spelling in _SPELLINGS:
        if parts := spelling.fullmatch(text):
            if "one" in spelling.groupindex:
                year, one, other = parts.group("year", "one", "other")
                return _iso(year, other, one), _iso(year, one, other)
            date = _iso(*parts.group("year", "month", "day"))
            return date, date
    return None, None


def full_year(year: str) -> int:
    return int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900)


def _iso(year: str, month: str, day: str) -> str | None:
    with suppress(ValueError):
        date = datetime.date(full_year(year), _MONTHS.get(month.lower()) or int(month), int(day))
        if 1900 <= date.year < 2200:  # anything else is more likely a part number
            return date.isoformat()
    return None


def iso_dates(texts: Iterable[str]) -> dict[str, str]:
    """The ISO form of each text whose date is certain, by itself or by the order that the others show."""
    readings = {text: both for text in texts if any(both := date_readings(text))}
    fitting = [order for order in (0, 1) if all(both[order] for both in readings.values())]
    if len(fitting) == 1:
        return {text: str(both[fitting[0]]) for text, both in readings.items()}
    return {
        text: day_first for text, (day_first, month_first) in readings.items() if day_first and day_first == month_first
    }


def date_problem(text: str) -> str | None:
    """Why a text that `iso_dates` left alone cannot be used as a date, if it looks like one."""
    dates = [date for date in date_readings(text) if date]
    if len(dates) == 1:
        return f"it is among dates with the day and month the other way round; write it as {dates[0]}"
    if len(set(dates)) == 2:
        return f"the date is ambiguous; write it as {dates[0]} or {dates[1]}"
    return None
