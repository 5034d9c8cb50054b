"""An explanation as blocks for the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ptpl.base.wording import counted, listed
from ptpl.report.result import Row
from ptpl.report.terminal.blocks import Block, TextTable, facts, line

_MOST_TARIFFS = 8
_LONGEST_VALUE = 90


def blocks(explained: Mapping[str, Any], *, whole: bool) -> Iterator[Block]:
    yield line(f"{explained['title']}: {explained['objective']}", "bold")
    yield facts("It holds", explained["holds"])
    yield facts("Params", {name: _brief(value) for name, value in explained["params"].items()})
    yield TextTable("Scenarios", [{"name": name} for name in explained["scenarios"]], headed=False)
    yield TextTable("Files", [{"name": name} for name in explained["files"]], headed=False)
    yield from _methods(explained["methods"], explained["method"], explained["files"][:1])
    if program := explained["program"]:
        yield from _program(program)
    tariffs = explained["tariffs"]
    for tariff in tariffs if whole else tariffs[:_MOST_TARIFFS]:
        yield TextTable(_tariff_title(tariff), [_piece(piece) for piece in tariff["pieces"]])
    if not whole and len(tariffs) > _MOST_TARIFFS:
        yield line("")
        yield line(f"Add --all to see {counted(len(tariffs) - _MOST_TARIFFS, 'more tariff')}.", "dim")


def _brief(value: object) -> str:
    if isinstance(value, list):
        text = f"[{', '.join(map(_brief, value[:_LONGEST_VALUE]))}]"
    elif isinstance(value, float):
        text = f"{value:.10g}"
    else:
        text = "none" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def _methods(methods: Sequence[Row], named: str, own_file: Sequence[str]) -> Iterator[Block]:
    def place(method: Row) -> str:
        if method["line"] is None:
            return ""
        return f"line {method['line']}{'' if method['file'] in own_file else ' of ' + method['file']}: "

    fitting = {method["name"]: method["summary"] for method in methods if method["fits"]}
    others = {method["name"]: place(method) + method["reason"] for method in methods if not method["fits"]}
    yield facts("Methods that fit" + ("" if named == "auto" else f" (the model asks for {named})"), fitting)
    yield facts("Methods that do not", others)


def _program(program: Row) -> Iterator[Block]:
    formulation = f", in the {program['formulation']} formulation" if program["formulation"] else ""
    sizes = {name: program[name] for name in ("variables", "integers", "constraints", "nonzeros")}
    yield facts(f"The program{formulation}", sizes)
    yield TextTable("Variables", program["variable_blocks"])
    yield TextTable("Constraints", program["constraint_blocks"])


def _tariff_title(tariff: Row) -> str:
    others = [counted(tariff["uses"] - 1, "other")] if tariff["uses"] > 1 else []
    title = f"Tariff{' ' + tariff['name'] if tariff['name'] else ''} on {listed([tariff['priced_for'], *others])}"
    remarks = ["at the prices of the first"] * tariff["scale_varies"] + ["further trucks repeat"] * tariff["repeats"]
    return f"{title} ({'; '.join(remarks)})" if remarks else title


def _piece(piece: Row) -> Row:
    return {"from": piece["from"], "to": piece["to"], "starts at": piece["starts_at"], "per unit": piece["rate"]}
