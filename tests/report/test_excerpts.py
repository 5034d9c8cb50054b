from ptpl.base.diagnostics import Diagnostic, Label, Source, Span
from ptpl.report.excerpts import render


def span_of(word, text):
    start = text.rindex(word)
    return Span(Source("m.ptpl", text), start, start + len(word))


def marked(word, text, **options):
    """The source line and the line of marks under it."""
    return render(Diagnostic("error", "x", "wrong", span_of(word, text)), **options).splitlines()[2:]


def test_message_place_related_place_and_help():
    text = "pc A { cost: 1 }\n" + "\n" * 8 + "pc A { cost: 2 }"
    first = Label(span_of("cost: 1", text), "first given here")
    found = Diagnostic("error", "twice", "`cost` is given twice", span_of("cost", text), "remove one", (first,))
    assert render(found).splitlines() == [
        "error[twice]: `cost` is given twice",
        "  --> m.ptpl:10:8",
        "10 | pc A { cost: 2 }",
        "   |        ^^^^",
        "  --> m.ptpl:1:8",
        " 1 | pc A { cost: 1 }",
        "   |        ------- first given here",
        "help: remove one",
    ]


def test_marks_line_up_under_tabs_wide_and_combining_characters():
    assert marked("東京", "\t大阪e\u0301 東京") == ["1 |     大阪e\u0301 東京", "  | " + " " * 10 + "^^^^"]


def test_marks_line_up_where_the_encoding_lacks_a_character():
    assert marked("x", "é x", encoding="ascii") == ["1 | \\xe9 x", "  |      ^"]


def test_a_long_line_is_cut_down_to_the_span():
    line, marks = marked("HERE", "a" * 5000 + "HERE" + "b" * 5000)
    assert len(line) < 120
    assert line.index("HERE") == marks.index("^^^^")


def test_a_span_of_several_lines_or_of_nothing_is_marked_on_one_line():
    assert marked("{\n b }", "a {\n b }") == ["1 | a {", "  |   ^"]
    assert marked("", "a {") == ["1 | a {", "  |    ^"]


def test_text_cannot_steer_the_terminal():
    name = "\x1b[2J\u202e\x9b\r"
    shown = render(Diagnostic("note", "x", name, span_of(name, name), name))
    assert shown.count("\\x1b[2J\\u202e\\x9b\\r") == 3
    assert shown.isascii()


def test_colour_only_on_request():
    found = Diagnostic("warning", "x", "odd")
    assert render(found) == "warning[x]: odd\n"
    assert render(found, colour=True).startswith("\x1b[1;33mwarning")
