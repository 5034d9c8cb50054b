"""Any bytes give a table or a diagnostic, and numbers survive every format that states them."""

import io
import zipfile

from hypothesis import given, settings
from hypothesis import strategies as st

from ptpl.base.diagnostics import ModelError
from ptpl.tables import UnusableCell
from tests.tables.reading import read, values, workbook

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)
PIECES = [*',,,;\t\n\n\n"".-%$()#=: 019é\0', "name", "Total", "sep=", "1,200", "1e308", "inf", "1/2/2027", "#N/A"]
BOOK = workbook(lambda sheet: sheet.merge_range("A3:B3", "x"), S=[["name", "cost"], ["A", "=1+1"], [], ["B", 2.5]])


def use_all_of(data):
    try:
        table = read(data)
    except ModelError as error:
        assert str(error)
        return
    for column in table.columns.values():
        assert len(column.codes) == len(table)
        assert len(column.texts) == len(column.values) == len(column.numbers()) == len(column.flags())
        for code, value in enumerate(column.values):
            assert column.problem(code) == (value.reason if isinstance(value, UnusableCell) else None)
        assert table.column_for(column.name) is not None
    assert table.column_for(123456) is table.column_for("2001-01-01") is None


@quick
@given(st.binary(max_size=60))
def test_any_bytes(data):
    use_all_of(data)


@quick
@given(st.lists(st.sampled_from(PIECES), min_size=8, max_size=60).map("".join))
def test_any_text(text):
    use_all_of(text)


@quick
@given(st.integers(0, 1000), st.integers(0, 3), st.sampled_from([b"", b"9", b"0", b"-", b"Z", b"<", b"99999999"]))
def test_any_damage_to_a_sheet(at, length, insert):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as source, zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, part[:at] + insert + part[at + length :] if "sheet1" in name else part)
    use_all_of(stream.getvalue())


@quick
@given(
    st.lists(st.integers(-(10**7), 10**7), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([".,", ",.", ", ", ".'"]),
)
def test_a_number_is_read_rightly_or_not_at_all(wholes, places, marks):
    numbers = [whole / 10**places for whole in wholes]
    cells = [f"{number:,.{places}f}".translate(str.maketrans(".,", marks)) for number in numbers]
    text = "name;x\n" + "".join(f"A;{cell}\n" for cell in cells)
    for value, number in zip(values(read(text), "x"), numbers, strict=True):
        assert value == number or "ambiguous" in value.reason
    assert values(read(text, decimal=marks[0]), "x") == numbers
