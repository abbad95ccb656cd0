"""The first LP: the prediction on trial, and what takes its place if it fails."""

import logging
from contextlib import suppress

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.records import Case
from ucdive.search.guess.secure_dispatch import congested_guess
from ucdive.search.primal.algorithm1 import Hint
from ucdive.search.relaxation.lagrangian import price
from ucdive.search.relaxation.lp import Lp, LpFailure
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing, Submodel
from ucdive.search.state import NO_SHORTAGE_MW, SURE, State

log = logging.getLogger(__name__)

_FAR = 0.05  # a first LP this far from its bound is not worth repairing


def predicted(state: State, hint: Hint, plan: Bools) -> RestrictedLp:
    """The LP with the confident commitments fixed."""
    state.needed = state.limits.register_with_lifted(hint.limits)
    sure = np.where(plan, hint.on, 1 - hint.on) >= SURE
    return _begun(state, Fixing.of(plan, sure), plan)


def accepted_or_replaced(case: Case, relaxation: RestrictedLp, hint: Hint) -> RestrictedLp:
    """The same, unless its fixings are infeasible, force penalties or are far off."""
    state = relaxation.state
    everything = Fixing.none(state.problem)
    with suppress(Infeasible, LpFailure):
        cost = relaxation.trial(everything).objective
        point = relaxation.secure(everything, cutoff=cost + _FAR * abs(cost))
        if point.objective - cost <= _FAR * abs(cost):
            if not hint.learned and not point.tight_limits.any():
                return relaxation  # a second guess would be no better
            pricing = price(state.limits, point)
            if point.objective - pricing.bound(pricing.graph(everything)) <= _FAR * abs(cost):
                return relaxation
    log.debug("the prediction is far off; guessing from a secure dispatch")
    with suppress(Infeasible, LpFailure):
        return _begun(state, *congested_guess(case, state))
    return RestrictedLp(state, everything, None)


def _begun(state: State, guess: Fixing, plan: Bools) -> RestrictedLp:
    """Dispatching the whole plan first gives a schedule at once, and the best start for the LP."""
    relaxation = RestrictedLp(state, guess, None)
    with suppress(Infeasible, LpFailure):
        first = relaxation.trial(Fixing.of(plan))
        if first.shortage > NO_SHORTAGE_MW:
            # Without line rows, letting every load be curtailed costs the LP little.
            model = Submodel(state.limits, *Fixing.of(plan).bounds(state.problem, None))
            first = Lp(model, state.needed[:0], state.clock, first, elastic=False).solve()
            state.remember(first)
            relaxation = RestrictedLp(state, guess, first)
        state.offer_as_is(first.x, "prediction")
    return relaxation
