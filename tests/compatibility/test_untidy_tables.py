"""Saying where a table is, the layouts and formats that are read as they stand, and `ptpl tables`."""

import json

import pandas as pd
import pytest

import ptpl
from ptpl.cli import main
from tests.tables.formats import ods, xls, xlsb, xlsx
from tests.tables.reading import workbook

MILL = "supplier Mill { cost: 2 }\n"
LANES = "\nfor c in customers { lane Mill -> c }"
ROWS = [["Sales"], [], ["Name", "Demand (t)"], ["A", 10], ["B", 20], ["All", 30]]


def objective(folder, statement, data, **options):
    (folder / "data").write_bytes(data)
    (folder / "model.ptpl").write_text(MILL + statement + LANES)
    return ptpl.load(folder / "model.ptpl", **options).solve().objective


def as_table(sheet):
    sheet.add_table("A3:B5", {"name": "Shops", "columns": [{"header": header} for header in ROWS[2]]})


@pytest.mark.parametrize(
    "clauses",
    ["", "header 3", 'range "A3:B5"', 'range "Shops"', 'range "A4:B5" header none { name: row[1], demand: row[2] }'],
)
def test_the_clauses(tmp_path, clauses):
    assert objective(tmp_path, f'customer from "data" {clauses}', workbook(as_table, S=ROWS)) == 60


@pytest.mark.parametrize(
    "write", [xlsx, xls, xlsb, ods, lambda rows: pd.DataFrame(rows[3:], columns=rows[2]).to_parquet()]
)
def test_the_formats(tmp_path, write):
    assert objective(tmp_path, 'customer from "data"', write(ROWS)) == 60


def test_a_range_is_replaced_from_python(tmp_path):
    tables = {"data": {"Shops": [{"name": "A", "demand": 4}]}}
    assert objective(tmp_path, 'customer from "data" range "Shops"', b"", tables=tables) == 8


def test_the_fields_of_the_listing(tmp_path, capsys):
    (tmp_path / "b.xlsx").write_bytes(workbook(as_table, S=ROWS))
    assert main(["tables", str(tmp_path / "b.xlsx"), "--json"]) == 0
    table = json.loads(capsys.readouterr().out)["tables"][1]
    expected = {"kind": "table", "sheet": "S", "hidden": False, "range": "Shops", "cells": "A3:B5", "rows": 2}
    assert table.items() >= (expected | {"columns": ["name", "demand_t"], "diagnostics": []}).items()
    assert table["statement"].endswith('sheet "S" range "Shops"')


@pytest.mark.parametrize("output", ["plan.xlsx", "plan/"])
def test_a_saved_plan_keeps_a_site_that_is_called_like_a_total(tmp_path, output):
    shops = "".join(
        f"customer {name} {{ demand: {demand} }}\n" for name, demand in (("A", 1), ("B", 2), ("Overall", 3))
    )
    (model := tmp_path / "model.ptpl").write_text(MILL + shops + LANES)
    assert main(["solve", str(model), "-o", f"{tmp_path}/{output}"]) == 0
    assert main(["check", str(model), f"{tmp_path}/{output}"]) == 0
