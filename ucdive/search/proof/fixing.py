"""Fixing what the root's prices settle, so that a small MIP can bound the whole problem."""

import numpy as np

from ucdive.model.builder import gather
from ucdive.search.relaxation.restricted import Relaxed
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State


def settled(state: State, root: Relaxed | None) -> tuple[Fixing, float]:
    """A fixing, and the least that a schedule which breaks it can cost.

    That cost reaches the target, not the best cost: a proof of the gap need not find the
    optimum, and the lower mark settles far more. The best schedule is never excluded.
    """
    problem, incumbent = state.problem, state.incumbent
    if root is None or incumbent.best is None:
        return Fixing.none(problem), np.inf
    if root.pricing is None:
        slope = gather(root.point.column_dual, problem.on)
        if_off, if_on = root.point.objective + np.maximum([-slope, slope], 0)
    else:
        graph = root.pricing.graph(Fixing.none(problem))
        if_off, if_on = root.pricing.bound(graph) + graph.values_if() - graph.value[:, None]
    plan = state.commitment(incumbent.best.x) > 0.5
    if_changed = np.where(plan, if_off, if_on)
    held = if_changed >= incumbent.target
    return Fixing.of(plan, held), float(if_changed[held].min(initial=np.inf))
