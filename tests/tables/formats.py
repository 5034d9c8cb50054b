"""Small writers for the formats of workbook that the usual libraries do not write.

A cell is a text, a number, None, an error value such as `#N/A`, or a pair of a number and its format.
"""

import io
import zipfile
from struct import pack
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

from ptpl.tables.areas import read_area

_LINK_TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def archive(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as target:
        for name, content in parts.items():
            target.writestr(name, content)
    return stream.getvalue()


def links(*targets):
    inner = "".join(
        f'<Relationship Id="r{at}" Type="{_LINK_TYPES}/{kind}" Target="{to}"/>' for at, (kind, to) in enumerate(targets)
    )
    return f"<Relationships>{inner}</Relationships>"


def _edges(cells):
    rows, columns = read_area(cells)
    return rows[0] - 1, rows[-1] - 1, columns[0], columns[-1]


def _cells(rows):
    return ((row, at, cell) for row, cells in enumerate(rows) for at, cell in enumerate(cells) if cell is not None)


def xlsx(rows, merged=()):
    def fill(sheet, book):
        for cells in merged:
            sheet.merge_range(cells, None)
        for row, at, cell in _cells(rows):
            if cell == "#N/A":
                sheet.write_formula(row, at, "=NA()", None, cell)
            elif isinstance(cell, tuple):
                sheet.write(row, at, cell[0], book.add_format({"num_format": cell[1]}))
            else:
                sheet.write(row, at, cell)

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        fill(book.add_worksheet("S"), book)
    return stream.getvalue()


def xls(rows, merged=()):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("S", cell_overwrite_ok=True)
    for cells in merged:
        sheet.merge(*_edges(cells))
    for row, at, cell in _cells(rows):
        if cell == "#N/A":
            sheet.row(row).set_cell_error(at, 42)
        else:
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.write(row, at, value, xlwt.easyxf(num_format_str=code))
    book.save(stream)
    return stream.getvalue()


def _record(kind, body=b""):
    def integer(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + integer(value >> 7)

    return integer(kind) + integer(len(body)) + body


def _wide(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(rows, merged=(), name=None, table=None, is_short=False):
    """`name` is the cells that are called Named, and `table` those of a Table with a total row."""
    formats, body = ["General"], b""
    for row, at, cell in _cells(rows):
        value, code = cell if isinstance(cell, tuple) else (cell, "General")
        formats += [code] * (code not in formats)
        kind, content = (
            (3, b"\x2a") if cell == "#N/A" else (6, _wide(cell)) if cell == str(cell) else (5, pack("<d", value))
        )
        if is_short and at:
            body += _record(kind + 11, pack("<I", formats.index(code)) + content)
        else:
            body += _record(0, pack("<I", row) + bytes(21))
            body += _record(kind, pack("<2I", at, formats.index(code)) + content)
    sheet = _record(129) + _record(148, bytes(16)) + _record(145) + body + _record(146)
    sheet += b"".join(_record(176, pack("<4I", *_edges(cells))) for cells in merged) + _record(130)
    count = pack("<I", len(formats))
    styles = _record(615, count) + b"".join(
        _record(44, pack("<H", at) + _wide(it)) for at, it in enumerate(formats, 164)
    )
    styles += _record(617, count) + b"".join(
        _record(47, pack("<2H", 0, 164 + at) + bytes(12)) for at in range(len(formats))
    )
    main = (
        _record(156, pack("<2I", 0, 1) + _wide("r0") + _wide("S"))
        + _record(144)
        + _record(362, pack("<4I", 1, 0, 0, 0))
    )
    if name:
        formula = pack("<IBHIIHH", 15, 0x3B, 0, *_edges(name))
        main += _record(39, pack("<IBi", 0, 0, -1) + _wide("Named") + formula + bytes(8))
    parts = {"xl/workbook.bin": main + _record(132), "xl/worksheets/sheet1.bin": sheet, "xl/styles.bin": styles}
    parts["xl/_rels/workbook.bin.rels"] = links(("worksheet", "worksheets/sheet1.bin"))
    parts["_rels/.rels"] = links(("officeDocument", "xl/workbook.bin"))
    if table:
        parts["xl/worksheets/_rels/sheet1.bin.rels"] = links(("table", "../tables/table1.bin"))
        parts["xl/tables/table1.bin"] = _record(
            343, pack("<8I", *_edges(table), 0, 1, 1, 1) + bytes(32) + _wide("T") * 2
        )
    return archive(parts)


def ods_of(rows, after=""):
    """A spreadsheet of one sheet, from the XML of its rows."""
    styles = (
        '<number:time-style style:name="N" number:truncate-on-overflow="false"/>'
        '<style:style style:name="hours" style:data-style-name="N"/>'
    )
    sheet = f'<office:spreadsheet><table:table table:name="S">{rows}</table:table>{after}</office:spreadsheet>'
    return archive({"content.xml": f"<office:document-content>{styles}{sheet}</office:document-content>"})


def ods(rows, merged=()):
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in map(_edges, merged)}

    def xml(row, at, cell):
        value, code = cell if isinstance(cell, tuple) else (cell, "")
        height, width = spans.get((row, at), (1, 1))
        if "h" in code:
            kind = f'office:value-type="time" office:time-value="PT{round(24 * value)}H"'
            kind += ' table:style-name="hours"' * ("[" in code)
        elif isinstance(value, int | float):
            kind = f'office:value-type="float" office:value="{value}"'
        else:
            kind = 'office:string-value="" calcext:value-type="error"' * (cell == "#N/A")
        span = f'table:number-rows-spanned="{height}" table:number-columns-spanned="{width}"'
        return f"<table:table-cell {kind} {span}><text:p>{escape(str(value or ''))}</text:p></table:table-cell>"

    lines = ("".join(xml(row, at, cell) for at, cell in enumerate(cells)) for row, cells in enumerate(rows))
    return ods_of("".join(f"<table:table-row>{line}</table:table-row>" for line in lines))
