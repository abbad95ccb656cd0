"""`--model lp`: the best guess without learning, which is the cheap dispatch as it stands."""

import numpy as np

from ucdive.case.records import Case
from ucdive.model.grid import Grid
from ucdive.search.guess.cheap_dispatch import cheap_dispatch
from ucdive.search.guess.prediction import LineLimits, Prediction

NAME = "lp"


def without_learning(case: Case, grid: Grid) -> Prediction:
    if not len(case.units):
        nothing = np.zeros((0, case.periods))
        return Prediction(NAME, nothing, nothing)
    with np.errstate(over="ignore", invalid="ignore"):
        dispatch = cheap_dispatch(case, grid)
    watch, on = dispatch.watch, dispatch.answer.on.astype(float)
    at, period = np.nonzero((dispatch.limit_price > 0) | (dispatch.limit_flow > 0.99 * watch.limit))
    limits = LineLimits(watch.line[at], watch.outage[at], period, watch.sign[at])
    return Prediction(
        NAME, on, np.maximum(on, 1 - on), limits, dispatch.price * dispatch.typical_price
    )
