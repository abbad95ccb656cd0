"""One Newton step, for prices most of which may not turn negative.

The limits of a period are dense and nearly parallel, so each period first solves for its own
prices exactly, which shows which limits keep one. Conjugate gradients then add what joins the
periods: commitments, ramps and storage.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.sparse.linalg import splu

from ucdive.arrays import Bools, Floats
from ucdive.search.ascent import tuning
from ucdive.search.ascent.hessian import Hessian

_FAR = 1e6  # a floor for the prices that have none, as `nnls` needs one


def newton_step(hessian: Hessian, gradient: Floats, floor: Floats) -> Floats:
    """About the step >= `floor` that gains most in the quadratic model."""
    from scipy.optimize import nnls  # slow to import, and few solves come here

    step, sparse = np.zeros(len(gradient)), slice(hessian.first_dense)
    step[sparse] = gradient[sparse] / hessian.sparse_block.diagonal()
    for block in hessian.period_blocks:
        lower, least = cholesky(block.matrix, lower=True), np.maximum(floor[block.rows], -_FAR)
        target = solve_triangular(lower, gradient[block.rows] - block.matrix @ least, lower=True)
        step[block.rows] = nnls(lower.T, target, maxiter=30 * len(least))[0] + least
    free = step > floor
    step[sparse] *= ~free[sparse]
    for _ in range(2):
        step = _refined(hessian, gradient, np.maximum(step, floor), free)
        if (step >= floor).all():
            break
        free &= step >= floor
    return np.maximum(step, floor)


def _refined(hessian: Hessian, gradient: Floats, step: Floats, free: Bools) -> Floats:
    """Preconditioned conjugate gradients on the free prices, for as long as they gain."""
    precondition = _preconditioner(hessian, free)
    residual = (gradient - hessian(step)) * free
    direction = precondition(residual)
    size, gained = float(residual @ direction), max(float((gradient + residual) @ step), 0.0)
    for _ in range(tuning.CG_STEPS):
        moved = hessian(direction) * free
        if min(size, curvature := float(direction @ moved)) <= 0:
            break
        length = size / curvature
        step, residual = step + length * direction, residual - length * moved
        gained += length * size
        if length * size < 0.003 * gained:
            break
        solved = precondition(residual)
        size, before = float(residual @ solved), size
        direction = solved + size / before * direction
    return step


def _preconditioner(hessian: Hessian, free: Bools) -> Callable[[Floats], Floats]:
    sparse = np.flatnonzero(free[: hessian.first_dense])
    matrix = hessian.sparse_block[sparse][:, sparse].tocsc()
    factors = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    inverses = []
    for block in hessian.period_blocks:
        kept = free[block.rows]
        inverses.append((block.rows[kept], np.linalg.inv(block.matrix[np.ix_(kept, kept)])))

    def precondition(residual: Floats) -> Floats:
        solved = np.zeros(len(residual))
        solved[sparse] = factors.solve(residual[sparse])
        for rows, inverse in inverses:
            solved[rows] = inverse @ residual[rows]
        return solved

    return precondition
