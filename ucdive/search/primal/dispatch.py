"""Turning commitments into a schedule: the secure LP with every whole number fixed."""

import numpy as np

from ucdive.arrays import Floats
from ucdive.clock import OutOfTime
from ucdive.search.incumbent import Candidate
from ucdive.search.relaxation.lp import LpFailure, Point
from ucdive.search.relaxation.pricer import Restriction
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.relaxation.tuning import NO_SHORTAGE_MW
from ucdive.search.state import State


def dispatch(state: State, x: Floats, start: Point | None, source: str) -> None:
    """Fix x's whole-number values, find their best secure dispatch, and offer it."""
    problem, mip, rounded = state.problem, state.problem.mip, _rounded(state, x)
    fixed = mip.integer & (np.abs(x - rounded) <= 1e-4)
    key = hash(np.where(fixed, rounded + 0.0, 0.5)[mip.integer].tobytes())
    if key in state.dispatched:
        return
    unsettled = mip.integer & ~fixed
    if problem.structure:  # starts and stops follow from the commitments
        unsettled &= ~problem.structure.unit_columns
    try:
        point = _solve(state, np.where(fixed, rounded, np.nan), start)
        if point and unsettled.any():
            point = _solve(state, np.where(mip.integer, _rounded(state, point.x), np.nan), point)
    except (Infeasible, LpFailure):
        point = None
    state.dispatched.add(key)
    if point:
        state.remember(point)
        x = state.limits.with_overflow(np.clip(point.x, mip.lower, mip.upper))
        state.incumbent.offer(Candidate(float(mip.offset + mip.cost @ x), x, point), source)


def offer_as_is(state: State, x: Floats, source: str) -> None:
    """Offer a point without solving an LP, and let it pay for the flow limits that it breaks."""
    mip, limits = state.problem.mip, state.limits
    if mip.offset + mip.cost @ x >= state.incumbent.cost - 1e-7 * abs(mip.cost @ x):
        return
    x = limits.with_overflow(_rounded(state, x))
    if mip.admits(x, 1e-3) and not len(limits.broken(x, 1)):  # hard limits may still be broken
        state.incumbent.offer(Candidate(float(mip.offset + mip.cost @ x), x, None), source)


def _rounded(state: State, x: Floats) -> Floats:
    rounded = np.where(state.problem.mip.integer, np.round(x), x)
    if state.problem.storage:
        state.problem.storage.match_modes(rounded)
    return rounded


def _solve(state: State, whole_numbers: Floats, start: Point | None) -> Point | None:
    """None if the dispatch cannot beat the incumbent."""
    on, free = state.commitment(whole_numbers), Fixing.none(state.problem)
    lp = RestrictedLp.around(state, Fixing(on > 0.5, on < 0.5), start)
    lp.whole_numbers = whole_numbers
    cutoff = state.incumbent.cost + state.incumbent.noise
    try:
        point = lp.settle(free, 0, cutoff)
        if point.objective <= cutoff and point.shortage > NO_SHORTAGE_MW:
            # The artificial columns may have been too cheap, so a schedule can still exist.
            lp.artificial_cost = np.inf
            lp.restrict(Restriction(lp.guess))
            point = lp.settle(free, 0, cutoff)
    except OutOfTime:
        if lp.point and lp.point is not start and lp.point.shortage <= NO_SHORTAGE_MW:
            offer_as_is(state, lp.point.x, "unfinished dispatch")
        raise
    return point if point.objective <= cutoff else None
