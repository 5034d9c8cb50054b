"""Every format of file gives the same table."""

import datetime
import io
import sys
import zipfile
from decimal import Decimal

import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ptpl.base.diagnostics import ModelError
from ptpl.base.limits import Limit
from ptpl.tables import grid
from tests.tables.formats import archive, links, ods, ods_of, xls, xlsb, xlsx
from tests.tables.reading import contents, read, refusal, texts, values, workbook

every_format = pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods])
ROWS = [["name", "cost"], ["A", 1.125], ["007", 2]]
TABLE = {"name": ["A", 7], "cost": [1.125, 2]}


@every_format
def test_cells_keep_their_values_and_places(write):
    table = read(write([["Our costs"], [], *([None, *row] for row in ROWS)]))
    assert (contents(table), texts(table, "name"), table.row_numbers.tolist()) == (TABLE, ["A", "007"], [4, 5])


@every_format
def test_an_error_value_is_no_blank(write):
    assert "Excel error" in values(read(write([*ROWS, ["C", "#N/A"]])), "cost")[2].reason


@every_format
def test_merged_keys(write):
    assert texts(read(write([*ROWS, [None, 3]], merged=["A3:A4"])), "name") == ["A", "007", "007"]


@every_format
@pytest.mark.parametrize(
    "code", ["Standard", "Estándar", "G/標準", "G/通用格式", "Standaard", "0.0 days", "0 kg", "#,##0 USD"]
)
def test_a_format_with_letters_makes_no_date(write, code):
    assert values(read(write([["x"], [(12.5, code)], [(-3, code)], [(46400, code)]])), "x") == [12.5, -3, 46400]


@pytest.mark.parametrize("write", [xlsx, xls, xlsb])
@pytest.mark.parametrize("code", ["dd/mm/yyyy", "mmm-yy", "yyyy-mm-dd hh:mm:ss.000", "[$-409]d\\-mmm", "yyyy年m月d日"])
def test_a_date_stays_a_date(write, code):
    assert values(read(write([["x"], [(46388, code)]])), "x") == ["2027-01-01"]


@every_format
def test_a_duration_is_its_days_but_a_time_of_day_is_not(write):
    rows = [["mixed", "short", "start"], [(26 / 24, "[h]:mm"), (0.5, "[h]:mm"), (0.25, "h:mm")], [(0.25, "h:mm")]]
    assert contents(read(write(rows))) == {"mixed": [26 / 24, 0.25], "short": [0.5, None], "start": ["06:00:00", None]}


def test_durations_and_dashes_in_text():
    table = read("name,time,start,q,mode\nA,26:00,6:00, $ -  ,-\nB,6:00:00,7:00,$4.50,rail\nC,-,8:00,– €,road\n")
    assert [values(table, name) for name in ("time", "q")] == [[26 / 24, 0.25, 0], [0, 4.5, 0]]
    assert (values(table, "start")[0], values(table, "mode")[0]) == ("6:00", "-")


@every_format
def test_a_sheet_is_held_to_the_limits(write, monkeypatch):
    monkeypatch.setattr(grid, "TABLE_CELLS", Limit(100, "cells"))
    assert refusal(write([*ROWS, *[[]] * 60, [None, "far"]])).code == "limit"


@every_format
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10_000), st.integers(0, 255))
def test_any_damage_gives_a_table_or_a_diagnostic(write, at, byte):
    def damaged(part):
        return part[: at % len(part)] + bytes([byte]) + part[at % len(part) + 1 :]

    data = write(ROWS)
    if write is not xls:
        parts = parts_of(data)
        name = sorted(parts)[byte % len(parts)]
    try:
        assert read(damaged(data) if write is xls else archive(parts | {name: damaged(parts[name])})).columns
    except ModelError as error:
        assert str(error)


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        return {name: source.read(name) for name in source.namelist()}


def test_names_and_tables_of_a_binary_workbook():
    rows = [*ROWS, ["Count", 2]]
    assert contents(read(xlsb(rows, name="A1:B3"), range="Named")) == TABLE
    assert contents(read(xlsb(rows, table="A1:B4"))) == TABLE


