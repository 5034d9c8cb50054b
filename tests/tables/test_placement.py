import io

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from ptpl.tables import NO_HEADER
from tests.tables.reading import codes, contents, read, refusal, texts, values, workbook

SHOPS = {"name": ["A", "B"], "demand": [10, 20]}
ROWS = [["name", "demand"], ["A", 10], ["B", 20]]
BLOCKS = [["Inputs"], [], *([None, *row, None, "x", 7] for row in ROWS), [None, "other", 99]]
BLOCKS_AS_TEXT = "".join(",".join(str(cell or "") for cell in row) + "\n" for row in BLOCKS)


def book(rows, names=(), **tables):
    """A workbook whose second sheet has the rows, and Tables given as their cells and any options."""
    made, stream = openpyxl.Workbook(), io.BytesIO()
    sheet = made.create_sheet("Bob's data")
    for row in rows:
        sheet.append(row)
    for name, (cells, options) in tables.items():
        sheet.add_table(Table(displayName=name, ref=cells, **options))
    for name, text, is_local in names:
        (sheet if is_local else made).defined_names[name] = DefinedName(name, attr_text=text)
    made.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("data", [workbook(S=BLOCKS), BLOCKS_AS_TEXT], ids=["workbook", "text"])
@pytest.mark.parametrize(
    "clauses",
    [{"range": "B3:C5"}, {"range": "$c$5:$b$2"}, {"range": "B1:C5", "header": 3}, {"range": "B4:C5", "header": 3}],
)
def test_a_range(data, clauses):
    table = read(data, **clauses)
    assert (contents(table), table.row_numbers.tolist(), table.notes) == (SHOPS, [4, 5], ())


@pytest.mark.parametrize("cells", ["B3:C", "B:C", "S!B3:C9"])
def test_a_range_may_be_open_or_name_its_sheet(cells):
    assert texts(read(workbook(S=BLOCKS), range=cells), "name") == ["A", "B", "other"]


@pytest.mark.parametrize("data", [workbook(S=BLOCKS), BLOCKS_AS_TEXT], ids=["workbook", "text"])
def test_columns_without_a_header_count_from_the_first_of_the_range(data):
    assert contents(read(data, range="B4:C5", header=NO_HEADER)) == {"1": ["A", "B"], "2": [10, 20]}


def test_a_stated_header_beats_the_guess():
    assert contents(read("a,b\n1,2\nname,demand\nA,10\nB,20\n", header=3)) == SHOPS


@pytest.mark.parametrize("is_local", [False, True])
def test_a_defined_name(is_local):
    data = book(BLOCKS, [("Shops", "'Bob''s data'!$B$3:$C$5", is_local)])
    table = read(data, range="shops")
    assert (contents(table), table.notes) == (SHOPS, ())


@pytest.mark.parametrize(
    ("clauses", "words"),
    [
        ({"range": "Shop"}, "did you mean `Shops`"),
        ({"range": "Rate"}, "one rectangle"),
        ({"range": "Shops", "sheet": "Sheet"}, "is on the sheet"),
        ({"range": "B3:9"}, "not a range"),
        ({"range": "X50:Y60"}, "empty"),
        ({"header": 2}, "row is empty"),
        ({"range": "B3:C5", "header": 6}, "below the range"),
    ],
)
def test_a_place_that_holds_no_table(clauses, words):
    names = [("Shops", "'Bob''s data'!$B$3:$C$5", False), ("Rate", "0.5", False)]
    assert words in str(refusal(book(BLOCKS, names), **clauses))


@pytest.mark.parametrize("clauses", [{}, {"range": "Shops"}, {"header": 1}, {"range": "A1:B4"}])
@pytest.mark.parametrize("total", [["Count", 2], ["Total", "=SUBTOTAL(109,[demand])"], [None, 15]])
def test_an_excel_table_says_that_it_has_a_total_row_and_where_it_ends(total, clauses):
    table = read(book([*ROWS, total, ["checked by", "sales"]], Shops=("A1:B4", {"totalsRowCount": 1})), **clauses)
    assert contents(table) == SHOPS
    assert "totals-row" in codes(table)


def test_rows_under_an_excel_table_are_reported():
    table = read(book([*ROWS, ["C", 30]], Shops=("A1:B3", {})))
    assert (contents(table), [note.severity for note in table.notes]) == (SHOPS, ["warning"])


def test_an_excel_table_under_a_letterhead_of_its_own_width():
    assert contents(read(book([["Year", 2027], ["Plant", "North"], *ROWS], Shops=("A3:B5", {})))) == SHOPS


def test_a_column_beside_an_excel_table_is_read_but_not_another_table():
    rows = [[*row, *more] for row, more in zip(ROWS, [["zone", "cost"], ["N", 1], ["S", 2]], strict=True)]
    table = read(book(rows, Shops=("A1:B3", {}), Costs=("D1:D3", {})))
    assert (list(table.columns), codes(table)) == (["name", "demand", "zone"], ["second-block"])


def test_a_plain_table_comes_before_a_small_excel_table_beside_it():
    rows = [[*ROWS[0], None, "key"], [*ROWS[1], None, "k"], ROWS[2]]
    assert values(read(book(rows, Keys=("D1:D2", {}))), "demand") == [10, 20]


def test_an_excel_table_without_a_header_row():
    def add(sheet):
        sheet.add_table("A1:B2", {"header_row": False, "columns": [{"header": "name"}, {"header": "demand"}]})

    assert contents(read(workbook(add, S=ROWS[1:]))) == SHOPS


@pytest.mark.parametrize(
    "below",
    [
        "plant,capacity/P,50",
        "Plants/Werk,Leistung/P,50",
        "/Werk,Leistung/P,50",
        "name,cost/A,1",
        "Werk,Leistung,Preis/P,50,1",
        "Last year/name,demand/A,9/C,4",
        "name,demand/A,9/B,4",
        "Assumptions/Fuel,1.4",
        "name,2026,2027/A,1,2",
    ],
)
def test_a_second_block_is_no_data(below):
    text = "name,demand/A,10/B,20//" + below
    for data in (text.replace("/", "\n"), workbook(S=[row.split(",") for row in text.split("/")])):
        table = read(data)
        assert (contents(table), codes(table)) == (SHOPS, ["second-block"])


@pytest.mark.parametrize(
    "below", ["C,30/D,40", "/C,30/D,40", "C,ltl/D,40", "/South/C,LTL/D,40", "South/C,n.a./D,40", "C,/D,40"]
)
def test_blank_rows_alone_end_nothing(below):
    assert texts(read(("name,cost/A,10/B,20//" + below).replace("/", "\n")), "name")[-2:] == ["C", "D"]


def test_a_list_of_settings_above_a_wider_table_is_a_letterhead():
    assert list(read("Parameter,Value\nFuel,1.4\n\nname,cost,demand\nA,1,2\n").columns) == ["name", "cost", "demand"]


def test_the_same_header_over_new_names_may_be_the_next_page():
    assert refusal("name,demand\nA,10\n\nname,demand\nB,20\n").code == "repeated-header"
