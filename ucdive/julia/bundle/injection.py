"""Taking the net-injection columns out of a model before the search sees it.

They add a free column and an equality for every bus and period, often most of the LP's basis.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case
from ucdive.julia.bundle.names import NamedMip, injection_rows
from ucdive.model.mip import Mip


@dataclass(frozen=True, eq=False)
class Reduction:
    """The file's columns are `expand @ x + shift` for a point x of `mip`."""

    mip: Mip
    expand: sparse.csr_array
    shift: Floats
    column: Ints  # each file column's place in `mip`, or -1; one more entry maps -1 to -1
    row: Ints  # likewise
    solved: sparse.csr_array  # -1 / coefficient at each eliminated (column, row) of the file


def defining_rows(case: Case, model: NamedMip, net: Ints) -> tuple[Ints, Floats]:
    """(B, T) the equality that defines each column of `net`, or -1, and its coefficient there."""
    mip = model.mip
    rows = model.find_rows(injection_rows(case)).reshape(net.shape)
    named = rows >= 0
    coefficient = np.zeros(net.shape)
    if named.any():
        equal = mip.row_lower[rows[named]] == mip.row_upper[rows[named]]
        coefficient[named] = mip.matrix[rows[named], net[named]] * equal
    return np.where(coefficient != 0, rows, -1), coefficient


def eliminate(case: Case, model: NamedMip, net: Ints) -> Reduction:
    """Substitute each free, continuous net injection by the rest of its defining row."""
    mip = model.mip
    row_count, count = mip.matrix.shape
    rows, net, coefficient = _pivots(mip, net.ravel(), defining_rows(case, model, net)[0].ravel())
    kept, kept_rows = np.delete(np.arange(count), net), np.delete(np.arange(row_count), rows)
    solved = sparse.csr_array((-1 / coefficient, (net, rows)), shape=(count, row_count))
    identity = sparse.eye_array(count, format="csr")
    expand = sparse.csr_array((identity + solved @ mip.matrix)[:, kept])
    shift = -(solved @ mip.row_upper)
    others = mip.matrix[kept_rows]
    moved = others @ shift
    reduced = Mip(
        cost=expand.T @ mip.cost,
        offset=mip.offset + float(mip.cost @ shift),
        lower=mip.lower[kept],
        upper=mip.upper[kept],
        integer=mip.integer[kept],
        matrix=sparse.csr_array(others @ expand).sorted_indices(),
        row_lower=mip.row_lower[kept_rows] - moved,
        row_upper=mip.row_upper[kept_rows] - moved,
    )
    places = _places(kept, count), _places(kept_rows, row_count)
    return Reduction(reduced, expand, shift, *places, solved)


def _pivots(mip: Mip, net: Ints, named: Ints) -> tuple[Ints, Ints, Floats]:
    """Rows, columns and coefficients: for each column, an equality with no other of them.

    Any such row will do, as it must for a model without names, but the named one is preferred.
    """
    entries = sparse.coo_array(mip.matrix[:, net])
    row, at = entries.row, entries.col
    free = np.isneginf(mip.lower[net]) & np.isposinf(mip.upper[net]) & ~mip.integer[net]
    alone = (np.bincount(row, minlength=len(mip.row_lower)) == 1) & (mip.row_lower == mip.row_upper)
    usable = np.flatnonzero(alone[row] & free[at] & (np.abs(entries.data) == 1))
    usable = usable[np.argsort(row[usable] != named[at[usable]], kind="stable")]
    chosen = usable[np.unique(at[usable], return_index=True)[1]]
    return row[chosen].astype(np.int64), net[at[chosen]], entries.data[chosen]


def _places(kept: Ints, count: int) -> Ints:
    places = np.full(count + 1, -1)
    places[kept] = np.arange(len(kept))
    return places
