"""Turns the syntax tree into a model, in three steps that share a `world` of what has been declared so far.

`evaluate` compiles expressions to closures. `declare` runs the statements, which write into the world. `assemble`
checks the whole of it, and resolves defaults and inheritance column by column.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TypedDict, Unpack, cast

from ptpl.base.diagnostics import Diagnostic, ModelError, Source, fail
from ptpl.base.files import Files
from ptpl.elaborate.assemble.model import model_of
from ptpl.elaborate.assemble.untaken import check_untaken
from ptpl.elaborate.declare.algebra import TracedReport
from ptpl.elaborate.declare.draft import Draft, Foresight, Frame, StartAgain
from ptpl.elaborate.declare.inputs import Inputs, Parsed, identity
from ptpl.elaborate.declare.overrides import scenario_entries, scenario_name
from ptpl.elaborate.declare.statements import file_body
from ptpl.elaborate.declare.uncertain import Uncertainties
from ptpl.elaborate.evaluate.mentions import mentions
from ptpl.elaborate.evaluate.namespace import Symbol
from ptpl.elaborate.futures import FutureReader
from ptpl.elaborate.world.budget import Abandoned
from ptpl.elaborate.world.display import show
from ptpl.elaborate.world.problems import too_deep
from ptpl.model.algebra import PlanQuantity, PlanValues, Report
from ptpl.model.model import AnyModel, NetworkModel
from ptpl.model.transforms import with_algebra
from ptpl.syntax import nodes
from ptpl.syntax.parser import parse, parse_expression, paused_garbage_collection
from ptpl.syntax.source import source_from_text
from ptpl.tables import TableReader

__all__ = [
    "Elaboration",
    "ElaborationOptions",
    "PlanQuantity",
    "Symbol",
    "TracedReport",
    "analyse",
    "elaborate",
    "value_in",
]


class ElaborationOptions(TypedDict, total=False):
    folder: Path | None  # what paths are relative to; by default the source's own folder
    params: Mapping[str, object]
    settings_text: Mapping[str, str]  # the texts of `--set`
    scenario: str | None
    tables: Mapping[str, object]  # rows or DataFrames, by the file name that they stand in for
    files: Files | None
    parsed: Parsed | None  # what `parse(source)` gave, to save parsing it again
    reader: TableReader | None  # one that has read the tables before, from the same `files`
    traced: TracedReport | None


class Elaboration:
    """The result of evaluating a model file: the model, its diagnostics and its names.

    `model` is None if any of the diagnostics is an error.
    """

    def __init__(
        self, model: AnyModel | None, diagnostics: Sequence[Diagnostic], module: nodes.Module, draft: Draft
    ) -> None:
        self.model = model
        self.diagnostics = diagnostics
        self.module = module
        self._draft = draft

    @property
    def symbols(self) -> Mapping[str, Symbol]:
        """The top-level names, those of included files too."""
        return self._draft.compiler.namespace.symbols

    @property
    def modules(self) -> Sequence[nodes.Module]:
        """The model's own file, and those that it includes or imports."""
        return self._draft.files_run

    @cached_property
    def unused(self) -> list[Symbol]:
        """The params, tariffs, tables, functions and modules that no expression or cell mentions."""
        draft = self._draft
        imported = {symbol.span.source for m in draft.modules.values() for symbol in m.namespace.symbols.values()}
        own = {module.source: module for module in draft.files_run if module.source not in imported}
        used = draft.world.storage.named_in_cells.union(*(mentions(s) for m in own.values() for s in m.statements))
        kinds = ("param", "tariff", "table", "function", "module")
        return [symbol for name, symbol in self.symbols.items() if symbol.kind in kinds and name not in used]

    def show(self, expression: str) -> str:
        """The value of an expression that stands after the model's last statement. Raises ModelError."""
        node = parse_expression(source_from_text("expression", expression))
        self._draft.world.meter.refill()
        try:
            return show(self._draft.compiler.compile(node)({}))
        except Abandoned as stop:
            raise ModelError([stop.reason]) from None
        except RecursionError:
            raise too_deep(node.span) from None
        except ModelError as error:
            raise ModelError(error.diagnostics or self.diagnostics) from None


def elaborate(source: Source, **options: Unpack[ElaborationOptions]) -> AnyModel:
    """The model that a source describes.

    Raises ModelError, or OptionError for an unknown param, scenario or table, or a value of the wrong type.
    """
    elaboration = analyse(source, **options)
    if elaboration.model is None:
        raise ModelError(elaboration.diagnostics)
    return elaboration.model


def value_in(source: Source, expression: str, **options: Unpack[ElaborationOptions]) -> str:
    """The value of an expression in a model, readably. It serves to find a mistake, so the model may have some."""
    elaboration = analyse(source, **options)
    try:
        return elaboration.show(expression)
    except ModelError as error:
        raise ModelError(dict.fromkeys([*elaboration.diagnostics, *error.diagnostics])) from None


