"""Holds a model to a saved plan: what is frozen or kept stays, and other changes have a cost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ptpl.base.diagnostics import OptionError, Span
from ptpl.base.wording import counted, did_you_mean, listed
from ptpl.model.algebra import IndexValue, Linear, PlanQuantity, Rule
from ptpl.model.baseline import Baseline, Replanning
from ptpl.model.model import NetworkModel
from ptpl.model.network import NEVER
from ptpl.model.plan import Plan
from ptpl.model.transforms import with_algebra
from ptpl.network.openers import Openers
from ptpl.plans.derive.completion import Stated
from ptpl.syntax.source import source_from_text
from ptpl.verify.rules.opening import openings
from ptpl.verify.sparse import columns

_QUANTITIES = ("flows", "made")
_Kept = tuple[tuple[IndexValue, ...], PlanQuantity, float]


def held_to(model: NetworkModel, stated: Stated, start: Plan, options: Replanning) -> NetworkModel:
    """`start` is the plan as it was completed, which gives what the file itself does not."""
    rules = [rule for name in options.keep if name not in _QUANTITIES for rule in _kept(model, stated, start, name)]
    model = with_algebra(model, rules=[*model.algebra.rules, *rules])
    if not (options.freeze or options.change_cost is not None or set(options.keep) & set(_QUANTITIES)):
        return model
    network, shared, first = model.network, stated.overlap.shared, options.freeze or 0
    if first > len(shared) or not shared[:first].all():
        have = counted(int(np.append(shared, False).argmin()), "period")
        raise OptionError(f"`--freeze {first}` is too many: the start covers only the model's first {have}")
    frozen, is_lane = (
        np.zeros((network.asset_count, len(shared)), dtype=np.bool_),
        network.is_lane(np.arange(network.asset_count)),
    )
    frozen[:, :first] = True
    frozen[is_lane] |= shared & ("flows" in options.keep)
    frozen[~is_lane] |= shared & ("made" in options.keep)
    flows, made = start.flows, stated.plan.made if "made" in stated.tables else start.made
    baseline = Baseline(
        np.r_[network.lane_asset(flows.lane), made.site],
        np.r_[flows.product, made.product],
        np.r_[flows.period, made.period],
        np.r_[np.full(len(flows.lane), -1), made.recipe],
        np.r_[flows.quantity, made.quantity],
        frozen,
        None if options.change_cost is None else np.where(shared, float(options.change_cost), 0.0),
    )
    return replace(model, baseline=baseline)


def _kept(model: NetworkModel, stated: Stated, start: Plan, name: str) -> Iterator[Rule]:
    """The constraints for one `--keep`. They cite that option, as the planner's own cite the model."""
    option, variables = f"--keep {name}", model.algebra.variables
    span = Span(source_from_text("<command line>", option), 0, len(option))
    if name == "opened":
        kept = list(_openings(model, replace(start, opened=np.union1d(start.opened, stated.plan.opened))))
    elif name in variables.names:
        values = stated.plan.variables if "vars" in stated.tables else start.variables
        rows = [row for row, own in enumerate(variables.names) if own == name]
        kept = [(variables.indices[row], PlanQuantity("var", row), float(values[row])) for row in rows]
        if np.isnan(values[rows]).any():
            raise OptionError(f"`{option}` needs the values of `{name}`, and the start gives none")
    else:
        known = list(dict.fromkeys(("opened", *_QUANTITIES, *variables.names)))
        advice = did_you_mean(name, known) or f"choose {listed(known, 'or')}"
        raise OptionError(f"`{option}` names nothing that can be kept; {advice}")
    return (Rule(option, index, Linear({quantity: 1.0}, -value), "==", span) for index, quantity, value in kept)


def _openings(model: NetworkModel, plan: Plan) -> Iterator[_Kept]:
    """Each choice of what is open, and when, with its value in the plan."""
    network, openers, opened = model.network, Openers.of(model), openings(model.network, plan)
    timeline = zip(*(column.tolist() for column in columns(opened.timeline).values()), strict=True)
    spans, never = {(asset, expansion): span for asset, expansion, *span in timeline}, [NEVER, NEVER]
    for asset, expansion, period in zip(
        *(one.tolist() for one in (openers.row, openers.expansion, openers.period)), strict=True
    ):
        if asset >= network.asset_count:
            continue  # a product's own `opening` follows from the flows
        name = network.asset_name(asset)
        if period < 0:
            yield (name,), PlanQuantity("opened", asset), float(asset in opened.assets)
            continue
        is_open = spans.get((asset, expansion), never)[0] <= period < spans.get((asset, -1), never)[1]
        which = [network.expansions.name_of(expansion)] if expansion >= 0 else []
        quantity = PlanQuantity(
            "opened", asset, period=period, mode=int(network.expansions.name[expansion]) if which else -1
        )
        yield (name, *which, network.horizon.label(period) or 1), quantity, float(is_open)
