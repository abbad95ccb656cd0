"""Mending a schedule by its own prices.

Where a schedule sheds load or overloads a line, its prices are extreme, and they point at the units
that would help: each unit's best path at those prices is a move. Prices overstate what a move
gains, so the dispatch LP judges it. With all commitments fixed that LP is many times quicker than a
relaxation. Moves are tried in batches, which grow while they gain.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ucdive.arrays import Bools, Ints, any_along
from ucdive.search.primal import tuning
from ucdive.search.primal.dispatch import dispatch
from ucdive.search.relaxation.lp import LpFailure
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State


def repair(
    state: State, relaxed: Estimate | None, between: Callable[[], None], *, brief: bool = False
) -> None:
    """Rounds of moves, until some in a row close little of the gap.

    After such a round, the relaxation's prices propose the moves. A `brief` repair, which
    keeps the root waiting, ends at the first round that is not a large step.
    """
    incumbent, failures = state.incumbent, np.zeros(len(state.size), int)
    poor = 0
    while incumbent.best and (start := incumbent.last_dispatch) and poor < tuning.POOR_ROUNDS:
        cost, plan = incumbent.cost, state.commitment(incumbent.best.x) > 0.5
        behind = min(cost - incumbent.bound, abs(cost))
        prices = relaxed if relaxed and poor % 2 else start
        units, wished = _moves(state, prices, plan, failures, least=1e-3 * behind)
        if not len(units):
            poor += 1
            continue
        with suppress(Infeasible, LpFailure):
            lp = RestrictedLp.around(state, Fixing.of(plan, plan == wished), start)
            point = _try(lp, plan, wished, units, failures, between)
            if point.objective < incumbent.cost - incumbent.noise:
                dispatch(state, point.x, point, "repair")
        poor = poor + 1 if cost - incumbent.cost < tuning.POOR_SHARE * behind else 0
        between()
        if brief and cost - incumbent.cost < tuning.LARGE_SHARE * behind:
            break


def _moves(
    state: State, prices: Estimate, plan: Bools, failures: Ints, least: float
) -> tuple[Ints, Bools]:
    """The units that promise most, the best first, and the plan with all their moves made."""
    objection = state.pricer.objection(prices, Fixing.none(state.problem), Fixing.of(plan))
    gain = objection.gain * tuning.DISTRUST**failures
    units = np.argsort(-gain)[: max(tuning.MOVES, len(gain) // 20)]
    units = units[gain[units] > least]
    changed = np.zeros_like(plan)
    for unit in units.tolist():
        # A move that has failed comes back as a part of itself.
        periods = np.flatnonzero(objection.plans[unit] != plan[unit])
        count = max(len(periods) >> min(failures[unit], 2), 1)
        first = state.random.integers(max(len(periods) - count, 0) + 1)
        changed[unit, periods[first : first + count]] = True
    moving = any_along(changed, 1)
    lean = np.where(changed, np.where(plan, -2.0, 3.0), plan)
    wished = np.where(moving[:, None], state.paths.nearest(lean, units=moving), plan)
    return units[any_along(wished != plan, 1)[units]], wished


def _try(
    lp: RestrictedLp,
    plan: Bools,
    wished: Bools,
    units: Ints,
    failures: Ints,
    between: Callable[[], None],
) -> Point:
    """Make the moves that gain, and return the LP's point after them."""
    open_, batch = ~lp.guess.held, 1
    point = lp.settle(Fixing.of(plan, open_), 1e-3)
    while len(units):
        moved, back, cutoff = plan.copy(), lp.bookmark(), point.objective - lp.state.incumbent.noise
        moved[units[:batch]] = wished[units[:batch]]
        node, after = Fixing.of(moved, open_), point
        with suppress(Infeasible):
            if lp.estimate(node, cutoff) < cutoff:
                after = lp.settle(node, 1e-3, cutoff)
        if after.objective < cutoff:
            failures[units[:batch]] = 0
            plan, point, units, batch = moved, after, units[batch:], 2 * batch
        else:
            back()
            failures[units[:1]] += batch == 1
            units, batch = units[int(batch == 1) :], max(min(batch, len(units)) // 4, 1)
        between()
    return point
