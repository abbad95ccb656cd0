"""Solving a sparse system for many right-hand sides at once.

SuperLU factorises a grid's Laplacian quickly, but solves with it through thousands of tiny BLAS
calls. Here the unknowns are sorted into levels, such that substitution within a level needs only
other levels. Each level is then one sparse-times-dense product (level scheduling, as in Saad,
Iterative Methods for Sparse Linear Systems, chapter 11).
"""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ucdive.arrays import Floats, Ints


class Elimination:
    """The LU factors of a matrix with a symmetric pattern. A singular one raises RuntimeError.

    Right-hand sides list the matrix's rows in the order `rows`, and solutions its columns in the
    order `columns`. That spares each solve two permutations.
    """

    def __init__(self, matrix: sparse.csc_array) -> None:
        lu = splu(
            matrix,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.1,
            options={"SymmetricMode": True},
        )
        pivots = lu.U.diagonal()
        lower = sparse.csr_array(sparse.tril(lu.L, -1))
        upper = sparse.csr_array(sparse.diags_array(1 / pivots) @ sparse.triu(lu.U, 1))
        level = _levels(sparse.csr_array(abs(lower) + abs(upper.T)))
        order = np.argsort(level, kind="stable")
        self.rows = np.argsort(lu.perm_r)[order]
        self.columns = np.argsort(lu.perm_c)[order]
        self._scale = 1 / pivots[order, None]
        spans = [slice(*ends) for ends in pairwise([0, *np.bincount(level).cumsum().tolist()])]
        lower, upper = lower[order][:, order], upper[order][:, order]
        self._forward = [(span, lower[span]) for span in spans[1:]]
        self._backward = [(span, upper[span]) for span in spans[-2::-1]]

    def solve(self, x: Floats) -> Floats:
        """Overwrites `x`, which holds one right-hand side in each column and is in C order."""
        for span, factor in self._forward:
            x[span] -= factor @ x
        x *= self._scale
        for span, factor in self._backward:
            x[span] -= factor @ x
        return x


def _levels(needs: sparse.csr_array) -> Ints:
    """Each row's level: one above the highest of the earlier rows that it has an entry for."""
    earlier, level = needs.indices.tolist(), [0] * needs.shape[0]
    for row, (first, last) in enumerate(pairwise(needs.indptr.tolist())):
        if first < last:
            level[row] = 1 + max([level[other] for other in earlier[first:last]])
    return np.array(level, dtype=np.int64)
