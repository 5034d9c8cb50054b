import io

import pytest

from ptpl.tables.workbooks.sheet_survey import SheetSurvey

ROWS = (
    b'<row r="1"><c r="A1" t="s"><v>0</v></c><c r="AB1" s="2" t="s"><v>1</v></c></row>'
    b'<row r="7"><c r="A7" t="s"><v>1</v></c><c r="B7"><v>-2.5E3</v></c><c r="XFD7" s="1"/></row>'
)


@pytest.mark.parametrize(
    ("more", "rows", "lost"),
    [
        (b"", 7, {}),
        (b"<!-- read by the XML parser -->", 7, {}),
        (b"<row r='900'><c><v>1</v></c></row>", 900, {}),
        (b'<row r="8"><c r="A8" t="e"><v>#N/A</v></c></row>', 8, {8: {1: "#N/A"}}),
    ],
)
def test_plain_and_unusual_markup_are_surveyed_alike(more, rows, lost):
    xml = b"<worksheet><sheetData>%s%s</sheetData></worksheet>" % (ROWS, more)
    survey = SheetSurvey(io.BytesIO(xml), [3, 10])
    assert (survey.rows, survey.columns, survey.characters, survey.lost) == (rows, 28, 23, lost)
