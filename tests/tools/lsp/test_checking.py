from ptpl.syntax.source import source_from_text
from ptpl.tools.lsp.checking import Checker


def test_a_table_is_read_once_and_its_notes_follow_the_text(tmp_path):
    (tmp_path / "shops.csv").write_text("name,demand\nA,1\nB\n")
    checker, name = Checker(), str(tmp_path / "model.ptpl")
    columns = []
    for blank_lines in (0, 2):
        checked = checker.check([source_from_text(name, "\n" * blank_lines + 'table shops = "shops.csv"')])
        [table] = checked.readings[name].tables
        columns.append(table.columns)
        assert [(found.code, found.span.line) for found in checked.diagnostics] == [("ragged-row", blank_lines + 1)]
    assert columns[0] is columns[1]


def test_a_change_to_one_document_leaves_the_others_alone(tmp_path):
    checker, (one, other) = Checker(), (str(tmp_path / name) for name in ("one.ptpl", "other.ptpl"))
    before, after = (
        checker.check([source_from_text(one, "pc Works"), source_from_text(other, text)]).readings
        for text in ("pc A", "pc B")
    )
    assert (before[one] is after[one], before[other] is after[other]) == (True, False)


def test_a_part_that_is_open_alone_is_judged_within_the_model_that_includes_it(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "model.ptpl").write_text('supplier Mill { cost: 2 }\ninclude "parts/shops.ptpl"\n')
    (tmp_path / "parts/shops.ptpl").write_text('customer Shop { demand: 1 }\ninclude "lanes.ptpl"\n')
    (tmp_path / "unrelated.ptpl").write_text('include "other/lanes.ptpl"\n')
    (tmp_path / "unreadable.ptpl").write_bytes(b"\0lanes.ptpl")
    part, checker = tmp_path / "parts/lanes.ptpl", Checker()
    part.write_text("")

    def messages(text):
        return [found.message for found in checker.check([source_from_text(str(part), text)]).diagnostics]

    assert messages("lane Mill -> Shop") == []
    assert messages("lane Mill -> Kiosk") == ["there is no site `Kiosk`"]
    (tmp_path / "model.ptpl").unlink()
    assert messages("lane Mill -> Shop") == ["there is no site `Mill`"]
