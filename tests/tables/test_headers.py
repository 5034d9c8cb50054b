import io

import pandas as pd
import pytest

from ptpl.tables import table_from_memory
from ptpl.tables.units import has_factor
from tests.tables.reading import codes, contents, merging, read, texts, values, workbook

QUARTERS = pd.MultiIndex.from_tuples([(2026, "Q3"), (2026, "Q4"), (2027, "Q1"), (2027, "Q3")])


def cells(table, header):
    return values(table, table.column_for(header).name)


def as_workbook(frame):
    stream = io.BytesIO()
    frame.to_excel(stream, engine="xlsxwriter")
    return stream.getvalue()


@pytest.mark.parametrize("index_name", [None, "Customer"])
@pytest.mark.parametrize("levels", [None, ["Year", "Quarter"]])
@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, as_workbook])
def test_a_header_of_two_rows_as_pandas_writes_it(save, levels, index_name):
    columns = QUARTERS.set_names(levels or [None, None])
    table = read(save(pd.DataFrame([[1, 2, 3, 4], [5, 6, 7, 8]], pd.Index(["A", "B"], name=index_name), columns)))
    assert texts(table, next(iter(table.columns))) == ["A", "B"]
    assert [cells(table, header) for header in ("2026 Q3", "2027 q3", "Q4")] == [[1, 5], [4, 8], [2, 6]]
    assert (len(table.fitting("Q3")), table.notes) == (2, ())


BANNERS = {
    "merged down and across": workbook(
        merging(("A1:A2", "Shop"), ("B1:C1", "Plan")), S=[[], [None, "Jan", "Feb"], ["A", 1, 2], ["B", 3, 4]]
    ),
    "under a title": workbook(
        merging(("A1:C1", "Our sales"), ("A3:A4", "Shop"), ("B3:C3", "Plan")),
        S=[[], [], [], [None, "Jan", "Feb"], ["A", 1, 2], ["B", 3, 4]],
    ),
    "key in the lower row": workbook(
        merging(("B1:C1", "Plan")), S=[[], ["Shop", "Jan", "Feb"], ["A", 1, 2], ["B", 3, 4]]
    ),
    "saved as text": "Shop,Plan,\n,Jan,Feb\nA,1,2\nB,3,4\n",
    "repeated": "Shop,Plan,Plan\n,Jan,Feb\nA,1,2\nB,3,4\n",
}


@pytest.mark.parametrize("data", BANNERS.values(), ids=BANNERS)
def test_a_banner_over_months(data):
    table = read(data)
    assert contents(table) == {"shop": ["A", "B"], "jan": [1, 3], "feb": [2, 4]}
    assert (cells(table, "plan_feb"), table.notes) == ([2, 4], ())


def test_a_banner_over_numbers_and_one_row():
    table = read(workbook(merging(("A1:A2", "Shop"), ("B1:C1", "Week")), S=[[], [None, 1, 2], ["A", 7, 8]]))
    assert (cells(table, 2), cells(table, "Week 1")) == ([8], [7])


@pytest.mark.parametrize("units", [",($/t),[kt]", ",EUR,'000 t"])
def test_a_row_of_units_joins_the_header_where_it_holds_a_factor(units):
    table = read(f"Name,Cost,Capacity\n{units}\nA,1,2\n")
    assert (len(table), values(table, "cost"), table.named("capacity")) == (1, [1], [])
    assert len(table.with_unit("capacity")) == 1


def test_a_banner_over_each_column():
    assert contents(read("Details,Values\nMonth,Cost\nJan,20\n")) == {"month": ["Jan"], "cost": [20]}
    assert texts(read("Ort,Preis\nDepot,ltl\nShop,20\n"), "ort") == ["Depot", "Shop"]


