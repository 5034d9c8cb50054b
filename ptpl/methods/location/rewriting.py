"""Rewrites a program so that a site's capacity looks the same however the model states it."""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import join, totals
from ptpl.formulate.core import Formulation
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.matrix import Matrix


def with_upper_limits(matrix: Matrix) -> Matrix:
    """The same program, with each row that has only a lower limit turned round."""
    is_turned = np.isinf(matrix.row_upper)
    return replace(
        matrix,
        row_lower=np.where(is_turned, -np.inf, matrix.row_lower),
        row_upper=np.where(is_turned, -matrix.row_lower, matrix.row_upper),
        value=np.where(is_turned[matrix.row], -matrix.value, matrix.value),
    )


def without_sums(formulation: Formulation, matrix: Matrix) -> Matrix:
    """The program with `made` replaced by the lanes that take it away, wherever a balance says that it is their sum.

    That puts a supplier's capacity on its lanes, as a warehouse's is. The entries of a row may then repeat a column.
    """
    is_made = np.zeros(matrix.column_count, dtype=np.bool_)
    is_made[formulation.quantities.flow[formulation.layout.graph.of_kind(MoveKind.MAKE)].column] = True
    is_made &= ~matrix.integer
    enters = matrix.value > 0
    is_sum = formulation.program.rows_with(Role.BALANCE) & (matrix.row_lower >= 0)
    is_sum &= totals(matrix.row, enters, matrix.row_count) == 1
    is_sum &= totals(matrix.row, is_made[matrix.column], matrix.row_count) == 1
    defines = np.flatnonzero(is_sum[matrix.row] & enters & is_made[matrix.column])
    defines = defines[np.unique(matrix.column[defines], return_index=True)[1]]  # with by-products, there are several
    row, made, yields = matrix.row[defines], matrix.column[defines], matrix.value[defines]
    sum_of_row, sum_of_column = np.full(matrix.row_count, -1), np.full(matrix.column_count, -1)
    sum_of_row[row] = sum_of_column[made] = np.arange(len(row))

    terms = np.flatnonzero((sum_of_row[matrix.row] >= 0) & ~enters)
    of = sum_of_row[matrix.row[terms]]
    share, constant = -matrix.value[terms] / yields[of], matrix.row_lower[row] / yields
    is_elsewhere = sum_of_row[matrix.row] < 0
    uses = np.flatnonzero(is_elsewhere & (sum_of_column[matrix.column] >= 0))
    used = sum_of_column[matrix.column[uses]]
    use, term = join(used, of)
    kept = is_elsewhere & (sum_of_column[matrix.column] < 0)
    rows = np.r_[matrix.row[kept], matrix.row[uses[use]]]
    in_order = np.argsort(rows, kind="stable")
    taken = totals(matrix.row[uses], matrix.value[uses] * constant[used], matrix.row_count)
    cost = matrix.cost + totals(matrix.column[terms], share * matrix.cost[made[of]], matrix.column_count)
    return replace(
        matrix.fixing(made, 0.0),
        cost=cost,
        offset=matrix.offset + float(matrix.cost[made] @ constant),
        row_lower=matrix.row_lower - taken,
        row_upper=matrix.row_upper - taken,
        row=rows[in_order],
        column=np.r_[matrix.column[kept], matrix.column[terms[term]]][in_order],
        value=np.r_[matrix.value[kept], matrix.value[uses[use]] * share[term]][in_order],
    )
