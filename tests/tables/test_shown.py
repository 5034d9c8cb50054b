import datetime

import pytest

from ptpl.tables import shown_date
from tests.tables.reading import read, workbook


@pytest.mark.parametrize(
    ("texts", "date"),
    [
        (["Mar-27", "mar 2027", "March 2027", "Mar '27", "2027-03", "03/2027", "Mrz 27", "2027年3月"], "2027-03-01"),
        (["2027-W03", "2027w3", "KW 3/2027"], "2027-01-18"),
        (["2026-W01"], "2025-12-29"),
        (["2027-W53", "2027-13", "Hub-27", "Mar", "27", "2027-03-15", "3.2027", ""], None),
    ],
)
def test_the_first_day_that_a_text_shows(texts, date):
    assert {shown_date(text) for text in texts} == {date}


def found(headers, key):
    column = read(workbook(S=[["name", *headers], ["A", *range(len(headers))]])).column_for(key)
    return column and column.values[0]


def test_a_month_or_a_week_finds_its_one_date():
    ends = [datetime.date(2027, 1, 31), datetime.date(2027, 2, 28)]
    assert [found(ends, key) for key in ("Jan-27", "Feb 2027", "2027-W08", "Mar-27")] == [0, 1, 1, None]


def test_a_month_does_not_pick_one_of_its_weeks():
    assert found([datetime.date(2027, 2, 1), datetime.date(2027, 2, 8)], "Feb-27") is None


def test_a_date_finds_the_month_or_week_that_it_starts_or_ends():
    keys = ("2027-01-01", "31 Jan 2027", "January 2027", "2027-03-08", "2027-01-11")
    assert [found(["Jan-27", "2027-W10"], key) for key in keys] == [0, 0, 0, 1, None]
