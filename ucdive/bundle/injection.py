"""Taking the net-injection columns out of a model before the search sees it.

They add a free column and an equality for every bus and period, often most of the LP's basis.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ucdive.arrays import Floats, Ints
from ucdive.bundle.names import NamedMip, injection_rows
from ucdive.case.records import Case
from ucdive.model.mip import Mip


@dataclass(frozen=True, eq=False)
class Reduction:
    """The file's columns are `expand @ x + shift` for a point x of `mip`."""

    mip: Mip
    expand: sparse.csr_array
    shift: Floats
    column: Ints  # each file column's place in `mip`, or -1; one more entry maps -1 to -1
    row: Ints  # likewise


def defining_rows(case: Case, model: NamedMip, net: Ints) -> tuple[Ints, Floats]:
    """(B, T) the equality that defines each column of `net`, or -1, and its coefficient there."""
    mip = model.mip
    position = {name: row for row, name in enumerate(model.rows)}
    rows = np.array([position.get(name, -1) for name in injection_rows(case)]).reshape(net.shape)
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
    rows, coefficient = defining_rows(case, model, net)
    is_net = np.zeros(count)
    is_net[net] = 1
    nets_in_row = np.append((mip.matrix != 0) @ is_net, 0)
    gone = (nets_in_row[rows] == 1) & ~mip.integer[net]
    gone &= np.isneginf(mip.lower[net]) & np.isposinf(mip.upper[net])
    rows, coefficient, net = rows[gone], coefficient[gone], net[gone]

    kept, kept_rows = np.delete(np.arange(count), net), np.delete(np.arange(row_count), rows)
    solved = sparse.csr_array(
        (-1 / coefficient, (net, np.arange(len(net)))), shape=(count, len(net))
    )
    identity = sparse.eye_array(count, format="csr")
    expand = sparse.csr_array((identity + solved @ mip.matrix[rows])[:, kept])
    shift = -(solved @ mip.row_upper[rows])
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
    return Reduction(reduced, expand, shift, _places(kept, count), _places(kept_rows, row_count))


def _places(kept: Ints, count: int) -> Ints:
    places = np.full(count + 1, -1)
    places[kept] = np.arange(len(kept))
    return places
