"""Turning commitments into a schedule: the secure LP with every whole number fixed."""

from contextlib import suppress

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.clock import OutOfTime
from ucdive.search.incumbent import Candidate
from ucdive.search.primal import tuning
from ucdive.search.relaxation.lp import LpFailure
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.pricer import Restriction
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.relaxation.tuning import NO_SHORTAGE_MW, kept_outputs
from ucdive.search.state import State


def dispatch(
    state: State, x: Floats, start: Estimate | None, source: str, deadline: float = np.inf
) -> None:
    """Fix x's whole-number values, find their best secure dispatch, and offer it.

    It starts from the best schedule's dispatch, unless `start` has nearer commitments. It
    gives up at the `deadline`.
    """
    problem, mip, rounded = state.problem, state.problem.mip, _rounded(state, x)
    fixed = mip.integer & (np.abs(x - rounded) <= 1e-4)
    key = hash(np.where(fixed, rounded + 0.0, 0.5)[mip.integer].tobytes())
    if key in state.dispatched and not (state.incumbent.best and x is state.incumbent.best.x):
        return
    unsettled = mip.integer & ~fixed
    if problem.structure:  # starts and stops follow from the commitments
        unsettled &= ~problem.structure.unit_columns
    starts = [each for each in (state.incumbent.last_dispatch, start) if each]
    began, on = state.clock.elapsed, state.commitment(x)
    start = min(starts, key=lambda e: np.abs(state.commitment(e.x) - on).sum(), default=None)
    feasible = not unsettled.any() and mip.admits(x, 1e-4)
    try:
        point = _solve(state, np.where(fixed, rounded, np.nan), start, feasible, deadline)
        if point and unsettled.any():
            whole = np.where(mip.integer, _rounded(state, point.x), np.nan)
            point = _solve(state, whole, point, feasible, np.inf)
    except (Infeasible, LpFailure):
        point = None
    state.dispatched.add(key)
    state.note_dispatch(began)
    if point:
        state.remember(point)
        x = state.limits.paying(np.clip(point.x, mip.lower, mip.upper))[0]
        state.incumbent.offer(Candidate(float(mip.offset + mip.cost @ x), x, point), source)


def dispatch_plan(
    state: State, plan: Bools, start: Estimate | None, source: str, deadline: float = np.inf
) -> None:
    """The same for (G, T) commitments alone."""
    columns = state.problem.on
    x = np.where(state.problem.mip.integer, 0.5, 0.0)  # leaves the other whole numbers open
    x[columns[columns >= 0]] = plan[columns >= 0]
    dispatch(state, x, start, source, deadline)


def dispatch_due(state: State) -> bool:
    return (
        state.clock.elapsed > state.dispatched_at + tuning.DISPATCH_PAUSE * state.dispatch_seconds
    )


def offer_as_is(state: State, x: Floats, source: str) -> bool:
    """Offer a point without solving an LP, and let it pay for the flow limits that it breaks.

    Says whether it is a schedule that had nothing more to pay.
    """
    mip, x = state.problem.mip, _rounded(state, x)
    if not mip.admits(x, 1e-4):
        return False
    stated = mip.cost @ x
    x, secure = state.limits.paying(x)
    if secure:  # else it breaks a hard limit
        state.incumbent.offer(Candidate(float(mip.offset + mip.cost @ x), x, None), source)
    return secure and bool(mip.cost @ x <= stated + state.incumbent.noise)


def offer_without_limits(state: State, plan: Bools, price: Floats | None) -> None:
    """Dispatch these commitments as if the grid carried anything, and pay for the overflow."""
    flat = None if price is None else np.broadcast_to(np.median(price, axis=0), price.shape)
    guess, free = Fixing.of(plan), Fixing.none(state.problem)
    restriction = state.pricer.restrict(guess, flat, kept_outputs(0, 1))
    with suppress(Infeasible, LpFailure):
        lp = RestrictedLp(state, restriction, None, np.zeros(0, int))
        if (point := lp.trial(free)).shortage > NO_SHORTAGE_MW:  # too much was frozen
            lp.restrict(Restriction(guess))
            point = lp.trial(free)
        offer_as_is(state, point.x, "no limits")


def _rounded(state: State, x: Floats) -> Floats:
    rounded = np.where(state.problem.mip.integer, np.round(x), x)
    if state.problem.storage:
        state.problem.storage.match_modes(rounded)
    return rounded


def _solve(
    state: State, whole_numbers: Floats, start: Estimate | None, feasible: bool, deadline: float
) -> Point | None:
    """None if the dispatch cannot beat the incumbent."""
    on, free = state.commitment(whole_numbers), Fixing.none(state.problem)
    lp = RestrictedLp.around(state, Fixing(on > 0.5, on < 0.5), start)
    lp.whole_numbers = whole_numbers
    lp.give_up_at(deadline)
    cutoff = state.incumbent.cost + state.incumbent.noise
    try:
        point = lp.settle(free, 0, cutoff)
        if point.objective <= cutoff and point.shortage > NO_SHORTAGE_MW:
            if not feasible:
                return None
            # These commitments have a dispatch, so the artificial columns were too cheap.
            lp.artificial_cost = np.inf
            lp.restrict(Restriction(lp.guess))
            point = lp.settle(free, 0, cutoff)
    except OutOfTime:
        if lp.point and lp.point is not start:
            offer_as_is(state, lp.point.x, "unfinished dispatch")
        raise
    return point if point.objective <= cutoff else None
