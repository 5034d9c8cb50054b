"""The fields of the result: each future's own result, checked against its model, and then all of them merged."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import InternalError
from ptpl.base.noise import clean
from ptpl.futures.crew import Crew
from ptpl.futures.crew.desk import Desk
from ptpl.methods.conclusion import conclude
from ptpl.model.algebra import Objective, indexed_name
from ptpl.model.decisions import Commitment, LoadName
from ptpl.model.model import FuturesModel, NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.report.numbers import is_number, plain
from ptpl.report.own_words import report_tables
from ptpl.report.result import COLUMNS, OF_ALL_FUTURES, Row
from ptpl.report.rows import result_of
from ptpl.verify.futures import over_futures, tail_mean

_EXPECTED = ("costs", "charges", "reports")


class FutureResult(NamedTuple):
    """One future's result. The rows that adapt have their `future`."""

    fields: Mapping[str, Any]
    goals: Sequence[float]
    service: float | None


def described(model: NetworkModel, future: int, outcome: Outcome) -> FutureResult:
    assert outcome.audit is not None
    fields, number = result_of(model, outcome, {}, 0.0).to_dict(), {"future": future + 1}
    for name, rows in fields.items():
        if isinstance(rows, list) and name not in OF_ALL_FUTURES:
            fields[name] = [number | row for row in rows]
    ordered = model.network.orders.quantity.sum()
    return FutureResult(
        fields, outcome.audit.goals, clean(1 - outcome.audit.missed.sum() / ordered) if ordered else None
    )


def describe_all(crew: Crew, plans: Sequence[Plan], run: Run) -> list[FutureResult]:
    """Checks each plan against its future's model as it was written. That finishes a solve, so time is no limit."""
    run.report("writing the result")
    finishing = replace(run.changed(time_limit=None), interrupt=Event())
    for _ in range(2):  # the first Ctrl-C can reach a worker
        if (found := crew.map(_describe, range(len(plans)), finishing, each=plans)) is not None:
            return found
    raise InternalError("the workers stopped before the result was written")


def _describe(desk: Desk, future: int, run: Run, plan: Plan) -> FutureResult:
    model = desk.with_reports(future)
    return described(model, future, conclude(model, run, plan, None, "mip"))


def merged(
    model: FuturesModel, futures: Sequence[FutureResult], decisions: Mapping[Commitment, float]
) -> dict[str, Any]:
    """The result's fields, ready for JSON. `decisions` are those of any one future."""
    chances, results = model.futures.probabilities, [one.fields for one in futures]
    names = dict.fromkeys(name for result in results for name, value in result.items() if isinstance(value, list))
    tables = {name: [row for result in results for row in result.get(name, ())] for name in names}
    fields: dict[str, Any] = {name: rows for name, rows in tables.items() if name not in OF_ALL_FUTURES}
    fields["vars"] = _variables(tables["vars"], decisions)
    fields["opened"] = _once(sorted(tables["opened"], key=lambda row: not row["decided"]), COLUMNS["opened"][:4])
    if "periods" in tables:
        fields["periods"] = results[0]["periods"]
    if "sites" in tables:
        fields["sites"] = _once(tables["sites"], ("site",))
    if "timeline" in tables:
        fields["timeline"] = _timeline(tables["timeline"], model)
    if "costs_by_period" in tables:
        fields["costs_by_period"] = _costs_by_period(results, chances)
    for name in (name for name in _EXPECTED if any(name in result for result in results)):
        fields[name] = _expected([result.get(name, {}) for result in results], chances, name == "reports")
    fields["revenue"] = clean(float(chances @ [result["revenue"] for result in results]))
    if families := report_tables(model.first.algebra.reports, fields["reports"]):
        fields["report_tables"] = families
    goals, values = model.first.algebra.goals, np.array([one.goals for one in futures]).T
    if len(goals) > 1:
        fields["goals"] = plain(
            [goal.row(over_futures(goal, own, chances)) for goal, own in zip(goals, values, strict=True)]
        )
    return fields | {
        "futures": [_future_row(model, future, one) for future, one in enumerate(futures)],
        "spread": _spread(goals[0], values[0], chances),
        "committed": [_committed_row(one, value) for one, value in decisions.items() if one.kind == "quantity"],
    }


