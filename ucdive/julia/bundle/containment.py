"""Proving that a model from a file is no looser than a reference model.

If the file has every row, bound and integer column of the reference, each of its solutions is also
one of the reference, whatever other rows and columns it has. A lower bound on the reference's cost
then holds for the file, after an allowance for the costs that differ.

Rows are matched by their coefficients, so their names and order do not matter. A row that was
scaled or combined with another is not recognised: the proof may fail needlessly, but never wrongly.
"""

import logging
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucdive.arrays import Bools, Floats, Ints
from ucdive.julia.bundle.reference import Reference
from ucdive.model.builder import gather
from ucdive.model.mip import Mip

log = logging.getLogger(__name__)

_ROUNDING = 1e-11  # relative; solvers write MPS files with 15 digits
_DROPPED = 1e-9  # HiGHS drops smaller coefficients as it reads


class Inequalities(NamedTuple):
    """a @ x <= b"""

    a: sparse.csr_array
    b: Floats


class Containment(NamedTuple):
    """How a file that is no looser than its reference differs from it."""

    surcharge: float  # the least by which a solution costs more in the file; it may be negative
    added: Inequalities  # the file's rows and bounds that the reference lacks
    switches: Ints  # (2, G, T) the file's columns that are proven to mark starts and stops, or -1


def containment(file: Mip, reference: Reference) -> Containment | None:
    """None if the proof fails."""
    wanted, source = reference.mip, reference.source
    lower, upper = column_bounds(file)
    found = np.flatnonzero(source >= 0)
    if np.bincount(source[found]).max(initial=0) > 1:
        return None  # one column stands for two decisions
    constant = np.where(source < 0, wanted.lower, 0)
    low = np.where(source < 0, constant, gather(lower, source))
    high = np.where(source < 0, constant, gather(upper, source))
    whole = (gather(file.integer.astype(float), source) > 0) | (
        (low == high) & (low == np.round(low))
    )
    inside = _at_most(wanted.lower, low) & _at_most(high, wanted.upper) & (whole | ~wanted.integer)
    if not (inside.all() and np.isfinite(constant).all()):
        log.debug("%d columns are missing or looser than the reference's", (~inside).sum())
        return None

    # The reference's columns are `to_file @ x + constant` for a point x of the file.
    entries = (np.ones(len(found)), (found, source[found]))
    to_file = sparse.csr_array(entries, shape=(len(source), len(lower)))
    moved = wanted.matrix @ constant
    rows = sparse.csr_array(wanted.matrix @ to_file)
    needed = _inequalities(rows, wanted.row_lower - moved, wanted.row_upper - moved, lower, upper)
    present = _inequalities(file.matrix, file.row_lower, file.row_upper, lower, upper)
    if missing := int((~_among(*needed, *present)).sum()):
        log.debug("%d rows are missing or looser than the reference's", missing)
        return None

    cost = to_file.T @ wanted.cost
    extra = np.where(np.isclose(file.cost, cost, rtol=_ROUNDING, atol=0), 0, file.cost - cost)
    cheapest = np.select([extra > 0, extra < 0], [lower, upper])
    least = file.offset - wanted.offset - wanted.cost @ constant + extra @ cheapest
    if not np.isfinite(least):
        return None

    new = ~_among(*present, *needed)
    raised, lowered = ~_at_most(low, wanted.lower), ~_at_most(wanted.upper, high)
    raised, lowered = raised & (source >= 0), lowered & (source >= 0)
    a = sparse.vstack([present.a[new], -to_file[raised], to_file[lowered]], format="csr")
    b = np.concatenate([present.b[new], -low[raised], high[lowered]])
    return Containment(float(least), Inequalities(a, b), source[reference.switches])


def column_bounds(mip: Mip) -> tuple[Floats, Floats]:
    """The columns' bounds, tightened by the rows that have a single entry."""
    matrix, lower, upper = mip.matrix, mip.lower.copy(), mip.upper.copy()
    rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
    rows = rows[matrix.data[matrix.indptr[rows]] != 0]
    column, value = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    ends = np.sort([mip.row_lower[rows] / value, mip.row_upper[rows] / value], axis=0)
    np.maximum.at(lower, column, ends[0])
    np.minimum.at(upper, column, ends[1])
    return lower, upper


def _inequalities(
    matrix: sparse.csr_array, row_lower: Floats, row_upper: Floats, lower: Floats, upper: Floats
) -> Inequalities:
    """The rows, without fixed columns and the rows that the bounds imply."""
    fixed = lower == upper
    moved = matrix @ np.where(fixed, lower, 0)
    free = matrix.copy()
    free.data[fixed[free.indices] | (np.abs(free.data) <= _DROPPED)] = 0
    free.eliminate_zeros()
    low, high = np.isfinite(row_lower), np.isfinite(row_upper)
    a = sparse.vstack([free[high], -free[low]], format="csr")
    b = np.concatenate([(row_upper - moved)[high], (moved - row_lower)[low]])
    largest = a.data * np.where(a.data > 0, upper[a.indices], lower[a.indices])
    row = np.repeat(np.arange(len(b)), np.diff(a.indptr))
    binds = ~_at_most(np.bincount(row, largest, len(b)).astype(float), b)
    return Inequalities(a[binds], b[binds])


def _among(a: sparse.csr_array, b: Floats, other_a: sparse.csr_array, other_b: Floats) -> Bools:
    """For each row `a @ x <= b`, whether the others hold the same row with no larger a limit."""
    # Equal rows are equal along any direction, so sorting along a random one finds the candidates.
    direction = np.random.default_rng(0).uniform(-1, 1, a.shape[1])
    size = abs(a).sum(axis=1)
    key, other_key = a @ direction, other_a @ direction
    order = np.argsort(other_key)
    first = np.searchsorted(other_key[order], key - _ROUNDING * size, "left")
    count = np.searchsorted(other_key[order], key + _ROUNDING * size, "right") - first
    row = np.repeat(np.arange(len(b)), count)
    other = order[np.arange(len(row)) + np.repeat(first - np.cumsum(count) + count, count)]
    equal = abs(a[row] - other_a[other]).sum(axis=1) <= _ROUNDING * size[row]
    return np.bincount(row[equal & _at_most(other_b[other], b[row])], minlength=len(b)) > 0


def _at_most(value: Floats, limit: Floats) -> Bools:
    return (value <= limit) | np.isclose(value, limit, rtol=_ROUNDING, atol=_DROPPED)
