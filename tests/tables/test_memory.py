import datetime
from collections import namedtuple
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.tables import table_from_memory
from tests.tables.reading import contents, texts

Row = namedtuple("Row", "name cost")
COLUMNS = {"name": ["A", "B"], "cost": [1.125, None]}


@pytest.mark.parametrize(
    "data",
    [
        [{"Name": "A", "Cost": 1.125}, {"Name": " B"}],
        [["name", "cost"], ["A", Decimal("1.125")], ["B", float("nan")]],
        [Row("A", np.float32(1.125)), Row("B", None)],
        [{"name": "A", "cost": 1.125}, {"name": "B", "cost": pd.NA}],
        [{"name": "A", "cost": 1.125}, {"name": "B", "cost": pd.NaT}],
        COLUMNS,
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).convert_dtypes(),
        pd.DataFrame(COLUMNS).set_index("name"),
    ],
)
def test_every_shape_gives_the_same_table(data):
    table = table_from_memory(data, "t", None)
    assert (contents(table), table.row_numbers.tolist()) == (COLUMNS, [2, 3])


def test_values_become_texts():
    cells = [True, 1, 1.0, np.int64(2**60 + 1), pd.Timestamp("2027-03-01"), datetime.date(2027, 3, 2), "\ud800"]
    expected = ["true", "1", "1", str(2**60 + 1), "2027-03-01", "2027-03-02", "?"]
    assert texts(table_from_memory({"x": cells}, "t", None), "x") == expected


def test_an_empty_list_is_a_table_without_rows():
    assert len(table_from_memory([], "t", None)) == 0


@pytest.mark.parametrize("data", [5, "a,b", [1, 2], {"a": 1}, {"a": [1], "b": []}, [{"a": 1}, [2]]])
def test_what_is_no_table_is_refused(data):
    with pytest.raises(ModelError, match=r"not a table|differ in length"):
        table_from_memory(data, "t", None)
