"""A saved plan under a model with futures: priced and checked in each, or taken as a start."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.base.diagnostics import Diagnostic, ModelError, OptionError, fail
from ptpl.base.sharing import sharing
from ptpl.base.wording import counted
from ptpl.futures.beforehand import Beforehand, FutureSurvey
from ptpl.futures.bounds import Allowance
from ptpl.futures.crew import Crew
from ptpl.futures.hedging import try_design
from ptpl.futures.parts import design_in
from ptpl.futures.results import describe_all, described, merged
from ptpl.futures.state import SearchState
from ptpl.model.baseline import Replanning
from ptpl.model.decisions import LoadName, load_name, load_rows
from ptpl.model.model import FuturesModel, NetworkModel
from ptpl.model.network import NEVER
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan, ProductOpenings, Timeline
from ptpl.model.run import Run
from ptpl.plans import checking
from ptpl.plans.saved import SavedPlan, SavedTable
from ptpl.verify import audit
from ptpl.verify.futures import decisions_in, disagreements, over_futures
from ptpl.verify.rules.opening import openings

_SECONDS_TO_RESPOND = 600.0

Spans = dict[tuple[LoadName, str | None], tuple[int, int]]
"""When each thing, or an expansion of it, opens and closes."""


class _ByFuture:
    """The rows of a saved plan that hold in each future: its own, and those without a `future`."""

    def __init__(self, saved: SavedPlan, count: int) -> None:
        self._saved, self._count = saved, count
        self._rows: dict[str, Mapping[int, list[int]]] = {}

    @property
    def has_futures(self) -> bool:
        return any(self._saved.table(name).has("future") for name in ("futures", "flows", "made", "vars"))

    def plan(self, future: int) -> SavedPlan:
        return SavedPlan(self._saved.label, {name: partial(self._table, name, future) for name in self._saved.readers})

    def _table(self, name: str, future: int) -> SavedTable:
        table = self._saved.table(name)
        if name == "opened" and table.has("decided"):  # the other rows are of sites that some future happens to use
            return _selected(table, np.flatnonzero([text.lower() != "false" for text in table.texts("decided")]))
        if not table.has("future"):
            return table
        if name not in self._rows:
            self._rows[name] = self._grouped(table)
        return _selected(table, np.array(sorted(self._rows[name][future] + self._rows[name][-1]), dtype=np.int64))

    def _grouped(self, table: SavedTable) -> Mapping[int, list[int]]:
        column, rows = table.column("future"), defaultdict(list)
        numbers = column.numbers()
        for row, code in enumerate(column.codes.tolist()):
            if column.texts[code] and not (1 <= numbers[code] <= self._count and numbers[code] % 1 == 0):
                message = f"{table.place(row, 'future')}: there is no future `{column.texts[code]}`"
                raise fail("plan-cell", message, None, f"the model's futures are numbered from 1 to {self._count:,}")
            rows[int(numbers[code]) - 1 if column.texts[code] else -1].append(row)
        return rows


def _selected(table: SavedTable, rows: Ints) -> SavedTable:
    columns = {name: column._replace(codes=column.codes[rows]) for name, column in table.columns.items()}
    return replace(table, row_numbers=table.row_numbers[rows], columns=columns)


def as_start(model: FuturesModel, saved: SavedPlan, run: Run) -> tuple[Plan, list[Diagnostic]]:
    """The saved plan in the first future. Only what it decides beforehand is of use."""
    if saved.is_cycle:
        raise saved.no_start("periodic")
    return checking.as_start(model.first, _ByFuture(saved, len(model.futures)).plan(0), run)


def planned_again(
    model: FuturesModel, saved: SavedPlan, run: Run, options: Replanning
) -> tuple[FuturesModel, Plan, list[Diagnostic]]:
    """Holds every future to a saved plan: to its own rows, if that plan has futures too."""
    by_future = _ByFuture(saved, len(model.futures))
    if saved.is_cycle:
        raise saved.no_start("periodic")
    if options.roll and by_future.has_futures:
        advice = "solve the one that came true with `--set`, and roll on from that plan"
        raise OptionError(f"`--roll` needs what really happened, and `{saved.label}` has many futures; {advice}")
    first, plan, notes = checking.planned_again(model.first, by_future.plan(0), run, options)

    @cache
    def in_future(future: int) -> NetworkModel:
        if not future:
            return first
        return sharing(
            checking.planned_again(model.in_future(future), by_future.plan(future), Run(), options)[0], first
        )

    return replace(model, in_future=in_future, is_portable=False), plan, notes


def check(crew: Crew, survey: FutureSurvey, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
    model, by_future = crew.desk.model, _ByFuture(saved, len(crew.desk.model.futures))
    if saved.is_cycle:
        raise fail("plan-file", f"`{saved.label}` is a repeating plan, and the model has futures", None)
    if not by_future.has_futures:
        return _check_design(crew, survey, saved)
    futures, plans, notes = range(len(model.futures)), [], dict[object, Diagnostic]()
    for future in futures:
        try:
            own = checking.check(crew.desk.in_future(future), by_future.plan(future), 0)
        except ModelError as error:
            raise ModelError(model.futures.located(found, future) for found in error.diagnostics) from None
        assert own.plan is not None
        plans.append(own.plan)
        for note in (note for note in own.notes if note.severity != "error"):
            notes.setdefault((note.code, note.span), model.futures.located(note, future))

    spans = _opened_anywhere(crew, survey.beforehand, plans)
    results, decisions, broken = [], [], dict[int, Sequence[Diagnostic]]()
    for future in futures:
        in_future = crew.desk.with_reports(future)
        found = audit(in_future, plan := _opening(in_future, plans[future], spans), most_of_a_kind)
        results.append(
            described(in_future, future, Outcome("feasible", "check", None, found.objective, None, plan, found))
        )
        decisions.append(decisions_in(survey.beforehand.stating_openings(in_future), plan, found))
        if found.violations:
            broken[future] = found.violations
    errors = [*disagreements(model, futures, decisions, most_of_a_kind), *_breaches(model, broken, most_of_a_kind)]
    values = np.array([result.goals[0] for result in results])
    return Outcome(
        status="infeasible" if errors else "feasible",
        method="check",
        objective=over_futures(model.first.algebra.objective, values, model.futures.probabilities),
        notes=[*notes.values(), *errors],
        fields=merged(model, results, decisions[0]),
    )


def _breaches(model: FuturesModel, broken: Mapping[int, Sequence[Diagnostic]], most: int) -> list[Diagnostic]:
    shown, others = list(broken)[:most], list(broken)[most:]
    errors = [model.futures.located(error, future) for future in shown for error in broken[future]]
    if others:
        errors.append(Diagnostic("error", "futures", f"rules are broken in {model.futures.named(others)} too"))
    return errors


def _opened_anywhere(crew: Crew, beforehand: Beforehand, plans: Sequence[Plan]) -> Spans:
    """What one future opens or uses is open in all, from the first time that any needs it."""
    spans: Spans = {}
    for future, plan in enumerate(plans):
        network = crew.desk.in_future(future).network
        opened = openings(network, plan)
        rows, nested = opened.timeline, opened.opening.row >= network.asset_count
        timed = zip(
            rows.asset.tolist(), rows.expansion.tolist(), rows.opens.tolist(), rows.closes.tolist(), strict=True
        )
        blocks = zip(opened.opening.row[nested].tolist(), opened.opening.period[nested].tolist(), strict=True)
        for row, expansion, opens, closes in (*timed, *((row, -1, period, NEVER) for row, period in blocks)):
            if (name := load_name(network, row)) in beforehand.openable:
                key = name, network.expansions.name_of(expansion) if expansion >= 0 else None
                spans[key] = min(opens, spans.get(key, (opens, closes))[0]), closes
    return spans


def _opening(model: NetworkModel, plan: Plan, spans: Spans) -> Plan:
    network, expansions = model.network, model.network.expansions
    built: dict[tuple[int, str | None], int]
    built = {(asset, expansions.name_of(at)): at for at, asset in enumerate(expansions.asset.tolist())}
    rows = load_rows(network, [name for name, _ in spans]).tolist()
    entries = [
        (row, built.get((row, name), -1), *span) for row, ((_, name), span) in zip(rows, spans.items(), strict=True)
    ]
    every = np.array(entries, dtype=np.int64).reshape(-1, 4)
    timeline, blocks = every[every[:, 0] < network.asset_count], every[every[:, 0] >= network.asset_count]
    plan = replace(plan, products_opened=ProductOpenings(blocks[:, 0], blocks[:, 2]))
    is_timed = (timeline[:, 1] >= 0) | network.is_timed[timeline[:, 0]] | np.isin(timeline[:, 0], plan.timeline.asset)
    return replace(plan, opened=timeline[~is_timed, 0], timeline=Timeline(*timeline[is_timed].T))


def _check_design(crew: Crew, survey: FutureSurvey, saved: SavedPlan) -> Outcome:
    """Prices a plan that knows of no futures: what it decides beforehand stands, and each future does its best."""
    model, run = crew.desk.model, Run()
    plan, notes = checking.as_start(model.first, saved, run)
    best = SearchState(model, range(len(model.futures)))
    design, allowance = design_in(crew.desk, 0, run, survey.beforehand, plan), Allowance(*survey[:3])
    trial = try_design(crew, best, allowance, design, run, _SECONDS_TO_RESPOND)
    message = "the plan has no futures, so what it decides beforehand was kept, and each future does its best with that"
    notes = [
        *notes,
        Diagnostic("note", "futures", message, help="to check it as it is, pin the uncertain params with `--set`"),
    ]
    if best.plan is None:
        fails = trial.fails if trial else ()
        where = f"{counted(len(fails), 'future')}: {model.futures.named(fails)}" if fails else "some future in time"
        error = Diagnostic("error", "futures", f"with what this plan decides beforehand, no plan was found in {where}")
        return Outcome("infeasible", "check", notes=[*notes, error])
    results = describe_all(crew, [response.plan for response in best.plan.responses], run)
    fields = merged(model, results, best.plan.responses[0].decisions)
    return Outcome("feasible", "check", objective=best.sign * best.loss, notes=notes, fields=fields)
