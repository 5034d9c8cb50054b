"""The reader for large files must agree with the csv module."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ptpl.tables import regular
from ptpl.tables.grid import Origin
from ptpl.tables.names import tidy
from tests.tables.reading import read, texts, values

ORIGIN = Origin("t.csv", None)
cell = st.text("ab1. é\u0301\t", max_size=20)
rows_of_three = st.lists(st.tuples(cell, cell.map('"{}"'.format), cell), min_size=1, max_size=12)


def split(text):
    return regular.split_regular(text.encode(), ",", ORIGIN)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(rows_of_three)
def test_it_agrees_with_the_csv_module(rows):
    text = "".join(",".join(row) + "\n" for row in rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regular, "_CHUNK_BYTES", 60)
        grid = split(text)
    assert [grid.row(at) for at in range(len(rows))] == [[*map(tidy, row)] for row in csv.reader(io.StringIO(text))]
    assert all(len(set(cells.texts.tolist())) == len(cells.texts) for cells in grid.columns)


@pytest.mark.parametrize("text", ["a,b\n1\n2,3,4\n", 'a,b\n"1,2"\n', 'a,b\n"1""",2\n', f"a,b\n{'x' * 200},1\n", "\n"])
def test_it_leaves_irregular_files_to_the_csv_module(text):
    assert split(text) is None


def test_cells_with_one_hash_are_not_confused(monkeypatch):
    monkeypatch.setattr(regular, "_HASH_FACTOR", np.uint64(0))
    assert split("northern depot,1\nsouthern depot,2\n") is None


def test_a_large_file():
    count = 40_000
    table = read("name,cost\n" + "".join(f"Customer {at % 7},{at / 8}\n" for at in range(count)))
    assert texts(table, "name") == [f"Customer {at % 7}" for at in range(count)]
    assert values(table, "cost") == [at / 8 for at in range(count)]
    assert table.row_numbers[[0, -1]].tolist() == [2, count + 1]
