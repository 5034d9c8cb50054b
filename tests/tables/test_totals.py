import pandas as pd
import pytest

from ptpl.tables import table_from_memory
from tests.tables.reading import codes, contents, merging, read, refusal, texts, values, workbook

LABELS = (
    "Total|TOTAL:|Grand Total|All|ALL|(All)|All customers|Overall|Result|Overall Result|Sum|Summe|Gesamtergebnis"
    "|Total général|Totaal|Итого|ИТОГО:|Всего|Общий итог|Σύνολο|合計|总计|合 计|합계|المجموع|סה״כ|कुल|รวม|Toplam|Σ"
)


def csv(text):
    return text.replace("/", "\n") + "\n"


@pytest.mark.parametrize("label", LABELS.split("|"))
def test_a_labelled_sum_is_left_out_with_a_note(label):
    table = read(f"name,demand\nA,10\nB,20\n{label},30\n")
    assert contents(table) == {"name": ["A", "B"], "demand": [10, 20]}
    (note,) = table.notes
    assert (note.severity, note.message.split(":")[0]) == ("note", "t.csv, row 4, column A")


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("name,q/A,10/Total,10", [10]),
        ("name,q/A,10/All,10", [10]),
        ("name,q/A,33/B,33/C,33/Overall,100", [33, 33, 33]),
        ("name,q/A,10/B,20/Total,30/Average,15", [10, 20]),
        ("name,q/A,10/B,20/Total,30//Fuel,1.4/Tax,2", [10, 20]),
        ("name,q/A,10/B,20/Subtotal,30//C,5", [10, 20, 5]),
        ("name,q/Total,30//A,10/B,20", [10, 20]),
        ("name,q/Grand total,30/A,10/B,20", [10, 20]),
        ("name,q/A,10/B,20/North total,30/C,5", [10, 20, 5]),
        ("name,q/North total,30/A,10/B,20/South total,7/C,3/D,4", [10, 20, 3, 4]),
        ("name,q/A,10/A total,10/B,5/B total,5/Grand total,15", [10, 5]),
        ("name,q/A,10/B,20/Subtotal,30/C,0/Subtotal,0/Total,30", [10, 20, 0]),
        ("name,q/A,1/B,2/Subtotal,3/C,4/D,5/Subtotal,9/West total,12/E,6/F,7/Subtotal,13/Total,25", [1, 2, 4, 5, 6, 7]),
        ("name,q/A,10/B,20/東京小計,30/C,5/D,6/大阪小計,11/合計,41", [10, 20, 5, 6]),
        ("zone,name,q/N,A,1/N,B,2/N,Result,3/S,C,5/S,Result,5/Overall Result,,8", [1, 2, 5]),
        ("name,month,q/A,Jan,1/A,Feb,2/B,Jan,4/B,Feb,8/All,Jan,5/All,Feb,10", [1, 2, 4, 8]),
        ("name,week,q/A,1,1/A,2,2/B,1,4/B,2,8/All,1,5/All,2,10", [1, 2, 4, 8]),
        ("name,cost,q/A,1.5,10/B,2,20//Summe,1.75,30", [10, 20]),
        ("name,q/A,10/B,20/Total,=SUM(B2:B3)", [10, 20]),
        ('name,q/A,800/B,400/All,"1,200"', [800, 400]),
        ("name,q/A,10/B,20/Total,30//Source: the ledger", [10, 20]),
    ],
)
def test_totals_and_subtotals(rows, kept):
    table = read(csv(rows))
    assert values(table, "q") == kept
    assert [note.severity for note in table.notes if note.code == "totals-row"] == ["note"]


@pytest.mark.parametrize(
    "rows",
    [
        "name,q/A,10/B,20/C,30",
        "name,q/A,10/B,20/Allen,30",
        "name,q/A,10/B,20/All,7",
        "name,q/A,10/All,10/B,4",
        "from,to,q/P,A,10/P,B,20/P,All,30/Q,All,4/Q,A,9",
        "name,q,x,y/A,10,1,2/B,20,3,4/All Saints,30,9,1",
        "name,week,q/A,1,5/B,2,6/Total Fuels,3,7",
    ],
)
def test_no_row_is_left_out_for_its_label_or_its_numbers_alone(rows):
    assert len(read(csv(rows))) == rows.count("/")


def test_the_margins_of_a_pivot():
    sales = pd.DataFrame({"name": list("AABB"), "sku": list("xyxy"), "month": ["Jan", "Feb"] * 2, "q": [1, 2, 4, 9]})
    pivot = sales.pivot_table("q", ["name", "sku"], "month", aggfunc="sum", margins=True)
    for table in (read(pivot.to_csv()), table_from_memory(pivot, "t", None)):
        assert (texts(table, "name"), values(table, "all")) == (list("AABB"), [1, 2, 4, 9])
    means = read(sales.pivot_table("q", "name", "month", margins=True).to_csv())
    assert (len(means), [note.severity for note in means.notes]) == (3, ["warning"])


def test_a_label_that_is_merged_over_the_keys():
    rows = [["from", "to", "q"], ["P", "A", 1], ["P", "B", 2], [None, None, 3]]
    table = read(workbook(merging(("A4:B4", "All")), S=rows))
    assert (values(table, "q"), codes(table)) == ([1, 2], ["totals-row"])


def test_a_sum_without_a_label_is_never_dropped_silently():
    assert "range" in refusal(csv("name,q/A,10/B,20/,30")).help
