"""The first restricted LP, from a prediction or from the ascent."""

import numpy as np

from ucdive.arrays import Floats, widen
from ucdive.model.problem import Structure
from ucdive.search.guess.prediction import Hint
from ucdive.search.relaxation import tuning
from ucdive.search.relaxation.lp import LpFailure
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State


def from_hint(state: State, hint: Hint) -> RestrictedLp:
    """Fix the confident commitments, and the outputs that the hint's prices leave in no doubt."""
    plan = state.paths.nearest(hint.on)
    guess = Fixing.of(plan, np.where(plan, hint.on, 1 - hint.on) >= tuning.SURE)
    keep = tuning.kept_outputs(len(hint.limits), state.problem.periods)
    restriction = state.pricer.restrict(guess, hint.price, keep)
    return RestrictedLp(state, restriction, None, state.limits.register(hint.limits))


def from_estimate(state: State, estimate: Estimate, typical: float) -> RestrictedLp:
    """Fix the commitments that a small error in the estimate's prices would not turn."""
    on = state.commitment(estimate.x)
    plan = state.paths.nearest(on)
    if_off, if_on = state.pricer.bounds_if(estimate)
    regret = np.where(plan, if_off, if_on) - np.minimum(if_off, if_on)
    close = regret < tuning.PRICE_DOUBT * typical * state.size[:, None]
    unsure = np.where(plan, on, 1 - on) < tuning.SURE_OF_ESTIMATE
    return RestrictedLp.around(state, Fixing.of(plan, ~(close | widen(unsure, 1))), estimate)


def narrowed(lp: RestrictedLp, point: Point) -> tuple[RestrictedLp, Point]:
    """The LP for a dive. Pricing may have freed far more than the root's prices leave in doubt."""
    if (structure := lp.problem.structure) is None:
        return lp, point
    typical = typical_price(structure, point.row_dual[structure.balance_rows])
    small = from_estimate(lp.state, point, typical)
    if (~small.guess.held).sum() >= tuning.NARROWER * (~lp.guess.held).sum():
        return lp, point
    small.problem, small.meanwhile = lp.problem, lp.meanwhile
    return small, small.trial(Fixing.none(lp.problem))


def typical_price(structure: Structure, price: Floats) -> float:
    """The median price, or a share of the units' costs where wind or water often sets it to 0."""
    slopes = structure.response.linear_caps().slopes
    return max(float(np.median(np.abs(price))), 0.2 * float(np.abs(slopes).mean()), 1e-3)


def copper_plate(state: State, price: Floats) -> Estimate:
    """Each island's median of these (B, T) prices, and no other price."""
    problem, none = state.problem, np.zeros(0)
    assert problem.structure
    dual = np.zeros(len(problem.mip.row_lower))
    for island, rows in enumerate(problem.structure.balance_rows):
        dual[rows] = np.median(price[problem.structure.island == island], axis=0)
    return Estimate(problem, problem.mip.lower, dual, none.astype(int), none, smooth=True)


def stays_near(lp: RestrictedLp, seconds: float) -> bool:
    """Whether the LP settles soon, and at prices that bound it fairly well.

    Where the guess leaves load unserved the prices are wild. Calming them frees so many units that
    the simplex method is slow. With limits, the LP has these seconds to settle. Without any, the
    guess's own bound is a tight one, and shows sooner than the clock whether the LP is hopeless.
    """
    everything, clock, bound = Fixing.none(lp.problem), lp.state.clock, lp.state.incumbent.bound
    deadline, hopeless = clock.elapsed + seconds, np.inf
    if not len(lp.limit_ids):
        deadline, hopeless = np.inf, bound + tuning.HOPELESS * abs(bound)

    lp.give_up_at(deadline)
    try:
        if lp.estimate(everything, hopeless) >= hopeless:
            return False
        point = lp.settle(everything, tuning.ROUGH)
    except (Infeasible, LpFailure):
        return False
    finally:
        lp.give_up_at(np.inf)
    return lp.pricer.bound(point, everything) > point.objective - tuning.FAR * abs(point.objective)
