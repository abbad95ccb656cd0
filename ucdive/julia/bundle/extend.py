"""Appending columns and rows to a named model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucdive.arrays import Floats, Ints
from ucdive.julia.bundle.names import NamedMip, distinct

# The row among the new ones, the column and the coefficient, broadcast together.
Term = tuple[Ints, Ints, ArrayLike]


def add_columns(
    model: NamedMip, names: Sequence[str], lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0
) -> tuple[NamedMip, Ints]:
    """Continuous columns, and their numbers."""
    mip, count = model.mip, len(names)
    rows, first = mip.matrix.shape
    matrix = mip.matrix.copy()
    matrix.resize((rows, first + count))
    mip = replace(
        mip,
        cost=_longer(mip.cost, cost, count),
        lower=_longer(mip.lower, lower, count),
        upper=_longer(mip.upper, upper, count),
        integer=np.append(mip.integer, np.zeros(count, dtype=bool)),
        matrix=matrix,
    )
    return NamedMip(mip, distinct([*model.columns, *names]), model.rows), first + np.arange(count)


def add_rows(
    model: NamedMip,
    names: Sequence[str],
    terms: Sequence[Term],
    lower: ArrayLike,
    upper: ArrayLike,
) -> NamedMip:
    mip, count = model.mip, len(names)
    flat = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
    row, column, value = (np.concatenate(parts) for parts in zip(*flat, strict=True))
    used = (column >= 0) & (value != 0)
    block = sparse.csr_array(
        (value[used].astype(float), (row[used], column[used])), shape=(count, len(mip.cost))
    )
    mip = replace(
        mip,
        matrix=sparse.vstack([mip.matrix, block], format="csr"),
        row_lower=_longer(mip.row_lower, lower, count),
        row_upper=_longer(mip.row_upper, upper, count),
    )
    return NamedMip(mip, model.columns, distinct([*model.rows, *names]))


def _longer(values: Floats, more: ArrayLike, count: int) -> Floats:
    return np.append(values, np.broadcast_to(np.ravel(more), count))
