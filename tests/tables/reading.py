"""Tables from bytes, for tests."""

import io
from pathlib import Path

import pytest
import xlsxwriter

from ptpl.base.diagnostics import ModelError
from ptpl.base.files import Files
from ptpl.tables import TableClauses, TableReader


def read(data, label="t.csv", **options):
    data = data.encode() if isinstance(data, str) else data
    return TableReader(Files({Path(label): data}, use_disk=False)).read(
        Path(label), label, None, TableClauses(**options)
    )


def refusal(data, **options):
    """The only error in reading the data."""
    with pytest.raises(ModelError) as raised:
        read(data, **options)
    (error,) = [found for found in raised.value.diagnostics if found.severity == "error"]
    return error


def values(table, name):
    column = table.columns[name]
    return [column.values[code] for code in column.codes]


def texts(table, name):
    column = table.columns[name]
    return [column.texts[code] for code in column.codes]


def contents(table):
    return {name: values(table, name) for name in table.columns}


def workbook(change=None, **sheets):
    """The bytes of a workbook with these rows on each sheet, after `change(first_sheet)`."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        if change:
            change(book.worksheets()[0])
    return stream.getvalue()


def merging(*blocks):
    """A `change` for `workbook` that merges each block, given as its cells and its value."""

    def change(sheet):
        for cells, value in blocks:
            sheet.merge_range(cells, value)

    return change


def codes(table):
    return [note.code for note in table.notes]
