import unicodedata

import pytest

from ptpl.base.limits import Limit
from ptpl.tables import delimited, fold, snake_case
from tests.tables.reading import contents, read, refusal, texts, values

CLEAN = "name,unit_cost\nCórdoba,4.5\nLyon,1200\n"
EXPECTED = {"name": ["Córdoba", "Lyon"], "unit_cost": [4.5, 1200]}

SAVED_AS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "end of file mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": "name;unit_cost\nCórdoba;4,5\nLyon;1.200\n",
    "a comma in every row of semicolons": "name;unit, cost\nCórdoba;4,5\nLyon;1200,0\n",
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "spaces": ' Name , "Unit Cost (€)" \n\u00a0Córdoba\u200b , 4.5\n "Lyon" ,1200 \n',
    "quoted": '"name","unit_cost"\n"Córdoba","4.5"\n"Lyon","1,200"\n',
    "blank rows and columns": ",,,,\n,name,,unit_cost,\n\n,Córdoba,,4.5,\n,,,,\n,Lyon,,1200,\n\n",
    "trailing delimiters": "name,unit_cost\nCórdoba,4.5,\nLyon,1200,\n",
    "title": "Costs by site\n" + CLEAN,
    "padded title": "Costs by site,\n,\n" + CLEAN,
    "letterhead": "Costs by site\nExported:,2027-03-01\n\n" + CLEAN,
    "comments": "# costs, by site, in euros\n" + CLEAN,
    "titles with commas over semicolons": "Costs, net\nMarch, 2027\nname;unit_cost\nCórdoba;4,5\nLyon;1200,0\n",
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]},
}


@pytest.mark.parametrize("data", SAVED_AS.values(), ids=SAVED_AS)
def test_every_way_of_saving_gives_the_same_table(data):
    table = read(data)
    assert contents(table) == EXPECTED
    assert table.notes == ()


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    table = read('sep=,\nTitle\n\nname,note\nA,"two\nlines"\n\nB,x\n')
    assert table.row_numbers.tolist() == [4, 6]
    assert texts(table, "note") == ["two\nlines", "x"]


def test_rows_pasted_from_two_encodings():
    assert texts(read("name\nCórdoba\n".encode() + "Zürich\n".encode("cp1252")), "name") == ["Córdoba", "Zürich"]


def test_lists_in_cells_are_not_taken_for_the_delimiter():
    assert values(read("name,products\nA,x;y\nB,x;z\n"), "products") == ["x;y", "x;z"]


def test_identifiers_stay_text():
    table = read('name\n007\n7\nNA\n1E3\n="0042"\n')
    assert texts(table, "name") == ["007", "7", "NA", "1E3", "0042"]
    assert [getattr(value, "text", value) for value in values(table, "name")] == texts(table, "name")


@pytest.mark.parametrize("data", ['name,x\nA,1\n"B,2\nC,3\n', 'name,x\nA,1\n"B,2\n"C",3\n'])
def test_an_unclosed_quote_is_reported_where_it_opens(data):
    error = refusal(data)
    assert (error.code, error.message.split(":")[0]) == ("table-quote", "t.csv, row 3")


def test_a_quote_inside_a_cell_is_text():
    assert texts(read('name,x\n12" pipe,1\n'), "name") == ['12" pipe']


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"", "empty"), (b"\n,,\n", "empty"), (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither"), (b"a\n\x81", "not text")],
)
def test_what_is_no_table_is_refused(data, words):
    assert words in refusal(data).message


def test_a_text_file_has_no_sheets():
    assert "no sheets" in refusal(CLEAN, sheet="Costs").message


def test_too_many_cells_are_refused_before_they_are_split(monkeypatch):
    monkeypatch.setattr(delimited, "TABLE_CELLS", Limit(5, "cells in a table"))
    assert "limit of 5 cells" in refusal(CLEAN).message


@pytest.mark.parametrize("commas", [20_000, 100_000])
def test_too_many_columns_are_refused(commas):
    assert "16,384 columns" in refusal("a" + ",b" * commas + "\n").message


def test_one_very_wide_row_cannot_widen_a_long_table():
    assert "cells in a table" in refusal("a,b\n" * 4000 + "x," * 16_000).message


def test_names():
    assert fold(" NEW  Yórk ") == fold(unicodedata.normalize("NFD", "new yórk"))
    assert [*map(snake_case, ["Cost/unit", " Größe (m³) ", "लागत दर"])] == ["cost_unit", "größe_m³", "लागत_दर"]
