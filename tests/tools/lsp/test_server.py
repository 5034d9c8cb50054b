"""One server process, driven by a real client. `‸` marks the cursor in a text."""

import asyncio
import sys
from itertools import count

import pytest
import pytest_lsp
from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

pytestmark = pytest.mark.asyncio(loop_scope="module")

MODEL = """\
import freight
field co2
# The surcharge.
param fuel = 4% + 4%
product desk
supplier Mill { cost: 1 + fuel }
customer from "shops.csv"
for c in customers {
  lane Mill -> c { cost: freight.road_distance(Mill, c) }
}
"""
SOUND = "supplier Mill { cost: 2 }\ncustomer Shop { demand: 1 }\nlane Mill -> Shop\n"


@pytest_lsp.fixture(config=ClientServerConfig([sys.executable, "-m", "ptpl", "lsp", "--stdio"]), scope="module")
async def client(lsp_client: LanguageClient):
    lsp_client.registrations = []

    @lsp_client.feature(types.CLIENT_REGISTER_CAPABILITY)
    def register(params):
        lsp_client.registrations += params.registrations

    await lsp_client.initialize_session(types.InitializeParams(client_capabilities("visual-studio-code")))
    yield
    await lsp_client.shutdown_session()
    assert await lsp_client._server.wait() == 0


class Editor:
    def __init__(self, client, folder):
        self.client, self.folder, self.opened, self._versions = client, folder, set(), count(1)

    def uri(self, name="model.ptpl"):
        return name if ":" in name else (self.folder / name).as_uri()

    def type(self, text, name="model.ptpl"):
        uri, version = self.uri(name), next(self._versions)
        self.client.diagnostics.clear()
        if uri in self.opened:
            document = types.VersionedTextDocumentIdentifier(uri=uri, version=version)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        else:
            self.opened.add(uri)
            item = types.TextDocumentItem(uri, "ptpl", version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    async def marks(self, name="model.ptpl"):
        async with asyncio.timeout(60):
            while self.uri(name) not in self.client.diagnostics:
                await asyncio.sleep(0.01)
        return list(self.client.diagnostics[self.uri(name)])

    def point(self, text):
        self.type(text.replace("‸", ""))
        lines = text.partition("‸")[0].split("\n")
        position = types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)
        return {"text_document": types.TextDocumentIdentifier(self.uri()), "position": position}

    async def complete(self, text):
        found = await self.client.text_document_completion_async(types.CompletionParams(**self.point(text)))
        return {item.label: item for item in found.items}

    async def hover(self, text):
        found = await self.client.text_document_hover_async(types.HoverParams(**self.point(text)))
        return found and found.contents.value

    async def definition(self, text):
        found = await self.client.text_document_definition_async(types.DefinitionParams(**self.point(text)))
        return found and (found.uri.rpartition("/")[2], found.range.start.line, found.range.start.character)

    async def format(self, text):
        self.type(text)
        params = types.DocumentFormattingParams(
            types.TextDocumentIdentifier(self.uri()), types.FormattingOptions(2, True)
        )
        return await self.client.text_document_formatting_async(params)


@pytest.fixture
def editor(client, tmp_path):
    (tmp_path / "shops.csv").write_text("name,demand,x,y\nKiosk,5,0,0\nNew York,7,3,4\n")
    editor = Editor(client, tmp_path)
    yield editor
    for uri in editor.opened:
        client.text_document_did_close(types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(uri)))


async def checked(editor):
    editor.type(text := MODEL.replace("1 + fuel", "1 + fuel, x: 0, y: 0"))
    assert await editor.marks() == []
    return text


@pytest.mark.slow
async def test_marks_count_in_utf16_and_go_when_the_mistake_does(editor):
    editor.type(SOUND + 'report "🚚🚚": flow(Mill, Shpo)\n')
    [mark] = await editor.marks()
    assert (mark.severity, mark.range.start.line) == (types.DiagnosticSeverity.Error, 3)
    assert (mark.range.start.character, mark.range.end.character) == (26, 30)
    assert "did you mean `Shop`?" in mark.message
    editor.type(SOUND)
    assert await editor.marks() == []


async def test_only_the_last_of_quick_changes_is_marked_even_in_an_unsaved_buffer(editor):
    for name in ("a", "ab", "abc"):
        editor.type(f"{SOUND}param {name} = 1", "untitled:Untitled-1")
    [mark] = await editor.marks("untitled:Untitled-1")
    assert (mark.code, "`abc`" in mark.message) == ("unused-name", True)


async def test_an_included_file_is_read_from_the_editor_and_judged_within_the_model(editor):
    (editor.folder / "part.ptpl").write_text("lane Mill -> Nowhere\n")
    editor.type('supplier Mill { cost: 2 }\ncustomer Shop { demand: 1 }\ninclude "part.ptpl"\n')
    assert [mark.code for mark in await editor.marks("part.ptpl")] == ["unknown-site"]
    editor.type("lane Mill -> Shop\n", "part.ptpl")
    assert (await editor.marks("part.ptpl"), await editor.marks()) == ([], [])
    editor.type("lane Mi", "part.ptpl")
    assert await editor.marks("part.ptpl") != []