@pytest.mark.parametrize("data", ["name,demand,\nA,n/a,new\nB,5,\n", "name,cost,cost\nA,ltl,ftl\nB,ltl,2\n"])
def test_a_first_row_of_words_is_still_data(data):
    assert texts(read(data), "name") == ["A", "B"]


@pytest.mark.parametrize("columns", [["X"], ["X", "Y"], [1, 2]])
def test_a_blank_corner_is_name(columns):
    frame = pd.DataFrame([[30 + len(columns)] * len(columns)] * 2, ["A", "B"], columns)
    for table in (read(frame.to_csv()), read(as_workbook(frame)), table_from_memory(frame, "t", None)):
        assert (texts(table, "name"), len(table.columns), table.notes) == (["A", "B"], 1 + len(columns), ())


def test_a_title_over_a_blank_corner():
    table = read("Plant\n,X,Y\nA,1,2\n")
    assert texts(table, "name") == cells(table, "plant") == ["A"]


def test_a_title_over_a_blank_corner_and_numbers():
    assert contents(read("Forecast\n\n,1,2\nA,5,9\nB,7,6\n")) == {"name": ["A", "B"], "1": [5, 7], "2": [9, 6]}


def test_an_index_beside_a_name_column_is_no_corner():
    table = read(",name,demand\n0,A,1\n1,B,2\n")
    assert (texts(table, "name"), codes(table)) == (["A", "B"], ["blank-header"])


def test_headers_that_differ_in_their_signs():
    table = read("plant,A+,A,A-,<5,>5\nP,1,2,3,4,5\n")
    assert [cells(table, header) for header in ("A+", "a", "a-", "<5", ">5")] == [[1], [2], [3], [4], [5]]
    assert read("plant,A+,A\nP,1,2\n").column_for("A-") is None


@pytest.mark.parametrize(
    ("data", "is_data"),
    [
        ("Leeds,100\nYork,250\n", True),
        ("Leeds,10,20,30\nYork,25,5,40\n", True),
        ("North,Leeds\nNorth,York\n", True),
        ("12,40\n13,55\n", True),
        ("Band,100,500\nA,1.2,0.9\n", False),
        ("Shop,1,2,3\nA,1,2,2\n", False),
        ("Shop,2027,2028\nA,1900,2100\n", False),
        ("Zone,10,20\nA,12,25\n", False),
        ("Laden,Menge\nA,12\n", False),
    ],
)
def test_a_header_that_looks_like_data_gets_a_warning(data, is_data):
    assert codes(read(data)) == ["no-header"] * is_data
    assert read(data, header=1).notes == ()


def test_a_title_over_a_column_of_blanks():
    rows = [["Limits of each line, if any"], ["Linie", "Grenze"], ["L1"], ["L2"]]
    assert contents(read(workbook(S=rows))) == {"linie": ["L1", "L2"], "grenze": [None, None]}


def test_keys_that_are_merged_downwards():
    rows = [["Plant", "Week", "Shop", "Capacity"], [None, None, "A"], [None, None, "B"], ["Q", 6, "A", 9]]
    table = read(workbook(merging(("A2:A3", "P"), ("B2:B3", 5), ("D2:D3", 70)), S=rows))
    assert (texts(table, "plant"), values(table, "week")) == (["P", "P", "Q"], [5, 5, 6])
    assert "merged" in values(table, "capacity")[1].reason


@pytest.mark.parametrize(
    "unit",
    [
        "k€",
        "€k",
        "$m",
        "'000 t",
        "000s",
        "in thousands",
        "kUnits/month",
        "x1,000",
        "$/100kg",
        "TEUR",
        "тыс. руб.",
        "万元",
        "Mt",
    ],
)
def test_units_with_a_factor(unit):
    assert has_factor(unit)


@pytest.mark.parametrize(
    "unit", ["t", "MT", "kg", "$/unit", "EUR/km", "m3", "m³", "kWh", "units/month", "€/pallet", "h"]
)
def test_units_without_one(unit):
    assert not has_factor(unit)
