"""Every warning, by its code. A code never changes, because models name it to silence it."""

from collections.abc import Callable, Iterable, Iterator

from ptpl.explain.warnings import magnitudes
from ptpl.explain.warnings.findings import Finding
from ptpl.model.model import FuturesModel, NetworkModel
from ptpl.tools.lint.reading import Reading
from ptpl.tools.lint.rules import capacity, costs, loops, orders, tariffs, typing_slips, unused
from ptpl.tools.lint.subject import Subject

# These look at what was read, which may have errors.
READING_RULES: dict[str, Callable[[Reading], Iterable[Finding]]] = {
    "thousands-separator": typing_slips.thousands_separators,
    "duplicate-row": typing_slips.duplicate_rows,
    "unused-name": unused.unused_names,
    "unused-site": unused.unlinked_parties,
    magnitudes.CODE: lambda reading: magnitudes.risky_magnitudes(reading.elaboration.model),
}

# These look at a network that is free of errors.
NETWORK_RULES: dict[str, Callable[[Subject], Iterable[Finding]]] = {
    "unreachable-customer": orders.unreachable_customers,
    "deadline-before-period": orders.deadlines_before_periods,
    "deadline-before-arrival": orders.deadlines_before_arrival,
    "never-fresh": orders.impossible_freshness,
    "wasted-lot": orders.wasted_lots,
    "low-penalty": orders.low_penalties,
    "short-capacity": capacity.short_capacity,
    "unused-site": unused.unused_sites,
    "unused-lane": unused.unused_lanes,
    "unreachable-tier": tariffs.unreachable_tiers,
    "falling-tariff": tariffs.falling_tariffs,
    "timeless-loop": loops.timeless_loops,
    "no-costs": costs.no_costs,
    "free-supply": costs.free_supply,
}

# Reading a model and its tables gives these, whatever the command.
READER_CODES = (
    "no-effect",
    "no-price",
    "near-name",
    "near-column",
    "edition",
    "unread-columns",
    "first-sheet",
    "ragged-row",
    "blank-header",
    "table-note",
    "totals-row",
    "second-block",
    "no-header",
    "dash",
)

UNKNOWN_CODE = "unknown-code"
_FUTURES = 32  # that are inspected, if there are more

CODES = frozenset((*READING_RULES, *NETWORK_RULES, *READER_CODES, UNKNOWN_CODE))


def findings_by_code(reading: Reading) -> Iterator[tuple[str, Iterable[Finding]]]:
    """Runs every rule, and yields its code and its findings. Raises ModelError for a network too large to lay out.

    A network with neither orders nor lanes is taken for a part of another, and the network rules skip it.
    """
    for code, find in READING_RULES.items():
        yield code, find(reading)
    model = reading.elaboration.model
    if isinstance(model, NetworkModel) and _has_a_network(model):
        subject = Subject(model, reading.modules)
        for code, inspect in NETWORK_RULES.items():
            yield code, inspect(subject)
    if isinstance(model, FuturesModel) and _has_a_network(model.first):
        # What is odd in only some futures, such as a site without capacity, is what those futures are there for.
        first, *others = (Subject(model.in_future(one), reading.modules) for one in model.futures.spread(_FUTURES))
        for code, inspect in NETWORK_RULES.items():
            found = list(inspect(first))
            for other in others if found else ():
                places = {finding.span for finding in inspect(other)}
                found = [finding for finding in found if finding.span in places]
            yield code, found


def _has_a_network(model: NetworkModel) -> bool:
    return bool(len(model.network.orders) or len(model.network.lanes))
