"""Branch and price: a best-first tree whose every node has a Lagrangian bound."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from ucdive.arrays import any_along
from ucdive.search.effort import Effort
from ucdive.search.primal.dispatch import dispatch
from ucdive.search.proof.branching import Fork, Rule
from ucdive.search.relaxation.lp import LpFailure
from ucdive.search.relaxation.point import Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import Relaxed, RestrictedLp
from ucdive.search.relaxation.submodel import Fixing

Decision = tuple[int, int, bool]  # unit, period, on


@dataclass(order=True)
class _Node:
    bound: float
    estimate: float
    decisions: tuple[Decision, ...] = field(compare=False)


class Tree:
    def __init__(self, lp: RestrictedLp, root: Relaxed, tolerance: float, rule: Rule) -> None:
        self.lp, self.state = lp, lp.state
        self.tolerance, self._rule = tolerance, rule
        self.nodes, self.effort = 0, Effort()
        self._open = [_Node(root.bound, root.bound, ())]
        self._settled = np.inf  # the least bound of the nodes that are not branched further

    @property
    def bound(self) -> float:
        return min(self._open[0].bound if self._open else np.inf, self._settled)

    @property
    def unfinished(self) -> bool:
        return bool(self._open) and self._open[0].bound < self.state.incumbent.target

    def step(self) -> tuple[Fixing, Point] | None:
        """Solve and branch the weakest node. Returns it if it was branched."""
        node = self._open[0]  # it stays open, and so keeps the bound true, until it is dealt with
        fixing, children, branched = self._fixing(node.decisions), [], None
        try:
            relaxed = self._solve(fixing)
            bound = max(node.bound, relaxed.bound)
            if bound >= self.state.incumbent.target:
                self._settled = min(self._settled, bound)
            elif self.state.fractional(relaxed.point.x).any():
                children = self._branch(node, Fork(self.lp, fixing, relaxed.point, bound))
                branched = fixing, relaxed.point
            else:
                self._settled = min(self._settled, bound)
                dispatch(self.state, relaxed.point.x, relaxed.point, "tree")
        except Infeasible:
            pass  # the node's units are free but for its decisions, and the system rows are elastic
        except LpFailure:
            self._settled = min(self._settled, node.bound)
        heapq.heappop(self._open)
        for child in children:
            heapq.heappush(self._open, child)
        self.nodes += 1
        if np.isfinite(self.bound):  # a verdict of infeasibility is left to the MIP solver
            self.state.incumbent.prove(self.bound, f"tree, {self.nodes} nodes")
        return branched

    def _solve(self, fixing: Fixing) -> Relaxed:
        self.lp.release(np.broadcast_to(any_along(fixing.held, 1)[:, None], fixing.on.shape))
        return self.lp.solve(fixing, self.tolerance)

    def _fixing(self, decisions: tuple[Decision, ...]) -> Fixing:
        fixing = Fixing.none(self.state.problem)
        for unit, period, on in decisions:
            (fixing.on if on else fixing.off)[unit, period] = True
        return fixing

    def _branch(self, node: _Node, fork: Fork) -> list[_Node]:
        split = self._rule(fork)
        return [
            _Node(fork.bound, rise, (*node.decisions, (split.unit, split.period, bool(side))))
            for side, rise in enumerate(split.rises)
        ]
