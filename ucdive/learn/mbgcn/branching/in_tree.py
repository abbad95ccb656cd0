"""Neural branching in ucdive's own tree, where it chooses what strong branching tries."""

import logging
from dataclasses import replace

import numpy as np

from ucdive.arrays import Ints
from ucdive.learn.mbgcn.forward import Convolution
from ucdive.learn.mbgcn.graph import Bipartite
from ucdive.learn.mbgcn.root import Root
from ucdive.search.proof.branching import Cell, Fork, StrongBranching

log = logging.getLogger(__name__)

_SCORED = 8  # candidates at a node


def fork_graph(fork: Fork, targets: Ints) -> Bipartite:
    """The node's LP around these columns, without the rows that its fixings have made idle."""
    point, problem = fork.point, fork.point.problem
    mip, rows = problem.mip, point.rows
    lower, upper = fork.lp.guess.overruled_by(fork.fixing).bounds(problem, None)
    lp = replace(
        mip,
        lower=lower,
        upper=upper,
        matrix=mip.matrix[rows],
        row_lower=mip.row_lower[rows],
        row_upper=mip.row_upper[rows],
    )
    duals, no_limits = (point.column_dual, point.row_dual[rows]), np.zeros((0, 4), int)
    return Root(lp, no_limits, point.x, *duals, point.basic_columns).graph(targets)


class TreeRule(StrongBranching):
    """Left to choose alone, the network grows far larger trees on congested grids."""

    def __init__(self, network: Convolution) -> None:
        super().__init__()
        self._network: Convolution | None = network

    def ranked(self, fork: Fork, candidates: list[Cell]) -> list[Cell]:
        if self._network is None or not candidates:
            return candidates
        unit, period = np.transpose(candidates[:_SCORED])
        scores = self._network(fork_graph(fork, fork.lp.problem.on[unit, period]))
        if not np.isfinite(scores).all():
            log.warning("the brancher's scores are not finite; strong branching takes over")
            self._network = None
            return candidates
        return [candidates[at] for at in np.argsort(-scores, kind="stable").tolist()]
