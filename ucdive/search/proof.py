"""Fixing what the root's prices settle, so that a small MIP can bound the whole problem."""

import numpy as np

from ucdive.model.builder import gather
from ucdive.search.relaxation import Relaxed
from ucdive.search.state import State
from ucdive.search.submodel import Fixing


def settled(state: State, root: Relaxed | None) -> tuple[Fixing, float]:
    """A fixing, and the least that a schedule which breaks it can cost.

    That cost reaches the ledger's target, not the best cost: a proof of the gap need not find the
    optimum, and the lower mark settles far more. The best schedule is never excluded.
    """
    problem, ledger = state.problem, state.ledger
    if root is None or ledger.best is None:
        return Fixing.none(problem), np.inf
    if root.pricing is None:
        slope = gather(root.point.column_dual, problem.on)
        if_off, if_on = root.point.objective + np.maximum([-slope, slope], 0)
    else:
        graph = root.pricing.graph(Fixing.none(problem))
        if_off, if_on = root.pricing.bound(graph) + graph.values_if() - graph.value[:, None]
    plan = state.commitment(ledger.best.x) > 0.5
    if_changed = np.where(plan, if_off, if_on)
    held = if_changed >= ledger.target
    return Fixing.of(plan, held), float(if_changed[held].min(initial=np.inf))
