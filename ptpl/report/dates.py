"""Which of a plan's period labels are dates."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from ptpl.tables.dates import date_readings, iso_dates


@lru_cache(maxsize=4096)
def iso_date(text: str) -> date | None:
    """The date of a text such as `2027-01-04`, and None for any other text."""
    return date.fromisoformat(text) if date_readings(text)[0] == text else None


def dates_of(labels: Iterable[object]) -> dict[str, date]:
    """The date of each label that names one. There are none if a date could be traced back to two labels."""
    texts = [label for label in labels if isinstance(label, str)]
    readings = [reading for text in texts for reading in set(date_readings(text)) if reading]
    if len(set(readings)) < len(readings):
        return {}
    return {text: date.fromisoformat(iso) for text, iso in iso_dates(texts).items()}
