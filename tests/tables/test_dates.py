import pytest

from ptpl.tables import fold
from tests.tables.reading import read, texts, values


def dates(*cells):
    return read("day,x\n" + "".join(f'"{cell}",1\n' for cell in cells))


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-15",
        "2027/3/15",
        "2027-03-15 00:00:00",
        "2027-03-15T00:00:00Z",
        "15.03.2027",
        "15/03/2027",
        "3/15/27",
        "3/15/2027 12:00 AM",
        "15-Mar-27",
        "15th March 2027",
        "Monday, March 15, 2027",
    ],
)
def test_a_date_reads_as_iso_text(text):
    assert values(dates(text), "day") == ["2027-03-15"] == [fold(text)]


def test_the_column_settles_the_order():
    assert texts(dates("01/02/2027", "13/02/2027"), "day") == ["2027-02-01", "2027-02-13"]
    assert texts(dates("01/02/2027", "02/13/2027"), "day") == ["2027-01-02", "2027-02-13"]


def test_an_ambiguous_date_is_never_guessed():
    certain, ambiguous = values(dates("01/01/2027", "01/02/2027"), "day")
    assert certain == "2027-01-01"
    assert "2027-02-01 or 2027-01-02" in ambiguous.reason


def test_a_column_in_both_orders():
    assert all("other way round" in cell.reason for cell in values(dates("13/02/2027", "02/14/2027"), "day"))


@pytest.mark.parametrize("text", ["1.2.10", "10-11-12", "4711-03-15", "31/02/2027", "2027-03-15 08:30:00", "Mar-27"])
def test_what_is_no_day_is_left_alone(text):
    assert values(dates(text), "day") == [text]


def test_dates_as_headers():
    table = read("name,01/02/2027,15/02/2027\nA,1,2\n")
    assert [table.column_for(day).values for day in ["2027-02-01", "2027-02-15", "15/02/2027"]] == [[1], [2], [2]]
    assert table.column_for("2027-01-02") is None


def test_an_ambiguous_header_is_an_error_to_use():
    column = read("name,01/02/2027\nA,1\n").column_for("2027-02-01")
    assert "ambiguous" in column.problem(column.codes[0]) == column.values[0].reason
