import csv
import errno
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import ptpl
from ptpl.report.cells import list_from_cell, list_to_cell, protect, restore
from ptpl.report.sheets import sheets_of
from tests.report.plans import ODD_NAMES, TWO_SUPPLIERS, TWO_YEARS, solved, with_odd_names


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("text", [*ODD_NAMES, "", "'", "''=x", "'=x", "+1", "@a", "\t=1", " =1", "it's"])
def test_protection_has_an_exact_inverse(text):
    assert restore(protect(text)) == text
    assert protect(text)[:1] not in {*"=+-@\t\r "}


def test_an_index_keeps_its_types():
    for index in ([], ["007", 7, 1.5, 'a", "b']):
        assert list_from_cell(list_to_cell(index)) == index


def test_json_holds_the_result(tmp_path):
    with_odd_names().save(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_bytes()) == with_odd_names().to_dict()


def test_names_come_back_from_csv_and_none_is_a_formula(tmp_path):
    with_odd_names().save(tmp_path / "plan")
    cells = [row["destination"] for row in read_csv(tmp_path / "plan" / "flows.csv")]
    assert [restore(cell) for cell in cells] == ODD_NAMES
    assert cells[0] == "'=1+1"
    assert b',"007",' in (tmp_path / "plan" / "flows.csv").read_bytes()


def test_a_workbook_is_tidy_and_its_names_are_text(tmp_path):
    with_odd_names().save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert dict(book.worksheets[0].values)["objective"] == len(ODD_NAMES)
    assert "stock" not in book.sheetnames
    flows = book["flows"]
    assert (flows.freeze_panes, flows.auto_filter.ref) == ("A2", "A1:F11")
    assert {cell.data_type for cell in flows["B"]} == {"s"}
    assert [openpyxl.utils.escape.unescape(cell.value) for cell in flows["B"][1:]] == ODD_NAMES


def test_nested_tables_and_maps_become_sheets():
    plan = [{"flows": [{"period": None, "quantity": quantity}], "made": []} for quantity in (48, 49)]
    cycle = {"length": 2, "table": [{"length": 1, "objective": None}], "plan": plan, "carried": []}
    document = {"status": "optimal", "cycle": cycle, "capital": {"a.b": 1}, "bottlenecks": ["Forge"]}
    assert {sheet.name: [tuple(row) for row in sheet.rows] for sheet in sheets_of(document)} == {
        "summary": [("status", "optimal"), ("cycle.length", 2)],
        "cycle_table": [(1, None)],
        "cycle_plan_flows": [(1, 48), (2, 49)],
        "capital": [("a.b", 1)],
        "bottlenecks": [("Forge",)],
    }


def test_a_folder_loses_the_last_plans_tables_and_nothing_else(tmp_path):
    replace(solved(TWO_YEARS), _details={"capital": {"Forge": 1}}).save(tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    assert (tmp_path / "capital.csv").exists()
    solved(TWO_SUPPLIERS).save(tmp_path)
    assert not (tmp_path / "capital.csv").exists()
    assert read_csv(tmp_path / "stock.csv") == []
    assert (tmp_path / "notes.csv").read_text() == "mine"


def test_a_folder_does_not_take_a_file_that_only_shares_a_tables_name(tmp_path):
    (tmp_path / "stock.csv").write_text("mine")
    with pytest.raises(ValueError, match=r"stock\.csv"):
        solved(TWO_YEARS).save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_input_is_not_overwritten_under_another_name(tmp_path):
    (tmp_path / "model.ptpl").write_text(TWO_SUPPLIERS)
    (tmp_path / "plan.json").symlink_to(tmp_path / "model.ptpl")
    with pytest.raises(ValueError, match="an input is never overwritten"):
        ptpl.load(tmp_path / "model.ptpl").solve().save(tmp_path / "plan.json")
    assert (tmp_path / "model.ptpl").read_text() == TWO_SUPPLIERS


@pytest.mark.parametrize("target", ["plan.json", "plan.xlsx", "plan"])
def test_a_full_disk_leaves_the_earlier_plan_whole(tmp_path, monkeypatch, target):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    solved(TWO_YEARS).save(tmp_path / target)
    before = contents()
    monkeypatch.setattr("os.fsync", no_room)
    monkeypatch.setattr(Path, "write_bytes", no_room)
    with pytest.raises(ValueError, match="No space left"):
        solved(TWO_SUPPLIERS).save(tmp_path / target)
    assert contents() == before