def _future_row(model: FuturesModel, future: int, one: FutureResult) -> Row:
    fields = one.fields
    return {
        "future": future + 1,
        "name": model.futures.name(future),
        "probability": clean(float(model.futures.probabilities[future])),
        "objective": fields["objective"],
        "cost": clean(math.fsum(fields["costs"].values())),
        "revenue": fields["revenue"],
        "service": one.service,
        "values": plain(model.futures.values(future)),
        "costs": fields["costs"],
        **({"charges": fields["charges"]} if "charges" in fields else {}),
        "reports": fields["reports"],
    }


def _spread(goal: Objective, values: Floats, chances: Floats) -> Row:
    losses = goal.sign * values
    spread = {
        "expected": chances @ values,
        "best": values[losses.argmin()],
        "worst": values[losses.argmax()],
        "tail_mean": tail_mean(goal, values, chances),
        "tail": goal.tail,
        "caution": None if goal.tail is None else goal.caution,
    }
    return {name: plain(value) for name, value in spread.items()}


def _committed_row(decision: Commitment, quantity: float) -> Row:
    assert isinstance(decision.subject, LoadName)
    return decision.subject._asdict() | {"period": decision.period, "quantity": clean(quantity)}


def _variables(rows: Sequence[Row], decisions: Mapping[Commitment, float]) -> list[Row]:
    """A committed var has one row, of no future."""
    committed = {decision.subject for decision in decisions if decision.kind == "var"}
    once, adapting = dict[str, Row](), []
    for row in rows:
        if committed and (name := indexed_name(row["name"], row["index"])) in committed:
            once.setdefault(name, row | {"future": None})
        else:
            adapting.append(row)
    return [*once.values(), *adapting]


def _once(rows: Sequence[Row], key: Sequence[str]) -> list[Row]:
    """The first row with each key."""
    found: dict[tuple[object, ...], Row] = {}
    for row in rows:
        found.setdefault(tuple(row[name] for name in key), row)
    return list(found.values())


def _timeline(rows: Sequence[Row], model: FuturesModel) -> list[Row]:
    """Where it does not matter when a thing opens, each future gives its first use. The earliest of those is shown."""
    position = {label: at for at, label in enumerate(model.horizon.labels)}
    earliest = _once(sorted(rows, key=lambda row: position.get(row["opens"], -1)), ("thing", "expansion"))
    by_key = {(row["thing"], row["expansion"]): row for row in earliest}
    return [by_key[row["thing"], row["expansion"]] for row in _once(rows, ("thing", "expansion"))]


def _costs_by_period(results: Sequence[Mapping[str, Any]], chances: Floats) -> list[Row]:
    sums: dict[tuple[object, object], Floats] = defaultdict(lambda: np.zeros(2))
    for result, chance in zip(results, chances.tolist(), strict=True):
        for row in result.get("costs_by_period", ()):
            sums[row["period"], row["kind"]] += chance * np.array([row["paid"], row["discounted"]])
    periods = list(dict.fromkeys(period for period, _ in sums))
    return [
        {"period": period, "kind": kind, "paid": clean(paid), "discounted": clean(discounted)}
        for (period, kind), (paid, discounted) in sorted(sums.items(), key=lambda item: periods.index(item[0][0]))
    ]


def _expected(maps: Sequence[Mapping[str, Any]], chances: Floats, is_report: bool) -> dict[str, Any]:
    """Expected values. A cost that a future lacks is 0; a report that is not always a number is kept if all agree."""
    expected = {}
    for name in dict.fromkeys(name for own in maps for name in own):
        values = [own.get(name, None if is_report else 0) for own in maps]
        if all(map(is_number, values)):
            expected[name] = clean(float(chances @ np.array(values, dtype=np.float64)))
        else:
            expected[name] = values[0] if values.count(values[0]) == len(values) else None
    return expected
