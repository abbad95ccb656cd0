"""The features of the paper's Table VI, whichever solver the LP came from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ucdive.arrays import Bools, Floats, Ints

VERSION = 1  # stored with models and samples; raise it when a feature changes its meaning
KINDS = ("binary", "integer", "implicit_integer", "continuous")
BASES = ("basis_lower", "basis_basic", "basis_upper", "basis_zero")
ROW_FEATURES = ("obj_cos_sim", "bias", "is_tight", "dual_sol_val", "age")
COLUMN_FEATURES = (
    *KINDS,
    *("coef", "has_lb", "has_ub", "sol_is_at_lb", "sol_is_at_ub", "sol_frac"),
    *BASES,
    *("reduced_cost", "age", "sol_val", "inc_val", "avg_inc_val"),
)
_YOUNG = 5  # added to the number of LPs, so that ages start out small
_WHOLE = 1e-6


@dataclass(frozen=True, eq=False)
class Columns:
    kind: Ints  # index into KINDS
    cost: Floats
    has_lower: Bools
    has_upper: Bools
    at_lower: Bools
    at_upper: Bools
    value: Floats
    basis: Ints  # index into BASES
    reduced_cost: Floats
    age: Floats  # LPs in a row in which it was 0
    incumbent: Floats  # 0 without one
    mean_incumbent: Floats


@dataclass(frozen=True, eq=False)
class Rows:
    lower: Floats
    upper: Floats
    at_lower: Bools
    at_upper: Bools
    dual: Floats
    age: Floats  # LPs in a row in which its dual was 0


@dataclass(frozen=True, eq=False)
class Part:
    """The rows that hold a target column, and all columns of those rows.

    MB-GCN passes messages twice, so the rest of the LP cannot change a target's output.
    """

    rows: Ints
    columns: Ints
    matrix: csr_array
    targets: Ints  # positions in `columns`

    @classmethod
    def around(cls, targets: Ints, matrix: csr_array) -> "Part":
        kept = np.zeros(matrix.shape[1], bool)
        kept[targets] = True
        hits = np.concatenate([[0], np.cumsum(kept[matrix.indices])])
        rows = np.flatnonzero(np.diff(hits[matrix.indptr]))
        matrix = matrix[rows]
        kept[matrix.indices] = True
        columns = np.flatnonzero(kept)
        return cls(rows, columns, matrix[:, columns], np.searchsorted(columns, targets))


@dataclass(frozen=True, eq=False)
class Bipartite:
    columns: NDArray[np.float32]  # (n, COLUMN_FEATURES)
    rows: NDArray[np.float32]  # (m, ROW_FEATURES)
    edges: csr_array  # (m, n) coefficients, each row of length 1
    targets: Ints  # the columns that the network scores


def bipartite(part: Part, c: Columns, r: Rows, cost_norm: float, lps: int) -> Bipartite:
    """As in the paper's (14) each row node reads a @ x <= b, so a two-sided row makes two."""
    cost_norm, time = cost_norm or 1.0, lps + _YOUNG
    whole = (c.kind == KINDS.index("continuous")) | (np.abs(c.value - c.value.round()) <= _WHOLE)
    columns = np.column_stack(
        [
            np.eye(len(KINDS))[c.kind],
            *(c.cost / cost_norm, c.has_lower, c.has_upper, c.at_lower, c.at_upper),
            np.where(whole, 0, c.value % 1),
            np.eye(len(BASES))[c.basis],
            *(c.reduced_cost / cost_norm, c.age / time, c.value, c.incumbent, c.mean_incumbent),
        ]
    )

    side, row = np.nonzero(np.isfinite([r.lower, r.upper]))
    edges = part.matrix[row]
    factor = (2.0 * side - 1) / np.sqrt(edges.power(2).sum(axis=1))
    edges.data = edges.data * np.repeat(factor, np.diff(edges.indptr))
    rows = np.column_stack(
        [
            edges @ c.cost / cost_norm,
            np.where(side, r.upper[row], r.lower[row]) * factor,
            np.where(side, r.at_upper[row], r.at_lower[row]),
            r.dual[row] * factor / cost_norm,
            r.age[row] / time,
        ]
    )
    single = np.float32
    return Bipartite(
        columns.astype(single), rows.astype(single), edges.astype(single), part.targets
    )
