"""The LP dive: round a few fractional units, let the LP answer, and repeat.

The LP holds the flow limits, the storage and the hard limits, so it shows at once what a rounding
costs. Units are rounded in batches, which grow while they are cheap. A dear batch is split until
the unit at fault stands alone, and that unit is then rounded whichever way costs least.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.search.primal import tuning
from ucdive.search.primal.dispatch import dispatch
from ucdive.search.relaxation.lp import TRACE, LpFailure, Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import WHOLE, State

log = logging.getLogger(__name__)


def dive(
    lp: RestrictedLp,
    node: Fixing,
    point: Point,
    between: Callable[[], None],
    source: str,
    seconds: float,
) -> None:
    """Offer the schedule that the dive ends in, unless it passes the best cost on the way.

    After `seconds` the rest is rounded at once.
    """
    state, due, first = lp.state, lp.state.clock.elapsed + seconds, point.objective
    gap = max(state.incumbent.gap, 1e-4)
    size, rounded = np.inf, 0
    while (open_ := state.fractional(point.x)).any():
        if state.clock.elapsed > due:
            round_at_once(state, point, source)
            return
        on = state.commitment(point.x)
        stake = (np.minimum(on, 1 - on) * open_).sum(axis=1) * np.maximum(state.size, 1e-6)
        order = np.argsort(-stake)[: np.count_nonzero(open_.any(axis=1))]
        count = int(min(size, 1 + len(order) // 6))
        chosen = np.zeros_like(open_)
        chosen[order[:count]] = True
        usual = (point.objective - first) / max(rounded, 1)
        cheap = tuning.CHEAP_STEP * gap * abs(first) + 0.5 * usual * count
        child = _best_rounding(lp, node, point, chosen, cheap, insist=count == 1)
        if child is None:
            if count == 1:
                return
            size = max(count // 3, 1)
            continue
        node, size, rounded = child, 2 * count, rounded + count
        try:
            before, point = point.objective, lp.settle(node, 0.2 * gap)
            if point.objective - before > gap * abs(before) + 4 * cheap:
                # So dear a step may call for units that are fixed, and pricing finds them.
                point = lp.solve(node, max(0.2 * gap, cheap / abs(before or 1))).point
        except (Infeasible, LpFailure):
            return
        log.log(
            TRACE + 2,
            "  dive at %.0f, with %d of %d units rounded",
            point.objective,
            count,
            len(order),
        )
        if point.objective >= state.incumbent.cost:
            return
        between()
    dispatch(state, point.x, point, source)


def round_at_once(state: State, point: Point, source: str) -> None:
    """Offer the schedule that runs every unit the LP uses. Failing that, curtail instead."""
    on = state.commitment(point.x)
    for threshold in (0.0, 1.0):
        dispatch_plan(state, state.paths.nearest(_lean(on, threshold)), point, source)
        if state.incumbent.best:
            return


def dispatch_plan(state: State, plan: Bools, start: Point | None, source: str) -> None:
    columns = state.problem.on
    x = np.where(state.problem.mip.integer, 0.5, 0.0)  # leaves the other whole numbers open
    x[columns[columns >= 0]] = plan[columns >= 0]
    dispatch(state, x, start, source)


def _best_rounding(
    lp: RestrictedLp, node: Fixing, point: Point, chosen: Bools, cheap: float, *, insist: bool
) -> Fixing | None:
    """The node with the chosen units rounded the first way that is cheap, else the best way."""
    state, back = lp.state, lp.bookmark()
    on, open_ = state.commitment(point.x), state.fractional(point.x)
    best, least, resume = None, np.inf if insist else point.objective + cheap, back
    for number, plan in enumerate(_roundings(state, on, chosen, lp.guess.overruled_by(node))):
        child = node.overruled_by(Fixing.of(plan, chosen & (open_ | (plan != (on > 0.5)))))
        if number:
            if not insist:
                break
            back()
        with suppress(Infeasible, LpFailure):
            cost = lp.estimate(child, least)
            if cost < point.objective + cheap:
                return child
            if cost < least:
                best, least, resume = child, cost, lp.bookmark()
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
