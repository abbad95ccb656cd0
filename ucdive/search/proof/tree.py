"""Branch and price: a best-first tree whose every node has a Lagrangian bound."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from ucdive.arrays import any_along
from ucdive.search.effort import Effort
from ucdive.search.primal.dispatch import dispatch
from ucdive.search.relaxation.lp import LpFailure
from ucdive.search.relaxation.point import Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import Relaxed, RestrictedLp
from ucdive.search.relaxation.submodel import Fixing

# Strong branching: candidates at a node, and pivots for each side, which show most of its rise.
_TRIALS, _PIVOTS = 5, 120

Decision = tuple[int, int, bool]  # unit, period, on


@dataclass(order=True)
class _Node:
    bound: float
    estimate: float
    decisions: tuple[Decision, ...] = field(compare=False)


class Tree:
    def __init__(self, lp: RestrictedLp, root: Relaxed, tolerance: float) -> None:
        self.lp, self.state = lp, lp.state
        self.tolerance = tolerance
        self.nodes, self.effort = 0, Effort()
        self._open = [_Node(root.bound, root.bound, ())]
        self._settled = np.inf  # the least bound of the nodes that are not branched further
        # Rise of the LP per unit of rounding, down and up, for each commitment last tried.
        self._rise = np.full((2, *self.state.problem.on.shape), np.nan)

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
                children = self._branch(node, bound, fixing, relaxed.point)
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

    def _branch(self, node: _Node, bound: float, fixing: Fixing, point: Point) -> list[_Node]:
        on = self.state.commitment(point.x)
        moves = np.stack([on, 1 - on])
        floor = (
            1e-3 * max(self.state.incumbent.target - bound, 0)
            if self.state.incumbent.best
            else 1e-6
        )

        def score(rise: np.ndarray) -> np.ndarray:
            return np.maximum(rise[0], floor) * np.maximum(rise[1], floor)

        open_, back = self.state.fractional(point.x), self.lp.bookmark()
        for unit, period in self._untried(open_, on):
            for side in (0, 1):
                child = self._fixing((*node.decisions, (unit, period, bool(side))))
                try:
                    rise = (
                        self.lp.estimate(child, self.state.incumbent.cost, _PIVOTS)
                        - point.objective
                    )
                except Infeasible:
                    rise = abs(point.objective)
                back()
                rise = min(max(rise, 0), 2 * (self.state.incumbent.cost - point.objective))
                self._rise[side, unit, period] = rise / moves[side, unit, period]
            least = (self._rise[:, unit, period] * moves[:, unit, period]).min()
            if point.objective + least >= self.state.incumbent.target:  # it ends the node
                break
        rises = np.nan_to_num(self._rise) * moves
        best = np.where(open_, score(rises), -1).argmax()
        unit, period = map(int, np.unravel_index(best, on.shape))
        return [
            _Node(bound, rises[side, unit, period], (*node.decisions, (unit, period, bool(side))))
            for side in (0, 1)
        ]

    def _untried(self, open_: np.ndarray, on: np.ndarray) -> list[tuple[int, int]]:
        """For the weightiest units, one fractional period that strong branching has not seen."""
        weight = np.minimum(on, 1 - on) * open_
        around = np.pad(weight, ((0, 0), (1, 1)))
        weight = (weight + 0.01 * (around[:, 2:] + around[:, :-2])) * open_
        tried = ~np.isnan(self._rise[0])
        stake = weight.sum(axis=1) * np.maximum(self.state.size, 1e-6)
        stake /= 1 + (tried & open_).sum(axis=1)
        weight[tried] = 0
        units = [unit for unit in np.argsort(-stake).tolist() if weight[unit].any()]
        return [(unit, int(weight[unit].argmax())) for unit in units[:_TRIALS]]
