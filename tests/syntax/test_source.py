import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.base.files import Files
from ptpl.base.limits import MODEL_BYTES
from ptpl.syntax.source import read_source, source_from_bytes


def test_drops_the_byte_order_mark_and_evens_out_line_ends(tmp_path):
    path = tmp_path / "unsaved.ptpl"
    assert read_source(path, None, Files({path: "\ufeffa\r\né\rc\n".encode()})).text == "a\né\nc\n"


def test_points_at_a_byte_that_is_not_utf8():
    with pytest.raises(ModelError, match=r"old\.ptpl:2:8: .*0xE9"):
        source_from_bytes("old.ptpl", "pc Lyon\r\npc Orléans".encode("cp1252").replace(b"Orl", b"Orll"))


@pytest.mark.parametrize(
    ("data", "said"),
    [("pc A".encode("utf-16"), "UTF-16"), (b"PK\3\4\0\0", "not a text file"), (b" " * (MODEL_BYTES.most + 1), "limit")],
    ids=["utf-16", "binary", "huge"],
)
def test_refuses_what_is_no_model(data, said):
    with pytest.raises(ModelError, match=said):
        source_from_bytes("model.ptpl", data)
