"""Single sheets from memory, and a period's position as the index of a var."""

import pytest

import ptpl
from tests.tables.reading import workbook

MODEL = 'supplier from "book.xlsx" sheet "Mills"\ncustomer from "book.xlsx" sheet "Shops"\nlane Mill -> Shop'
SHOPS = [{"name": "Shop", "demand": 7}]


@pytest.fixture
def model(tmp_path):
    sheets = {"Mills": [["name", "cost"], ["Mill", 2]], "Shops": [["name", "demand"], ["Shop", 5]]}
    (tmp_path / "book.xlsx").write_bytes(workbook(**sheets))
    (tmp_path / "model.ptpl").write_text(MODEL)
    return tmp_path / "model.ptpl"


def test_one_sheet_is_replaced_and_the_others_are_read(model):
    assert ptpl.load(model, tables={"book.xlsx": {"Shops": SHOPS}}).solve().objective == 14


def test_a_lone_table_cannot_stand_for_several_sheets(model):
    with pytest.raises(ValueError, match="several sheets"):
        ptpl.load(model, tables={"book.xlsx": SHOPS})


def test_a_number_is_a_position_among_text_periods():
    model = ptpl.loads("""
        periods ["Jan", "Feb", "Mar"]
        var x[t in periods] { min: 1 }
        for t in periods where index(t) > 1 { constraint growth: x[t] >= 2 * x[index(t) - 1] }
        minimize x["Mar"]
    """)
    assert model.solve().objective == pytest.approx(4)
