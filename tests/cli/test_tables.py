import json

import pytest

import ptpl
from ptpl.cli import main
from tests.tables.reading import workbook

ROWS = [
    ["Plants", None, None, "Rates"],
    ["name", "cost", None, None, "A", "B"],
    ["P", 1, None, "P", 2, 3],
    ["Q", 2, None, "Q", 4, 5],
    [],
    ["name", "demand"],
    ["A", 10],
]


@pytest.fixture
def book(tmp_path, monkeypatch):
    def add_table(sheet):
        sheet.add_table("A6:B7", {"name": "Shops", "columns": [{"header": "name"}, {"header": "demand"}]})

    monkeypatch.chdir(tmp_path)
    (tmp_path / "b.xlsx").write_bytes(
        workbook(add_table, **{'Plan "{1}"': ROWS, "Empty": [], "Bare": [["X", 5], ["Y", 6]]})
    )
    return "b.xlsx"


def test_each_line_can_be_pasted_and_reads_what_was_listed(book, tmp_path, capsys):
    assert main(["tables", book, "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)["tables"]
    assert [(entry["kind"], entry["cells"]) for entry in listed if entry["cells"]] == [
        ("table", "A6:B7"),
        ("block", "A2:B4"),
        ("block", "D2:F4"),
    ]
    readable = [entry for entry in listed if entry["statement"]]
    assert (len(readable), readable[-1]["rows"]) == (5, 2)
    lines = [entry["statement"] for entry in readable]
    total = " + ".join(f"len({line.split()[1]})" for line in lines)
    (tmp_path / "m.ptpl").write_text("\n".join([*lines, f"var x {{ min: {total} }}", "minimize x"]))
    assert ptpl.load("m.ptpl").solve().objective == sum(entry["rows"] for entry in readable)


def test_the_listing_for_people(book, capsys):
    assert main(["tables", book]) == 0
    shown = capsys.readouterr().out
    assert "Table Shops, A6:B7: 1 row of name and demand" in shown
    assert 'table bare_rows = "b.xlsx" sheet "Bare" header none' in shown


def test_a_file_that_is_missing(capsys):
    assert main(["tables", "nowhere.xlsx"]) == 1
    assert "there is no file" in capsys.readouterr().err
