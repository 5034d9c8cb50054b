"""Masks of a policy model's firms and lanes by their role, and other helpers that its methods share."""

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.methods.method import Obstacle
from ptpl.model.firms import Firms
from ptpl.model.network import SiteKind


def is_firm(firms: Firms) -> Bools:
    return np.equal(firms.parties.kind, SiteKind.PC)


def is_buying_firm(firms: Firms) -> Bools:
    return is_firm(firms) & (np.bincount(firms.links.buyer, minlength=len(firms.parties)) > 0)


def from_supplier(firms: Firms) -> Bools:
    """A mask of the lanes whose seller is a supplier."""
    return ~is_firm(firms)[firms.links.seller]


def to_customer(firms: Firms) -> Bools:
    """A mask of the lanes whose buyer is a customer."""
    return ~is_firm(firms)[firms.links.buyer]


def by_party(firms: Firms, end: Ints, values: Floats) -> Floats:
    """Values by lane, added up for the party at one end."""
    sums = np.zeros((len(firms.parties), *values.shape[1:]))
    np.add.at(sums, end, values)
    return sums


def lack_of_periods(firms: Firms) -> Obstacle | None:
    if firms.horizon.on_clock:
        return Obstacle("it runs period by period, and the model has no `periods` statement", firms.span)
    return None
