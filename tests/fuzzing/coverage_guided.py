"""Coverage-guided fuzzing, run by hand: every input must give a result or a diagnostic.

Install atheris (`pip install atheris`), then from an empty scratch folder, where corpus and findings are written, run
`python PATH/TO/coverage_guided.py TARGET -max_total_time=45`; TARGET is `syntax`, `evaluator`, `tables` or `plans`.
"""

import io
import re
import sys
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import atheris
import xlsxwriter

with atheris.instrument_imports(include=["ptpl"]):
    import ptpl
    from ptpl.api import check_plan
    from ptpl.base import limits
    from ptpl.base.diagnostics import ModelError, OptionError
    from ptpl.base.files import Files
    from ptpl.elaborate import elaborate
    from ptpl.plans.reading import read_plan
    from ptpl.syntax.formatter import format_source
    from ptpl.syntax.source import source_from_text
    from ptpl.tables import TableReader

ROOT = Path(__file__).parents[2]
SHEET = "xl/worksheets/sheet1.xml"
TABLES = [
    b"name,period,demand,whole\nA,15/01/2027,1200.5,yes\nB,01/02/2027,8%,no\n",
    b'Title;;\n;;\nName;Period;Demand\n"A";2027-01-15;1.250,5 EUR\nB;;(12)\nTotal;;=SUM(C1)\n',
    "sep=\t\nname\tproducts\n007\ta|b\n".encode("utf-16"),
]
TABLE_MODEL = """
periods ["15/01/2027", "01/02/2027"]
table t = "t"
param pairs = [a.name for a in t, b in t where a.name == b.name and a.demand <= b.demand]
param dates = unique(r.period for r in t where r.period in periods)
customer from "t"
"""
PLAN_MODEL = """
periods ["Jan", "Feb"]
supplier Mill { cost: 1 }
pc Works { holding: 1, fixed: 5 }
customer Shop { demand: [4, 6], penalty: 50 }
lane Mill -> Works
lane Works -> Shop by road { cost: 2 }
var extra { min: 1 }
minimize cost + extra
"""
WORDS = """
param tariff table def field import include supplier pc warehouse customer product order recipe lane default for in
where if then else and or not none true inf by at from above var constraint charge report minimize scenario service
policy solve periods incremental all_units curve truckload sum min max unique only index distance demand flow made
stock delivered opened spend cost customers lanes products sites 1e308 -1 0 0.5 1..3 [] "" -> == <= ^
edition measure uncertain probability committed discount expansion lot changeover expires shelf_life freshness cover
load space family ready origin running closing existing within tail caution abs days weeks months weekday centers
present expired columns range header "2027-03-01" 8%
"""


@cache
def workbook_parts():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "demand", "period"])
        sheet.write_row(1, 0, ["A", 2.5, "=1+1"])
        sheet.merge_range("A3:B3", "B")
    with zipfile.ZipFile(stream) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "theme" not in name}


def workbook_with(sheet):
    """A sound workbook around a sheet's XML, since next to no mutation of an archive survives its checksums."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, part in (workbook_parts() | {SHEET: sheet}).items():
            archive.writestr(name, part)
    return stream.getvalue()


def model_seeds():
    pages = (page.read_text(encoding="utf-8") for page in sorted(ROOT.glob("docs/*.md")))
    return [text.encode() for page in pages for text in re.findall(r"```ptpl.*\n([^`]+)```", page)]


def load(text, tables):
    elaborate(source_from_text("model.ptpl", text), files=Files(tables, use_disk=False))


def syntax():
    def attempt(data):
        once = format_source(source_from_text("model.ptpl", data.decode(errors="replace")))
        assert format_source(source_from_text("model.ptpl", once)) == once

    return attempt, model_seeds()


def evaluator():
    limits.STEPS = limits.STEPS._replace(most=200_000)
    return lambda data: load(data.decode(errors="replace"), {Path("t"): TABLES[0]}), model_seeds()


def tables():
    def attempt(data):
        files = {Path("t"): workbook_with(data) if data.startswith(b"<") else data}
        table = TableReader(Files(files, use_disk=False)).read(Path("t"), "t", None)
        assert all(len(column.values) == len(column.flags()) for column in table.columns.values())
        load(TABLE_MODEL, files)

    return attempt, [*TABLES, workbook_parts()[SHEET]]


def plans():
    model, saved = elaborate(source_from_text("model.ptpl", PLAN_MODEL)), Path("plan")
    ptpl.loads(PLAN_MODEL).solve().save("seed.json")

    def attempt(data):
        saved.write_bytes(data)
        check_plan(model, read_plan(saved))

    flows = b"from,to,mode,period,quantity\nMill,Works,,Jan,10\nWorks,Shop,road,Jan,4\nWorks,Shop,road,Feb,6\n"
    return attempt, [b" ".join(Path("seed.json").read_bytes().split()), flows]


def main(target, *options):
    attempt, seeds = {each.__name__: each for each in (syntax, evaluator, tables, plans)}[target]()
    corpus, words = Path(f"corpus-{target}"), Path("words.dict")
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    words.write_text("".join('"{}"\n'.format(word.replace('"', '\\"')) for word in WORDS.split()), encoding="utf-8")

    def one_input(data):
        with suppress(ModelError, OptionError):
            attempt(data)

    atheris.Setup([sys.argv[0], str(corpus), f"-dict={words}", "-timeout=20", *options], one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
