"""Short names for the array types, and a few array operations used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Tensor = NDArray[Any]  # of any precision; the networks and the cheap dispatch use float32


def any_along(mask: Bools, axis: int) -> Bools:
    """`mask.any(axis)`, typed as the array that it is."""
    return np.asarray(mask.any(axis=axis))


def sigmoid(x: Tensor) -> Tensor:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def sum_by(group: Ints, groups: int, x: Tensor) -> Tensor:
    """Add up the rows of `x` that share a group."""
    members = np.arange(len(group))
    matrix = sparse.csr_array(
        (np.ones(len(group), x.dtype), (group, members)), shape=(groups, len(group))
    )
    return multiply(matrix, x)


def multiply(matrix: sparse.csr_array, x: Tensor) -> Tensor:
    flat = x.reshape(len(x), int(np.prod(x.shape[1:])))
    return (matrix @ flat).reshape(matrix.shape[0], *x.shape[1:])


def rank_within(group: Ints) -> Ints:
    """Each entry's place among the equal entries of a sorted array."""
    return np.arange(len(group)) - np.searchsorted(group, group)


def widen(mask: Bools, periods: int) -> Bools:
    """A mask of (elements, periods) with so many periods added on either side."""
    wide = mask.copy()
    for lag in range(1, periods + 1):
        wide[:, lag:] |= mask[:, :-lag]
        wide[:, :-lag] |= mask[:, lag:]
    return wide
