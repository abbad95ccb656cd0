"""The LP dive: round the fractional units, largest first, and let the LP answer each step."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.search.relaxation.lp import LpFailure, Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import WHOLE, State


def dive(
    relaxation: RestrictedLp,
    node: Fixing,
    point: Point,
    between: Callable[[], None],
    source: str,
    seconds: float,
) -> None:
    """Offer the schedule that the dive ends in, unless it passes the best cost on the way.

    After `seconds` the rest is rounded at once.
    """
    state = relaxation.state
    due = state.clock.elapsed + seconds
    while (open_ := state.fractional(point.x)).any():
        if state.clock.elapsed > due:
            round_at_once(state, point, source)
            return
        on = state.commitment(point.x)
        stake = (np.minimum(on, 1 - on) * open_).sum(axis=1) * np.maximum(state.size, 1e-6)
        order = np.argsort(-stake)[: np.count_nonzero(open_.any(axis=1))]
        # Units of like weight go together, so that large systems take few steps.
        batch = order[: 1 + len(order) // 6]
        chosen = np.zeros_like(open_)
        chosen[batch] = True
        child = _best_rounding(relaxation, node, point, chosen)
        if child is None:
            return
        node = child
        try:
            before, point = point.objective, relaxation.secure(node)
            if point.objective - before > max(state.incumbent.gap, 1e-4) * abs(before):
                # So dear a step may call for units that are fixed, and pricing finds them.
                point = relaxation.solve(node, 0.2 * max(state.incumbent.gap, 1e-4)).point
        except (Infeasible, LpFailure):
            return
        if point.objective >= state.incumbent.cost:
            return
        between()
    state.dispatch(point.x, point, source)


def round_at_once(state: State, point: Point, source: str) -> None:
    """Offer the schedule that runs every unit the LP uses. Failing that, curtail instead."""
    on, columns = state.commitment(point.x), state.problem.on
    for threshold in (0.0, 1.0):
        x = np.where(state.problem.mip.integer, 0.5, 0.0)  # leaves the other whole numbers open
        x[columns[columns >= 0]] = state.paths.nearest(_lean(on, threshold))[columns >= 0]
        state.dispatch(x, point, source)
        if state.incumbent.best:
            return


def _best_rounding(
    relaxation: RestrictedLp, node: Fixing, point: Point, chosen: Bools
) -> Fixing | None:
    """The node with the chosen units rounded: to the nearest if that is cheap, else at best."""
    state, back = relaxation.state, relaxation.bookmark()
    on, open_ = state.commitment(point.x), state.fractional(point.x)
    best, least, resume = None, np.inf, back
    for number, plan in enumerate(
        _roundings(state, on, chosen, relaxation.guess.overruled_by(node))
    ):
        child = node.overruled_by(Fixing.of(plan, chosen & (open_ | (plan != (on > 0.5)))))
        if number:
            back()
        with suppress(Infeasible, LpFailure):
            cost = relaxation.trial(child).objective
            if cost - point.objective < 0.15 * max(state.incumbent.gap, 1e-4) * abs(cost):
                return child
            if cost < least:
                best, least, resume = child, cost, relaxation.bookmark()
    resume()
    return best


def _roundings(state: State, on: Floats, chosen: Bools, held: Fixing) -> Iterator[Bools]:
    """Distinct allowed plans for the chosen units: nearest, up and down."""
    plans: list[Bools] = []
    for threshold in (0.5, 0.0, 1.0):
        plan = state.paths.nearest(_lean(on, threshold), held.on, held.off) & chosen
        if not any((plan == other).all() for other in plans):
            plans.append(plan)
            yield plan


def _lean(on: Floats, threshold: float) -> Floats:
    """Weights that favour on above the threshold, and insist on the side being rounded to."""
    if threshold == 0.5:
        return on
    above = on > np.clip(threshold, WHOLE, 1 - WHOLE)
    return np.where(above, 100, 0.0) if threshold < 0.5 else np.where(above, 1.0, -100)
