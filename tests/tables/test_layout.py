import pytest

from tests.tables.reading import contents, read, refusal, texts

FAULTS = {
    "stale total of lanes": ("from,to,cost\nA,B,1\nA,C,2\n,Total,7\n", "totals-row", "row 4, column B"),
    "unlabelled total": ("name,demand\nA,10\nB,20\n,30\n", "totals-row", "row 4, column A"),
    "repeated header": ("name,demand\nA,10\nName,Demand\nB,20\n", "repeated-header", "row 3, column A"),
    "repeated number header": ("name,1,2\nA,1,2\nname,1,2\n", "repeated-header", "row 3, column A"),
    "unquoted thousands": ("name,demand\nA,10\nB,1,200\n", "ragged-row", "row 3, column C"),
    "unquoted words": ("name,zone\nA,x\nB,y,z,w\n", "ragged-row", "row 3, column C"),
    "comma in a lone column": ("name\nMill, North\nDepot\n", "ragged-row", "row 2, column B"),
    "decimal commas in a lone column": ("cost\n1,5\n2,5\n", "ragged-row", "row 2, column B"),
}

DOUBTS = {
    "short row": ("name,cost,demand\nA,1,2\nB,3\n", "ragged-row", "row 3, column C", 2),
    "blank header": ("name,,demand\nA,1,2\n", "blank-header", "row 1, column B", 1),
    "footnote": ("name,demand\nA,1\n\nSource: sales ledger\n", "table-note", "row 4, column A", 1),
    "total that is no sum": ("name,demand\nA,10\nB,20\nTotal,7\n", "totals-row", "row 4, column A", 3),
}


@pytest.mark.parametrize(("data", "code", "place"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_an_error_at_its_place(data, code, place):
    error = refusal(data)
    assert (error.code, error.message.split(":")[0]) == (code, f"t.csv, {place}")


@pytest.mark.parametrize(("data", "code", "place", "rows"), DOUBTS.values(), ids=DOUBTS)
def test_a_doubt_is_a_warning_at_its_place(data, code, place, rows):
    table = read(data)
    (note,) = table.notes
    assert (note.severity, note.code, note.message.split(":")[0]) == ("warning", code, f"t.csv, {place}")
    assert len(table) == rows


def test_a_split_number_that_pushes_out_a_blank_is_an_error():
    assert refusal("name,demand,note\nA,10,\nB,1,200,\n").code == "ragged-row"


@pytest.mark.parametrize(
    "names",
    [
        ["Total", "A", "B"],
        ["A", "Total Fuels", "B"],
        ["A", "B", "Sumatra"],
        ["Total North", "Total East", "Total West"],
    ],
)
def test_names_like_total_are_data(names):
    table = read("name,capacity\n" + "".join(f"{name},10\n" for name in names))
    assert (texts(table, "name"), table.notes) == (names, ())


@pytest.mark.parametrize("name", ["B", "#12", "Depot: North", "Saint Mary of the Two Rivers"])
def test_a_last_row_with_only_a_name_is_data(name):
    assert texts(read(f"name,demand\nA,1\n{name},\n"), "name") == ["A", name]


@pytest.mark.parametrize(
    "top",
    [
        "Plant,North\n\n",
        ",Demand,,Cost\n",
        "Site,Demand,,Cost\n",
        "Forecast\nPlant:,North\nBy:,sales\n",
        "Forecast,2027\n",
    ],
)
def test_the_header_is_found_under_a_letterhead(top):
    assert list(read(f"{top}name,jan,feb,cost\nA,1,2,3\n").columns) == ["name", "jan", "feb", "cost"]


def test_a_title_over_one_column():
    assert contents(read("Our depots\n\nname\nA\nB\n")) == {"name": ["A", "B"]}


def test_a_title_over_a_table_without_rows():
    assert contents(read("Orders\n\nname,demand\n")) == {"name": [], "demand": []}
