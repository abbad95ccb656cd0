"""Fixing what the root's prices settle, so that a small MIP can bound the whole problem."""

import numpy as np

from ucdive.search.relaxation.point import Point
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State


def settled(state: State, root: Point | None) -> tuple[Fixing, float]:
    """A fixing, and the least that a schedule which breaks it can cost.

    That cost reaches the target, not the best cost: a proof of the gap need not find the
    optimum, and the lower mark settles far more. The best schedule is never excluded.
    """
    incumbent = state.incumbent
    if root is None or incumbent.best is None:
        return Fixing.none(state.problem), np.inf
    if_off, if_on = state.pricer.bounds_if(root)
    plan = state.commitment(incumbent.best.x) > 0.5
    if_changed = np.where(plan, if_off, if_on)
    held = if_changed >= incumbent.target
    return Fixing.of(plan, held), float(if_changed[held].min(initial=np.inf))
