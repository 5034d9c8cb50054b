"""Goods neither appear nor vanish, and a PC ships only what it made."""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.wording import amount, listed
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Plan, SiteAmounts
from ptpl.verify.movements import Movements, is_output
from ptpl.verify.sparse import SiteSums, least_to_come, pair_key, running, stacked, take
from ptpl.verify.tolerance import exceeds, slack
from ptpl.verify.violations import Violations

_SOURCES = ("from stock", "given", "arrived", "made")
_USES = ("shipped", "processed", "consumed", "delivered", "discarded", "expired", "stored")


def check_balances(network: Network, plan: Plan, moves: Movements, found: Violations) -> Ints:
    """Checks the balance of goods at every site, and returns the sites that are out of balance."""
    unbalanced = _check_sides(network, plan, moves, _check_totals(network, plan, moves, found), found)
    return np.unique(unbalanced // len(network.products))


def _check_totals(network: Network, plan: Plan, moves: Movements, found: Violations) -> Ints:
    """Checks that inflow equals outflow for each site, product and period. Returns the `pair_key` of each failure."""
    carried = take(replace(plan.stock, period=plan.stock.period + 1), plan.stock.period + 1 < len(network.horizon))
    sources = (carried, moves.given, moves.arrived, moves.finished)
    uses = (moves.shipped, moves.passed, moves.consumed, moves.delivered, plan.disposed, plan.expired, plan.stock)
    cells = SiteSums.of(*sources, *uses)
    inward, outward = np.array(cells.sums[: len(sources)]), np.array(cells.sums[len(sources) :])
    present, needed = inward.sum(axis=0), outward.sum(axis=0)

    def detail(words: tuple[str, ...], parts: list[float]) -> str:
        named = [f"{amount(part)} {word}" for word, part in zip(words, parts, strict=True) if part]
        return listed(named) or "nothing"

    def statement(i: int, verb: str) -> str:
        return (
            f"{found.asset(cells.site[i])} {verb} {found.goods(abs(present[i] - needed[i]), cells.product[i])}"
            f"{found.when(cells.period[i])}: {detail(_SOURCES, inward[:, i].tolist())} "
            f"against {detail(_USES, outward[:, i].tolist())}"
        )

    short, left_over = exceeds(needed, present), exceeds(present, needed)
    for i, broken in found.among("balance", short):
        broken(statement(i, "lacks"), found.cite_asset(cells.site[i]))
    for i, broken in found.among("balance", left_over):
        broken(statement(i, "has no place for"), found.cite_asset(cells.site[i]))
    return pair_key(network, cells.site, cells.product)[short | left_over]


def _check_sides(network: Network, plan: Plan, moves: Movements, unbalanced: Ints, found: Violations) -> Ints:
    """Tests that a PC's stock can be split into inputs and outputs so that neither ever runs out.

    Shipments draw on outputs alone and processing in passing on inputs alone; recipes and disposal may draw on either.
    What a side can spare for those by a period is the least that it has from then on without them. That never falls,
    so a split exists exactly if each side can spare something, and both together what has been drawn so far.
    Gives `unbalanced` with the keys of these breaches added.
    """

    def at_pcs(*tables: SiteAmounts) -> SiteAmounts:
        rows = stacked([SiteAmounts(), *tables])
        return take(rows, network.sites.kind[rows.site] == SiteKind.PC)

    given = at_pcs(moves.given)
    output = is_output(network, given.site, given.product)
    cells = SiteSums.of(
        at_pcs(moves.arrived, take(given, ~output)),
        at_pcs(moves.finished, take(given, output)),
        at_pcs(moves.passed),
        at_pcs(moves.shipped),
        at_pcs(moves.consumed, plan.disposed, plan.expired),
    )
    series = pair_key(network, cells.site, cells.product)
    received, made, passed, shipped, drawn = (running(np.add, part, series) for part in cells.sums)
    spare = least_to_come(received - passed, series) + least_to_come(made - shipped, series)
    rounding = running(np.add, slack(received + made), series)

    def earliest(breaches: Bools) -> Bools:
        """The first breach of each product at each PC, unless it follows from one that is already reported."""
        nonlocal unbalanced
        breaches = breaches & ~np.isin(series, unbalanced)
        unbalanced = np.concatenate([unbalanced, series[breaches]])
        return np.asarray(breaches & (running(np.add, breaches.astype(np.float64), series) == 1))

    for i, broken in found.among("pc-output", earliest(shipped - made > rounding)):
        broken(
            f"{found.asset(cells.site[i])} has shipped {found.goods(shipped[i], cells.product[i])} "
            f"but made only {amount(made[i])}, counting all{_up_to(network, cells.period[i])}",
            found.cite_asset(cells.site[i]),
            "a PC ships only what it made",
        )
    for i, broken in found.among("pc-input", earliest(passed - received > rounding)):
        broken(
            f"{found.asset(cells.site[i])} has processed {found.goods(passed[i], cells.product[i])} "
            f"but received only {amount(received[i])}, counting all{_up_to(network, cells.period[i])}",
            found.cite_asset(cells.site[i]),
            "without a recipe, a PC makes each unit from one that it received",
        )
    for i, broken in found.among("pc-output", earliest(drawn - spare > rounding)):
        broken(
            f"{found.asset(cells.site[i])} uses up {found.goods(drawn[i] - spare[i], cells.product[i])}"
            f"{found.when(cells.period[i])} that it needs to ship or process later",
            found.cite_asset(cells.site[i]),
            "a PC ships only what it made, and processes in passing only what it received",
        )
    return unbalanced


def _up_to(network: Network, period: int) -> str:
    label = network.horizon.label(period)
    return " its goods" if label is None else f" periods up to {label}"
