"""The first LP: the prediction on trial, and what takes its place if it fails."""

import logging
from contextlib import suppress

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.records import Case
from ucdive.search.algorithm1 import Hint
from ucdive.search.congestion import congested_guess
from ucdive.search.lp import LpFailure
from ucdive.search.pricing import price
from ucdive.search.reduce import Infeasible
from ucdive.search.relaxation import Relaxation
from ucdive.search.state import NO_SHORTAGE_MW, SURE, State
from ucdive.search.submodel import Fixing

log = logging.getLogger(__name__)

_FAR = 0.05  # a first LP this far from its bound is not worth repairing


def predicted(state: State, hint: Hint, plan: Bools) -> Relaxation:
    """The LP with the confident commitments fixed. The plan itself is the first schedule."""
    state.needed = state.limits.register_kin(hint.limits)
    sure = np.where(plan, hint.on, 1 - hint.on) >= SURE
    relaxation = Relaxation(state, Fixing.of(plan, sure), None)
    with suppress(Infeasible, LpFailure):
        first = relaxation.trial(Fixing.of(plan))
        if first.shortage <= NO_SHORTAGE_MW:
            state.offer_as_is(first.x, "prediction")  # something to hand over at once
    return relaxation


def vetted(case: Case, relaxation: Relaxation) -> Relaxation:
    """The same, unless its fixings are infeasible, force penalties or are far off."""
    state = relaxation.state
    everything = Fixing.none(state.problem)
    with suppress(Infeasible, LpFailure):
        cost = relaxation.trial(everything).objective
        point = relaxation.secure(everything, cutoff=cost + _FAR * abs(cost))
        if point.objective - cost <= _FAR * abs(cost):
            pricing = price(state.limits, point)
            if point.objective - pricing.bound(pricing.graph(everything)) <= _FAR * abs(cost):
                return relaxation
    log.debug("the prediction is far off; guessing from a secure dispatch")
    with suppress(Infeasible, LpFailure):
        return Relaxation(state, congested_guess(case, state), None)
    return Relaxation(state, everything, None)
