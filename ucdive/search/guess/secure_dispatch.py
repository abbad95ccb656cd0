"""A second guess at the commitments, for grids where the line limits decide them."""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.records import Case
from ucdive.model.builder import gather
from ucdive.model.tight import build_tight
from ucdive.search.guess.ascent import price_guess
from ucdive.search.guess.convex import BLOCKS, convex_case
from ucdive.search.incumbent import Incumbent
from ucdive.search.relaxation.restricted import RestrictedLp, widen
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import SURE, State


def congested_guess(case: Case, state: State) -> tuple[Fixing, Bools]:
    """A fixing and a plan, from a secure dispatch without commitments.

    The limits and curtailments of that dispatch go into `state`.
    """
    structure = state.problem.structure
    assert structure
    case = replace(case, units=structure.response.units)
    convex = convex_case(case)
    formulation = build_tight(convex)
    problem, free = formulation.problem, Fixing.none(formulation.problem)
    own = State(problem, convex.units, state.limits.grid, Incumbent(state.clock, 0))
    own.needed = own.limits.register(state.limits.keys[state.needed])
    point = RestrictedLp(own, free, None).solve(free, tolerance=1e-3).point

    near = own.nearly_binding(point)
    state.needed = np.union1d(
        state.needed, state.limits.register_with_lifted(own.limits.keys[near])
    )
    state.curtailed |= gather(point.x, formulation.curtail) > 0

    paid = -own.limits.congestion(point.limit_ids, point.limit_price)[case.units.bus]
    on = price_guess(case, structure.response, paid - np.median(paid, axis=0))
    plan = state.paths.nearest(on)
    # The units that set a local price are indifferent at it, so the dispatch must agree too.
    count = len(case.units)
    output = point.x[formulation.profiled[: BLOCKS * count]].reshape(BLOCKS, *on.shape).sum(axis=0)
    partly = (output < convex.profiled.max_power[:count] - 1e-6) & ~state.paths.limits.must_be_on
    doubtful = widen((output > 1e-6) & ~plan, 1) | (plan & partly)
    return Fixing.of(plan, (np.where(plan, on, 1 - on) >= SURE) & ~doubtful), plan
