"""Joining MIPs that have some columns and rows in common."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.mip import Mip


class Shared(NamedTuple):
    """What one MIP has in common with all others, in the same order in each."""

    columns: Bools
    rows: Bools


class Place(NamedTuple):
    """The numbers in the joined MIP of one MIP's columns and rows."""

    columns: Ints
    rows: Ints


def join(mips: Sequence[Mip], shared: Sequence[Shared], weights: Floats) -> tuple[Mip, list[Place]]:
    """Minimise the weighted sum of their costs. A common column obeys the bounds of all."""
    columns, width = _numbers([own.columns for own in shared])
    rows, _ = _numbers([own.rows for own in shared])
    cost, integer = np.zeros(width), np.zeros(width, bool)
    lower, upper = np.full(width, -np.inf), np.full(width, np.inf)
    pieces = [(mips[0], columns[0], np.flatnonzero(shared[0].rows))]
    for mip, at, own, weight in zip(mips, columns, shared, weights, strict=True):
        cost[at] += weight * mip.cost
        lower[at], upper[at] = np.maximum(lower[at], mip.lower), np.minimum(upper[at], mip.upper)
        integer[at] = mip.integer
        pieces.append((mip, at, np.flatnonzero(~own.rows)))
    joined = Mip(
        cost,
        float(weights @ [mip.offset for mip in mips]),
        lower,
        upper,
        integer,
        vstack([widened(mip.matrix[kept], at, width) for mip, at, kept in pieces], format="csr"),
        np.concatenate([mip.row_lower[kept] for mip, _, kept in pieces]),
        np.concatenate([mip.row_upper[kept] for mip, _, kept in pieces]),
    )
    return joined, list(map(Place, columns, rows))


def widened(matrix: csr_array, columns: Ints, width: int) -> csr_array:
    """The same rows, with their columns at these places among `width`."""
    indices = columns[matrix.indices].astype(np.int32)
    wide = csr_array((matrix.data, indices, matrix.indptr), shape=(matrix.shape[0], width))
    return wide.sorted_indices()


def _numbers(masks: list[Bools]) -> tuple[list[Ints], int]:
    """The common entries come first, and then each MIP's own. Also returns how many there are."""
    numbers, count = [], int(masks[0].sum())
    for common in masks:
        assert common.sum() == masks[0].sum()
        numbers.append(np.where(common, np.cumsum(common), count + np.cumsum(~common)) - 1)
        count += int((~common).sum())
    return numbers, count