async def test_a_changed_table_is_read_again(editor):
    text = await checked(editor)
    (editor.folder / "shops.csv").write_text("name,demand,x,y\nKiosk,lots,0,0\n")
    editor.type(text)
    assert "`lots`" in (await editor.marks())[0].message


async def test_a_table_that_is_mended_elsewhere_loses_its_mark(editor):
    text = await checked(editor)
    [watcher] = editor.client.registrations
    assert (watcher.method, "csv" in str(watcher.register_options)) == ("workspace/didChangeWatchedFiles", True)
    (editor.folder / "shops.csv").write_text("name,demand,x,y\nKiosk,lots,0,0\n")
    editor.type(text)
    assert await editor.marks() != []
    (editor.folder / "shops.csv").write_text("name,demand,x,y\nKiosk,5,0,0\nNew York,7,3,4\n")
    editor.client.diagnostics.clear()
    change = types.FileEvent(editor.uri("shops.csv"), types.FileChangeType.Changed)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([change]))
    assert await editor.marks() == []


async def test_formatting_takes_in_the_end_of_a_last_line_that_has_none(editor):
    [edit] = await editor.format("supplier Mill{cost:2}")
    assert (edit.new_text, edit.range.end) == ("supplier Mill { cost: 2 }\n", types.Position(1, 0))


async def test_formatting_replaces_the_text_and_leaves_a_broken_one(editor):
    [edit] = await editor.format("supplier Mill{cost:2}\r\n")
    assert (edit.new_text, edit.range.end) == ("supplier Mill { cost: 2 }\r\n", types.Position(1, 0))
    assert not await editor.format("supplier Mill { cost:")


@pytest.mark.parametrize(
    ("text", "offered", "withheld"),
    [
        ("sup‸", "supplier", "capacity"),
        ("for a in 1..2, b in 1..2 {\n  ‸", "lane", "capacity"),
        ("supplier Mill { cost: 1, ‸", "capacity", "demand"),
        ("default customer {\n  ‸\n}", "demand", "capacity"),
        ("pc P { for p in products { product p { ‸", "usage", "lat"),
        ("field co2\nlane A -> B { c‸ }", "co2", "demand"),
        ("lane A -> B { cost: truckload { ‸", "size", "capacity"),
        ("policy {}\npc P { ‸ }", "credit", "batch"),
        ("param fuel = 1\nscenario s { ‸ }", "fuel", "capacity"),
        ("param fuel = 1\nlane A -> B { cost:\n f‸ }", "fuel", "capacity"),
        ("param x = [s‸ for shop in customers]", "shop", "supplier"),
        ("for shop in customers {\n  lane Mill -> s‸", "shop", "supplier"),
        ("import freight\ntariff t = freight.‸", "ltl", "capacity"),
        ("solve with ‸", "spo", "sum"),
    ],
)
async def test_completion_fits_the_place(editor, text, offered, withheld):
    items = await editor.complete(text)
    assert offered in items
    assert withheld not in items


async def test_completion_knows_the_names_and_columns_of_tables(editor):
    text = await checked(editor)
    editor.type(text + "lane Mill -> N")
    assert await editor.marks() != []
    assert (await editor.complete(text + "lane Mill -> Ne‸"))["New York"].insert_text == '"New York"'
    assert set(await editor.complete(text + 'customer from "shops.csv" { price: row.‸')) == {"name", "demand", "x", "y"}
    assert await editor.complete(text + "# a rem‸") == {}


async def test_hover_explains_attributes_builtins_and_definitions(editor):
    text = await checked(editor)
    fuel = await editor.hover(text.replace("+ fuel", "+ fu‸el"))
    assert all(part in fuel for part in ("# The surcharge.", "4% + 4%", "0.08"))
    assert "a rate per unit of load" in await editor.hover(text.replace("{ cost: 1", "{ co‸st: 1"))
    assert "the plan's total cost" in await editor.hover("minimize co‸st")
    assert "by road" in await editor.hover(text.replace("road_", "ro‸ad_"))
    assert await editor.hover("# co‸st") is None


async def test_definitions_are_found_in_loops_tables_and_modules(editor):
    text = await checked(editor)
    assert await editor.definition(text + 'report "🚚": fuel‸') == ("model.ptpl", 3, 6)
    assert await editor.definition(text.replace("-> c", "-> ‸c")) == ("model.ptpl", 7, 4)
    assert (await editor.definition(text + "report r: demand(Kio‸sk)"))[:2] == ("model.ptpl", 6)
    assert await editor.definition(text.replace("shops", "sh‸ops")) == ("shops.csv", 0, 0)
    assert (await editor.definition(text.replace("road_", "ro‸ad_")))[0] == "freight.ptpl"
    assert await editor.definition(text.replace("customers", "cust‸omers")) is None


async def test_the_outline_nests_and_survives_a_syntax_error(editor):
    editor.type(MODEL + "param = \nconstraint few: flow(Mill, Kiosk) <= 9\n")
    params = types.DocumentSymbolParams(types.TextDocumentIdentifier(editor.uri()))
    symbols = await editor.client.text_document_document_symbol_async(params)
    assert [symbol.name for symbol in symbols][2:] == [
        *("fuel", "desk", "Mill", 'customer from "shops.csv"', "for c in customers", "constraint few")
    ]
    assert [symbol.name for symbol in symbols[-2].children] == ["lane Mill -> c"]
