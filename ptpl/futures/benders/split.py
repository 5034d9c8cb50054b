"""Divides one future's program into what the master decides, and the LP that adapts to it.

The master has the design and its *followers*: choices that depend on nothing else, such as the trucks of a committed
lane. Futures whose followers and rules on the design are alike have one `MasterShare` between them.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ptpl.base.arrays import Bools, Ints, totals
from ptpl.base.graphs import linked
from ptpl.formulate.rules.service import is_approximate
from ptpl.formulate.strengthening.links import LinkingRows
from ptpl.futures.parts import FuturePart
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.network.features import asset_words
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix

_MUST_BE_LINEAR = "all that adapts to the future must be linear"
_CHOICES = {
    Role.SWITCH: "a choice of whether to run",
    Role.PIECE: "a tariff with tiers to choose from",
    Role.TRUCKS: "whole trucks",
    Role.SOURCE: "a choice of sources",
    Role.ASSIGNMENT: "`whole` orders",
    Role.FAMILY: "changeovers",
    Role.CHANGEOVER: "changeovers",
}


@dataclass(frozen=True)
class MasterShare:
    """A program in the design's columns, followed by the followers'. Its costs are the future's."""

    matrix: Matrix
    name: bytes  # equal for shares that differ only in the bounds and costs of the design


@dataclass(frozen=True)
class Recourse:
    """The LP of a future, given the values x of its share's columns:

    least  lp.cost·y + lp.offset + cost·x,   with  lp's rows + coupling(x)  within their limits,  y[gated] ≤ gates(x)
    """

    share: MasterShare
    lp: Matrix
    coupling: Expressions
    gated: Ints  # a column may have several gates
    gates: Expressions
    shape: bytes  # equal for LPs with the same entries, which one loaded solver can serve
    columns: Ints  # those of the future's program: the share's, and then the LP's


def split(part: FuturePart) -> Recourse:
    """Raises DeclinedError if a whole number adapts to the future."""
    _require_exact(part)
    matrix = part.program.matrix().as_minimum().with_whole_bounds()
    decided = np.r_[part.design, _followers(part, matrix)]
    adapting = np.setdiff1d(np.arange(matrix.column_count), decided)
    rows = matrix.rows()
    adapts = np.bincount(_terms_in(rows, adapting, matrix).row, minlength=len(rows)) > 0
    share, lp = matrix.keeping_rows(~adapts).in_columns(decided), matrix.keeping_rows(adapts).in_columns(adapting)
    followers = slice(len(part.design), None)
    of_followers = (one[followers] for one in (share.cost, share.lower, share.upper, share.integer))
    name = _digest(share.row, share.column, share.value, share.row_lower, share.row_upper, *of_followers)
    gated, gates = _gates(part, matrix, adapting, decided)
    shape = _digest(lp.row, lp.column, lp.value, np.array([lp.row_count, lp.column_count]))
    coupling = _terms_in(matrix.keeping_rows(adapts).rows(), decided, matrix)
    return Recourse(MasterShare(share, name), lp, coupling, gated, gates, shape, np.r_[decided, adapting])


def _require_exact(part: FuturePart) -> None:
    """Declines what one program does not state exactly, and `mip` solves again for."""
    layout, algebra = part.formulation.layout, part.formulation.layout.model.algebra
    for goal in algebra.later_goals:
        raise DeclinedError(Obstacle("it meets one goal, and the model has a second", goal.span))
    if (service := layout.network.service) and is_approximate(layout):
        raise DeclinedError(Obstacle("the `service` penalty has an `exponent`, and is not linear", service.span))
    if any(len(ends.mark) for ends in part.formulation.open_ends):
        raise DeclinedError(Obstacle("a tariff jumps up at a break, so that a load may come near it but not reach it"))


def _followers(part: FuturePart, matrix: Matrix) -> Ints:
    """The columns that rows tie to a whole number or an opening, but not to any quantity that adapts."""
    is_free = np.ones(matrix.column_count, dtype=np.bool_)
    is_free[part.design] = False
    is_whole, entries = matrix.integer & is_free, is_free[matrix.column]
    beside_a_choice = matrix.column[entries & np.isin(matrix.row, matrix.row[matrix.integer[matrix.column]])]
    group = linked(matrix.column[entries], matrix.row[entries], matrix.column_count)
    adapts = is_free & part.program.columns_with(Role.FLOW, Role.VARIABLE)
    if (is_caught := is_whole & np.isin(group, group[adapts])).any():
        raise DeclinedError(_adapting_choice(part, is_caught))
    following = np.setdiff1d(group[np.r_[np.flatnonzero(is_whole), beside_a_choice]], group[adapts])
    return np.flatnonzero(is_free & np.isin(group, following))


def _adapting_choice(part: FuturePart, is_caught: Bools) -> Obstacle:
    model, column = part.formulation.layout.model, int(is_caught.argmax())
    block = next(block for block in part.program.column_blocks if column < block.first + len(block))
    if block.role is Role.VARIABLE:
        variables = model.algebra.variables
        declared = variables.spans[variables.names.index(block.name)]
        return Obstacle(f"{_MUST_BE_LINEAR}, and the var `{block.name}` is a whole number", declared)
    origin, destination = (int(axis[column - block.first]) for axis in block.coordinates()[:2])
    network, what = model.network, _CHOICES.get(block.role, "a whole number")
    if origin < 0:
        return Obstacle(f"{_MUST_BE_LINEAR}, and the model has {what}")
    lanes = np.flatnonzero((network.lanes.origin == origin) & (network.lanes.destination == destination))
    asset = network.lane_asset(int(lanes[0])) if len(lanes) else destination
    return Obstacle(f"{_MUST_BE_LINEAR}, and {asset_words(network, asset)} has {what}", network.asset_span(asset))


def _gates(part: FuturePart, matrix: Matrix, adapting: Ints, decided: Ints) -> tuple[Ints, Expressions]:
    """The linking rows `flow ≤ bound × opened` that hold one adapting column, as bounds on those columns."""
    links = LinkingRows(part.formulation).excess
    own, switches = _terms_in(links, adapting, matrix), _terms_in(links, decided, matrix)
    is_bound = (np.bincount(own.row, minlength=len(links)) == 1) & (links.constant == 0)
    is_bound &= (
        totals(switches.row, (switches.value > 0) | (matrix.lower[decided][switches.column] < 0), len(links)) == 0
    )
    term = np.flatnonzero(is_bound[own.row] & (own.value > 0) & (matrix.lower[adapting][own.column] == 0))
    return own.column[term], switches[own.row[term]] * (-1 / own.value[term])


def _terms_in(amounts: Expressions, columns: Ints, matrix: Matrix) -> Expressions:
    """The terms in some of a matrix's columns, which are numbered anew in the order given."""
    position = np.full(matrix.column_count, -1)
    position[columns] = np.arange(len(columns))
    kept = position[amounts.column] >= 0
    nothing = np.broadcast_to(0.0, len(amounts))
    return Expressions(amounts.row[kept], position[amounts.column[kept]], amounts.value[kept], nothing)


def _digest(*arrays: NDArray[np.generic]) -> bytes:
    return hashlib.blake2b(b"|".join(array.tobytes() for array in arrays), digest_size=16).digest()