def analyse(source: Source, **options: Unpack[ElaborationOptions]) -> Elaboration:
    """Like `elaborate`, but returns the model's mistakes as diagnostics. It still raises OptionError."""
    done, reader = _first_reading(source, options)
    if reader:
        try:
            done.model = reader.whole_model(done.modules)
            done.diagnostics = done.model.about.notes
        except ModelError as error:
            done.model, done.diagnostics = None, [*done.diagnostics, *error.diagnostics]
    return done


def _first_reading(source: Source, options: ElaborationOptions) -> tuple[Elaboration, FutureReader | None]:
    """Evaluates a model, in its first future if it has any; then it comes with the reader of the others."""
    files = options.get("files") or Files()
    inputs = Inputs(files, options.get("reader") or TableReader(files), options.get("tables") or {})
    params = options.get("params") or {}
    texts = options.get("settings_text") or {}
    scenario = options.get("scenario")
    with paused_garbage_collection():
        parsed = options.get("parsed") or parse(source)
        foresight = _foresee(parsed[0], scenario)
        while True:
            try:
                first = Draft(inputs, foresight, params, texts, scenario)
                first.formulas.traced = options.get("traced")
                done = _run(first, parsed, options.get("folder"))
                break
            except StartAgain as restart:
                foresight = restart.foresight
    if not isinstance(done.model, NetworkModel):
        return done, None
    if not first.uncertainties.drawn:
        if done.model.algebra.reports:
            done.model = _with_portable_reports(done.model, source, options, files)
        return done, None

    def read(future: int) -> NetworkModel:
        draft = Draft(inputs, foresight, params, texts, scenario)
        draft.formulas.traced = first.formulas.traced
        draft.uncertainties, draft.sheets = Uncertainties(first.uncertainties.drawn, future), first.sheets
        with paused_garbage_collection():
            return _in_a_later_future(draft, parsed, options.get("folder"))

    reopen = _Reopening(source, options, files)
    return done, FutureReader(first.uncertainties.futures, done.model, read, reopen)


def _in_a_later_future(draft: Draft, parsed: Parsed, folder: Path | None) -> NetworkModel:
    try:
        done = _run(draft, parsed, folder)
    except StartAgain:
        raise fail("futures-differ", "a `policy` block or a scenario depends on an uncertain param", None) from None
    finally:
        for sheet in draft.sheets.values():
            sheet.forget_readings()
    if not isinstance(done.model, NetworkModel):
        raise ModelError(done.diagnostics)
    draft.uncertainties.check_all_met()
    return done.model


@dataclass
class _Reopening:
    """All that it takes to read a model's futures where its files are not."""

    source: Source
    options: ElaborationOptions
    files: Files

    def __getstate__(self) -> dict[str, object]:
        options = self.options | {"files": None, "parsed": None, "reader": None}
        return {**vars(self), "options": options, "files": Files(self.files.contents, use_disk=False)}

    def __call__(self) -> FutureReader:
        return cast(FutureReader, _first_reading(self.source, self.options | {"files": self.files})[1])


@dataclass
class _Reports:
    """Makes a model's reports picklable: a copy drops the closures, and reads the model again when it needs one."""

    source: Source
    options: ElaborationOptions
    reports: Sequence[Report] | None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "reports": None}

    def evaluate(self, position: int, meter: PlanValues) -> float | str | bool | None:
        if self.reports is None:
            self.reports = cast(NetworkModel, elaborate(self.source, **self.options)).algebra.reports
        return self.reports[position].evaluate(meter)


def _with_portable_reports(
    model: NetworkModel, source: Source, options: ElaborationOptions, files: Files
) -> NetworkModel:
    as_read: ElaborationOptions = {"files": Files(files.contents, use_disk=False), "parsed": None, "reader": None}
    own = _Reports(source, options | as_read, model.algebra.reports)
    reports = [replace(one, evaluate=partial(own.evaluate, at)) for at, one in enumerate(model.algebra.reports)]
    return with_algebra(model, reports=reports)


def _foresee(module: nodes.Module, scenario: str | None) -> Foresight:
    """Finds a top-level `policy` block and the chosen scenario in the syntax, which saves restarting evaluation."""
    foresight = Foresight(any(isinstance(statement, nodes.Policy) for statement in module.statements))
    for statement in module.statements:
        with suppress(ModelError):  # reported when the statement runs
            if isinstance(statement, nodes.Scenario) and scenario_name(statement) == scenario:
                return replace(foresight, scenario=scenario_entries(statement))
    return foresight


def _run(draft: Draft, parsed: Parsed, folder: Path | None) -> Elaboration:
    module, problems = parsed[0], draft.world.problems
    path = Path(module.source.name)
    folder = path.parent if folder is None else folder
    model, last_word = None, []
    try:
        file_body(Frame(draft, draft.compiler, folder, {identity(folder / path.name): path.name}), parsed).run({})
        if not problems.has_errors and draft.uncertainties.is_first:
            draft.overrides.check_options()
            draft.inputs.check_all_used()
            check_untaken(draft.world, {run.source: run for run in draft.files_run}.values())
        with problems.recording():
            model = model_of(draft, module.source)
    except Abandoned as stop:
        last_word.append(stop.reason)
    return Elaboration(model, problems.diagnostics() + last_word, module, draft)
