"""Neural branching in ucdive's own tree, where it takes the place of strong branching's LPs."""

import logging
from dataclasses import replace

import numpy as np

from ucdive.arrays import Ints
from ucdive.learn.mbgcn.forward import Convolution
from ucdive.learn.mbgcn.graph import Bipartite
from ucdive.learn.mbgcn.root import Root
from ucdive.search.proof.branching import Fork, Split, StrongBranching

log = logging.getLogger(__name__)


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


class TreeRule:
    def __init__(self, network: Convolution) -> None:
        self._network = network
        self._fallback: StrongBranching | None = None

    def __call__(self, fork: Fork) -> Split:
        if self._fallback is None:
            state = fork.lp.state
            unit, period = np.nonzero(state.fractional(fork.point.x))
            scores = self._network(fork_graph(fork, state.problem.on[unit, period]))
            if np.isfinite(scores).all():
                return Split(int(unit[scores.argmax()]), int(period[scores.argmax()]))
            log.warning("the brancher's scores are not finite; strong branching takes over")
            self._fallback = StrongBranching()
        return self._fallback(fork)
