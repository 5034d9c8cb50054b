"""Names that nothing mentions, and sites and lanes that can play no part."""

from collections.abc import Iterator

import numpy as np

from ptpl.explain.warnings.findings import Finding, by_statement
from ptpl.model.model import NetworkModel, PolicyModel
from ptpl.model.network import SiteKind
from ptpl.tools.lint.reading import Reading
from ptpl.tools.lint.subject import Subject


def unused_names(reading: Reading) -> Iterator[Finding]:
    """Finds unused names in the model's own file. A file that plans nothing is a library, and is skipped."""
    elaboration, model = reading.elaboration, reading.elaboration.model
    if model is None or (
        isinstance(model, NetworkModel) and not (len(model.network.lanes) or len(model.algebra.variables))
    ):
        return
    for name, kind, span in elaboration.unused:
        if span.source is elaboration.module.source:
            yield Finding(f"the {kind} `{name}` is never used", span, "use it where it was meant, or remove it")


def unlinked_parties(reading: Reading) -> Iterator[Finding]:
    if not isinstance(model := reading.elaboration.model, PolicyModel):
        return iter(())
    parties, links = model.firms.parties, model.firms.links
    alone = np.flatnonzero(np.bincount(np.r_[links.seller, links.buyer], minlength=len(parties)) == 0)
    return by_statement(
        parties.declared, alone, lambda party: f"no lane starts or ends at {parties.names[party]}", "add its lanes"
    )


def unused_sites(subject: Subject) -> Iterator[Finding]:
    network = subject.network
    lanes = subject.network.lanes
    count = len(subject.network.sites)
    inbound, outbound = (np.bincount(end, minlength=count) > 0 for end in (lanes.destination, lanes.origin))

    def describe(site: int) -> str:
        kind = SiteKind(network.sites.kind[site])
        if not inbound[site] and not outbound[site]:
            reason = "it has no lanes"
        elif kind == SiteKind.CUSTOMER:
            reason = "it has no demand, and passes nothing on to a customer that has"
        elif not outbound[site]:
            reason = "no lane leaves it"
        elif not inbound[site] and kind != SiteKind.SUPPLIER:
            reason = "no lane ends there"
        else:
            reason = "no goods can go from a source through it to a customer that wants them"
        return f"the {kind.word} {network.sites.names[site]} can serve no order: {reason}"

    idle = np.flatnonzero(~subject.useful[:count])
    return by_statement(network.sites.declared, idle, describe, "check its lanes and products, or remove it")


def unused_lanes(subject: Subject) -> Iterator[Finding]:
    """Finds lanes that can serve no order, except where an unused site or an unreachable customer explains that."""
    network = subject.network
    lanes = subject.network.lanes
    count = len(subject.network.sites)
    useful = subject.useful
    idle = np.flatnonzero(~useful[count:] & useful[lanes.origin] & useful[lanes.destination])
    is_stranded = np.isin(lanes.destination[idle], network.orders.customer[~subject.reached_orders])
    return by_statement(
        lanes.declared,
        idle[~is_stranded],
        lambda lane: (
            f"the lane {network.asset_name(network.lane_asset(lane))} can serve no order: nothing that it may carry "
            "is both to be had at its origin and wanted at its destination"
        ),
        "check its direction and its `products`, or remove it",
    )
