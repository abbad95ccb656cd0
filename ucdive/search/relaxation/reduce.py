"""Removing what fixings have decided, so that a solver sees only the rest."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.mip import Mip

_EQUAL = 1e-9
_BROKEN = 1e-6
_PASSES = 8
_ENDLESS = 1e30  # stands for an infinite bound, which a zero coefficient would turn into NaN


class Infeasible(Exception):
    """No point satisfies these fixings."""


@dataclass(frozen=True, eq=False)
class Reduced:
    mip: Mip
    columns: Ints  # their numbers in the whole model
    rows: Ints
    fixed: Floats  # a whole-model vector: the removed columns' values, and 0 for the others
    upper: Floats  # whole-model upper bounds, as tightened


def reduce(
    mip: Mip,
    lower: Floats,
    upper: Floats,
    *,
    keep_columns: Bools,
    keep_rows: Bools,
    intact_rows: Bools,
) -> Reduced:
    """Propagate the bounds through the rows and drop everything that becomes fixed or idle.

    `keep_columns` stay unless fixed, even in no row, and `keep_rows` always stay. `intact_rows`
    may be dropped as idle but never become bounds, so that their duals remain theirs.
    """
    lower, upper = lower.copy(), upper.copy()
    matrix, row_lower, row_upper = mip.matrix, mip.row_lower, mip.row_upper
    rows, columns = np.arange(matrix.shape[0]), np.arange(matrix.shape[1])

    for passes_left in reversed(range(_PASSES)):
        low, high = lower[columns], upper[columns]
        if (low > high + _BROKEN).any():
            raise Infeasible
        pinned = high - low <= _EQUAL
        upper[columns[pinned]] = low[pinned]
        shift = matrix @ np.where(pinned, low, 0)
        row_lower, row_upper = row_lower - shift, row_upper - shift
        columns, matrix = columns[~pinned], matrix[:, ~pinned]

        # Most rows are empty by now, and are best dropped before anything is worked out for them.
        empty = (np.diff(matrix.indptr) == 0) & ~keep_rows[rows]
        if (empty & ((row_lower > _BROKEN) | (row_upper < -_BROKEN))).any():
            raise Infeasible
        left = np.flatnonzero(~empty)
        matrix, rows = matrix[left], rows[left]
        row_lower, row_upper = row_lower[left], row_upper[left]

        least, most = _activities(matrix, lower[columns], upper[columns])
        open_rows = ~keep_rows[rows]
        if (open_rows & ((least > row_upper + _BROKEN) | (most < row_lower - _BROKEN))).any():
            raise Infeasible
        idle = open_rows & (least >= row_lower - _EQUAL) & (most <= row_upper + _EQUAL)
        usable = open_rows & ~idle & ~intact_rows[rows] & (passes_left > 0)
        pushed_down = usable & (least >= row_upper - _EQUAL)
        pushed_up = usable & (most <= row_lower + _EQUAL)
        single = usable & (np.diff(matrix.indptr) == 1)

        forcing = np.flatnonzero(pushed_down | pushed_up)
        entries = matrix[forcing].tocoo()
        to_lower = (entries.data > 0) == pushed_down[forcing[entries.row]]
        down, up = columns[entries.col[to_lower]], columns[entries.col[~to_lower]]
        upper[down], lower[up] = lower[down], upper[up]
        entry = matrix.indptr[:-1][single]
        column = columns[matrix.indices[entry]]
        ends = np.array([row_lower[single], row_upper[single]]) / matrix.data[entry]
        floor, ceiling, whole = ends.min(axis=0), ends.max(axis=0), mip.integer[column]
        np.maximum.at(lower, column, np.where(whole, np.ceil(floor - _BROKEN), floor))
        np.minimum.at(upper, column, np.where(whole, np.floor(ceiling + _BROKEN), ceiling))

        spent = pushed_down | pushed_up | single
        left = np.flatnonzero(~(idle | spent))
        matrix, rows = matrix[left], rows[left]
        row_lower, row_upper = row_lower[left], row_upper[left]
        if not spent.any():
            break

    # A column in no row rests at its lower bound, unless that is not its best.
    kept = keep_columns[columns] | (mip.cost[columns] < 0) | ~np.isfinite(lower[columns])
    kept[matrix.indices] = True
    columns, fixed = columns[kept], lower.copy()
    fixed[columns] = 0
    smaller = Mip(
        cost=mip.cost[columns],
        offset=mip.offset + float(mip.cost @ fixed),
        lower=lower[columns],
        upper=upper[columns],
        integer=mip.integer[columns],
        matrix=matrix[:, kept],
        row_lower=row_lower,
        row_upper=row_upper,
    )
    return Reduced(smaller, columns, rows, fixed, upper)


def _activities(matrix: csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can add up to."""
    lower, upper = np.maximum(lower, -_ENDLESS), np.minimum(upper, _ENDLESS)
    plus, minus = (
        csr_array((part(matrix.data, 0), matrix.indices, matrix.indptr), shape=matrix.shape)
        for part in (np.maximum, np.minimum)
    )
    return plus @ lower + minus @ upper, plus @ upper + minus @ lower