def test_the_short_cells_of_a_binary_workbook():
    assert contents(read(xlsb(ROWS, is_short=True))) == TABLE


def cell(text, more=""):
    return f"<table:table-cell {more}>{text}</table:table-cell>"


def test_the_repeats_spaces_comments_and_names_of_an_ods_file():
    header = cell("<office:annotation><text:p>ask</text:p></office:annotation><text:p>unit<text:s/>cost</text:p>")
    padding = cell("", 'table:number-columns-repeated="16383"')
    four = cell("", 'office:value-type="currency" office:value="4"')
    rows = "".join(
        f'<table:table-row table:number-rows-repeated="{count}">{cells}{padding}</table:table-row>'
        for count, cells in ((1, header), (3, four), (1_000_000, ""))
    )
    data = ods_of(rows, '<table:named-range table:name="Two" table:cell-range-address="$S.$A$1:.$A$3"/>')
    assert contents(read(data)) == {"unit_cost": [4, 4, 4]}
    assert contents(read(data, range="Two")) == {"unit_cost": [4, 4]}


def test_repeats_of_an_ods_file_are_measured_before_they_are_laid_out():
    wide = cell("<text:p>x</text:p>", 'table:number-columns-repeated="10000"')
    rows = f'<table:table-row table:number-rows-repeated="1000000">{wide}</table:table-row>'
    assert refusal(ods_of(rows)).code == "limit"


@pytest.mark.parametrize(
    ("main", "beside"), [("workbook.xml", ""), ("book/main.xml", ""), ("xl/workbook2.xml", "/data/")]
)
def test_parts_outside_the_usual_folders(main, beside):
    usual = parts_of(workbook(S=ROWS))
    folder, _, name = main.rpartition("/")
    kinds = {"worksheet": "worksheets/sheet1.xml", "sharedStrings": "sharedStrings.xml", "styles": "styles.xml"}
    parts = {f"{beside or folder + '/'}{kind}1.xml".lstrip("/"): usual[f"xl/{part}"] for kind, part in kinds.items()}
    parts[f"{folder}/_rels/{name}.rels".lstrip("/")] = links(*((kind, f"{beside}{kind}1.xml") for kind in kinds))
    parts |= {main: usual["xl/workbook.xml"].replace(b"rId1", b"r0"), "_rels/.rels": links(("officeDocument", main))}
    assert contents(read(archive(parts))) == TABLE


def parquet(**columns):
    stream = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), stream, row_group_size=1)
    return stream.getvalue()


def test_parquet_columns_of_every_type():
    data = parquet(
        Name=[" A", None],
        small=pyarrow.array([0.1, float("nan")], pyarrow.float32()),
        exact=[Decimal("1.125"), None],
        day=[datetime.date(2027, 3, 1), None],
        time=[datetime.timedelta(hours=36), None],
        open=[True, False],
        products=[["x", "y"], None],
        nothing=[None, None],
    )
    table = read(data)
    first = {name: cells[0] for name, cells in contents(table).items()}
    assert list(first.values()) == ["A", 0.1, 1.125, "2027-03-01", 1.5, True, "x; y", None]
    assert [cells[1] for cells in contents(table).values()] == [None] * 5 + [False, None, None]


def test_parquet_from_pandas():
    frame = pd.DataFrame({"zone": pd.Categorical(["N", "S"]), "cost": [1, 2]}, ["A", "B"])
    assert contents(read(frame.to_parquet())) == {"name": ["A", "B"], "zone": ["N", "S"], "cost": [1, 2]}
    assert contents(read(frame[:0].to_parquet(index=False))) == {"zone": [], "cost": []}


def test_parquet_that_cannot_be_read(monkeypatch):
    data = parquet(x=[1, 2, 3])
    assert "damaged" in refusal(data[:-20]).message
    monkeypatch.setattr(grid, "TABLE_CELLS", Limit(2, "cells"))
    assert refusal(data).code == "limit"
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "ptpl[parquet]" in refusal(data).help
