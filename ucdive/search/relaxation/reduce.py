"""Removing what fixings have decided, so that a solver sees only the rest."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.mip import Mip

_EQUAL = 1e-9
_BROKEN = 1e-6
_PASSES = 8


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
    row_lower, row_upper = mip.row_lower.copy(), mip.row_upper.copy()
    count = len(row_lower)
    row = np.repeat(np.arange(count), np.diff(mip.matrix.indptr))
    column, value = mip.matrix.indices.astype(np.int64), mip.matrix.data
    alive = np.ones(count, bool)
    pinned = np.zeros(len(lower), bool)

    for passes_left in reversed(range(_PASSES)):
        if (lower > upper + _BROKEN).any():
            raise Infeasible
        newly = (upper - lower <= _EQUAL) & ~pinned
        pinned |= newly
        upper[newly] = lower[newly]
        shift = mip.matrix @ np.where(newly, lower, 0)
        row_lower -= shift
        row_upper -= shift
        stays = np.flatnonzero(~pinned[column] & alive[row])
        row, column, value = row[stays], column[stays], value[stays]

        at_lower, at_upper = value * lower[column], value * upper[column]
        least = np.bincount(row, np.minimum(at_lower, at_upper), count)
        most = np.bincount(row, np.maximum(at_lower, at_upper), count)
        open_rows = alive & ~keep_rows
        if (open_rows & ((least > row_upper + _BROKEN) | (most < row_lower - _BROKEN))).any():
            raise Infeasible
        entries = np.bincount(row, minlength=count)
        idle = (entries == 0) | ((least >= row_lower - _EQUAL) & (most <= row_upper + _EQUAL))
        alive &= ~(open_rows & idle)
        usable = open_rows & ~idle & ~intact_rows
        pushed_down = usable & (least >= row_upper - _EQUAL)
        pushed_up = usable & (most <= row_lower + _EQUAL)
        single = usable & (entries == 1)
        spent = pushed_down | pushed_up | single
        if not passes_left or not spent.any():
            break

        forced = np.flatnonzero((pushed_down | pushed_up)[row])
        to_lower = (value[forced] > 0) == pushed_down[row[forced]]
        low, high = column[forced[to_lower]], column[forced[~to_lower]]
        upper[low], lower[high] = lower[low], upper[high]
        alone = np.flatnonzero(single[row])
        ends = np.sort(np.array([row_lower[row[alone]], row_upper[row[alone]]]) / value[alone], 0)
        whole = mip.integer[column[alone]]
        np.maximum.at(lower, column[alone], np.where(whole, np.ceil(ends[0] - _BROKEN), ends[0]))
        np.minimum.at(upper, column[alone], np.where(whole, np.floor(ends[1] + _BROKEN), ends[1]))
        alive &= ~spent

    stays = alive[row]
    row, column, value = row[stays], column[stays], value[stays]
    # A column in no row rests at its lower bound, unless that is not its best.
    kept = keep_columns | (mip.cost < 0) | ~np.isfinite(lower)
    kept[column] = True
    kept &= ~pinned
    fixed = np.where(kept, 0, lower)
    columns, rows = np.flatnonzero(kept), np.flatnonzero(alive)
    starts = np.concatenate([[0], np.cumsum(np.bincount(row, minlength=count)[rows])])
    matrix = csr_array(
        (value, (np.cumsum(kept) - 1)[column].astype(np.int32), starts.astype(np.int32)),
        shape=(len(rows), len(columns)),
    )
    smaller = Mip(
        cost=mip.cost[columns],
        offset=mip.offset + float(mip.cost @ fixed),
        lower=lower[columns],
        upper=upper[columns],
        integer=mip.integer[columns],
        matrix=matrix,
        row_lower=row_lower[rows],
        row_upper=row_upper[rows],
    )
    return Reduced(smaller, columns, rows, fixed, upper)
