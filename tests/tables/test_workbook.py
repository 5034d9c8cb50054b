import datetime
import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from ptpl.base.limits import Limit
from ptpl.tables.workbooks import package, surveyed
from tests.tables.reading import contents, read, refusal, texts, values, workbook

ROWS = [["name", "cost"], ["A", 1], ["B", 2]]


def rewritten(data, part, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as target:
        assert old in source.read(part)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == part else source.read(name))
    return stream.getvalue()


def test_cells_of_every_type():
    rows = [
        ["Id", "Cost", "Day", "Open"],
        [7, 1.125, datetime.date(2027, 3, 1), True],
        ["007", " 2.5 ", datetime.datetime(2027, 4, 1), "no"],
    ]
    table = read(workbook(Sites=rows), label="book.xlsx")
    assert table.label == "book.xlsx, sheet Sites"
    assert texts(table, "id") == ["7", "007"]
    assert contents(table) == {
        "id": [7, 7],
        "cost": [1.125, 2.5],
        "day": ["2027-03-01", "2027-04-01"],
        "open": [True, "no"],
    }


def test_a_stored_number_is_never_reread_by_the_format_of_texts():
    data = workbook(S=[["x"], [1.125], ["1.125"], ["2,5"]])
    assert values(read(data), "x") == [1.125, 1125, 2.5]
    stored, typed = values(read(workbook(S=[["x"], [2.5], ["1.200"]])), "x")
    assert (stored, "ambiguous" in typed.reason) == (2.5, True)


def test_a_table_under_a_merged_title_and_beside_a_margin():
    rows = [[], [], [], *([None, *row] for row in ROWS)]
    table = read(workbook(lambda sheet: sheet.merge_range("B2:C2", "Costs"), S=rows))
    assert contents(table) == {"name": ["A", "B"], "cost": [1, 2]}
    assert (table.row_numbers.tolist(), table.notes) == ([5, 6], ())


def test_numbers_and_dates_as_headers():
    table = read(workbook(S=[["name", 3, 1.125, datetime.date(2027, 2, 1)], ["A", 1, 2, 3]]))
    assert [table.column_for(value).values for value in (3, 1.125, "2027-02-01")] == [[1], [2], [3]]


def test_an_error_value_is_not_a_blank():
    table = read(workbook(lambda sheet: sheet.write_formula("B3", "=1/0", None, "#DIV/0!"), S=ROWS))
    cell = values(table, "cost")[1]
    assert (cell.text, "Excel error" in cell.reason) == ("#DIV/0!", True)


def test_a_formula_gives_its_stored_value():
    def formulas(sheet):
        sheet.write_formula("B2", "=1-1", None, 0)
        sheet.write_formula("B3", "=2+3", None, 5)

    written = workbook(formulas, S=ROWS)
    assert values(read(rewritten(written, "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")), "cost") == [0, 5]
    uncalculated, five = values(read(written), "cost")
    assert ("no stored value" in uncalculated.reason, five) == (True, 5)


def test_a_formula_without_a_stored_value_is_not_a_blank():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [*ROWS, ["=A2", "=B2+B3"]]:
        book.active.append(row)
    book.save(stream)
    cell = values(read(stream.getvalue()), "cost")[2]
    assert (cell.text, "no stored value" in cell.reason) == ("=B2+B3", True)


def test_the_zero_that_a_library_stores_for_a_formula_is_not_its_value():
    assert "no stored value" in values(read(workbook(S=[*ROWS, ["C", "=B2+B3"]])), "cost")[2].reason


def test_a_merged_cell_is_not_a_blank():
    first, covered = values(read(workbook(lambda sheet: sheet.merge_range("B2:B3", 4), S=ROWS)), "cost")
    assert first == 4
    assert "merged" in covered.reason


def test_a_merged_header():
    error = refusal(workbook(lambda sheet: sheet.merge_range("B1:C1", "cost"), S=[["name"], ["A", 1, 2]]))
    assert "sheet S, row 1, column C" in error.message
    assert "merged" in error.help


def test_a_totals_row_is_placed_by_sheet_row_and_column():
    (note,) = read(workbook(Costs=[[], *ROWS, ["Total", 3]]), label="b.xlsx").notes
    assert note.message.startswith("b.xlsx, sheet Costs, row 5, column A:")


def test_choosing_a_sheet():
    data = workbook(Empty=[], Notes=[["text"]], Rates=ROWS)
    assert read(data, sheet=" rates").notes == ()
    assert refusal(data, sheet="Rate").help == "did you mean `Rates`?"
    assert refusal(data, sheet="Lanes").help == "its sheets are `Empty`, `Notes` and `Rates`"
    assert "empty" in refusal(data, sheet="Empty").message
    first = read(data)
    assert (first.label, [note.code for note in first.notes]) == ("t.csv, sheet Rates", ["first-sheet"])


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data[:500], "damaged"),
        (lambda data: rewritten(data, "xl/worksheets/sheet1.xml", b"</sheetData>", b""), "damaged"),
        (lambda data: rewritten(data, "xl/worksheets/sheet1.xml", b"<v>0<", b"<v>99<"), "damaged"),
        (lambda data: rewritten(data, "xl/worksheets/sheet1.xml", b'r="B3"', b'r="B0"'), "damaged"),
        (lambda data: rewritten(data, "xl/workbook.xml", b"<workbook ", b"<!DOCTYPE a><workbook "), "damaged"),
        (lambda data: b"PK\x05\x06" + bytes(18), "not a workbook"),
        (lambda data: b"\xd0\xcf\x11\xe0" + bytes(100), "damaged"),
        (lambda data: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
    ],
)
def test_a_file_that_cannot_be_opened(damage, words):
    assert words in refusal(damage(workbook(S=ROWS))).message


def test_a_far_away_cell_is_refused_before_the_sheet_is_loaded():
    error = refusal(workbook(lambda sheet: sheet.write("XFD100000", "x"), S=ROWS))
    assert (error.code, "row 100,000" in error.help) == ("limit", True)


def test_a_far_away_format_is_harmless():
    far = b'<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    assert len(read(rewritten(workbook(S=ROWS), "xl/worksheets/sheet1.xml", b"</sheetData>", far))) == 2


def test_a_false_count_of_texts_reserves_no_memory():
    data = rewritten(workbook(S=ROWS), "xl/sharedStrings.xml", b'uniqueCount="4"', b'uniqueCount="99999999999"')
    assert "damaged" in refusal(data).message


@pytest.mark.parametrize(("most", "words"), [(1000, "unpacks to"), (100_000, "repeats very long texts")])
def test_the_unpacked_size_is_limited(monkeypatch, most, words):
    for module in (package, surveyed):
        monkeypatch.setattr(module, "UNPACKED_BYTES", Limit(most, "bytes"))
    assert words in refusal(workbook(S=[["x" * 10_000]] * 20)).help


def test_calamine_is_not_imported_for_text_files():
    program = "import sys, ptpl.tables; sys.exit('python_calamine' in sys.modules or 'pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
