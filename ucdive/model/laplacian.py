"""Solving the grid's susceptance matrix for many right-hand sides at once.

SuperLU substitutes for one right-hand side after another. Here the rows of each triangular factor
are grouped into levels that depend only on earlier levels, so a level is one sparse product with
the whole block (level scheduling; Saad, "Iterative Methods for Sparse Linear Systems", 11.6).
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, tril, triu
from scipy.sparse.linalg import splu

from ucdive.arrays import Floats, Ints

_FEW = 50_000  # entries of a block below which the levels' overhead outweighs their speed


class Laplacian:
    def __init__(self, matrix: csr_array) -> None:
        """Raises RuntimeError if the matrix is singular."""
        self._lu = splu(
            csc_array(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.01,
            options={"SymmetricMode": True},
        )

    def solve(self, block: Floats) -> Floats:
        if block.size < _FEW:
            return self._lu.solve(block)
        x = np.empty(block.shape)
        x[self._lu.perm_r] = block
        for rows, earlier in self._forward:
            x[rows] -= earlier @ x
        x /= self._diagonal[:, None]
        for rows, later in self._backward:
            x[rows] -= later @ x
        return x[self._lu.perm_c]

    @cached_property
    def _diagonal(self) -> Floats:
        return self._lu.U.diagonal()

    @cached_property
    def _forward(self) -> list[tuple[Ints, csr_array]]:
        return _levels(csr_array(tril(self._lu.L, -1)))

    @cached_property
    def _backward(self) -> list[tuple[Ints, csr_array]]:
        return _levels(csr_array(diags_array(1 / self._diagonal) @ triu(self._lu.U, 1)))


def _levels(strict: csr_array) -> list[tuple[Ints, csr_array]]:
    """The rows of a strictly triangular matrix, each group needing only those before it."""
    needs = csr_array((np.ones(strict.nnz), strict.indices, strict.indptr), shape=strict.shape)
    waiting, levels = np.diff(strict.indptr) > 0, []
    while waiting.any():
        rows = np.flatnonzero(waiting & (needs @ waiting == 0))
        levels.append((rows, strict[rows]))
        waiting[rows] = False
    return levels
