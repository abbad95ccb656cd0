"""Choosing the commitment on which a node of the tree is split."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.search.relaxation.point import Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing

# Strong branching: candidates at a node, and pivots for each side, which show most of its rise.
_TRIALS, _PIVOTS = 2, 120

Cell = tuple[int, int]  # unit, period


@dataclass(frozen=True, eq=False)
class Fork:
    """A solved node whose LP has fractional commitments."""

    lp: RestrictedLp
    fixing: Fixing
    point: Point
    bound: float


@dataclass(frozen=True)
class Split:
    unit: int
    period: int
    rises: tuple[float, float] = (0.0, 0.0)  # expected of the LP, with the unit off and on


class Rule(Protocol):
    def __call__(self, fork: Fork) -> Split:
        """It must name a fractional commitment, and leave the LP's basis as it was."""


class StrongBranching:
    """It tries a few new commitments at each node, and remembers what the others did."""

    def __init__(self, trials: int = _TRIALS) -> None:
        self._trials = trials
        # Rise of the LP per unit of rounding, down and up, for each commitment last tried.
        self._rise: Floats | None = None

    def __call__(self, fork: Fork) -> Split:
        state, point = fork.lp.state, fork.point
        on, open_ = state.commitment(point.x), state.fractional(point.x)
        moves, incumbent = np.stack([on, 1 - on]), state.incumbent
        if self._rise is None:
            self._rise = np.full(moves.shape, np.nan)
        untried = _weightiest(on, open_, state.size, ~np.isnan(self._rise[0]))
        for unit, period in self.ranked(fork, untried)[: self._trials]:
            tried = _try_both(fork, unit, period)
            self._rise[:, unit, period] = tried / moves[:, unit, period]
            if point.objective + tried.min() >= incumbent.target:  # it ends the node
                break
        rises = np.nan_to_num(self._rise) * moves
        best = np.where(open_, score(fork, rises), -1).argmax()
        unit, period = map(int, np.unravel_index(best, on.shape))
        return Split(unit, period, tuple(rises[:, unit, period]))

    def ranked(self, fork: Fork, candidates: list[Cell]) -> list[Cell]:
        """In the order in which they are worth trying. They come with the most MW first."""
        return candidates


def _try_both(fork: Fork, unit: int, period: int) -> Floats:
    """(2,) by how much the LP rises within a few pivots, with the unit off and on."""
    lp, before, cost = fork.lp, fork.point.objective, fork.lp.state.incumbent.cost
    back, rises = lp.bookmark(), np.full(2, abs(before))
    for side in (0, 1):
        child = Fixing(fork.fixing.on.copy(), fork.fixing.off.copy())
        (child.on if side else child.off)[unit, period] = True
        with suppress(Infeasible):
            rises[side] = lp.estimate(child, cost, _PIVOTS) - before
        back()
    return np.minimum(np.maximum(rises, 0), 2 * (cost - before))


def score(fork: Fork, rises: Floats) -> Floats:
    """The product of the two sides' rises, which are the first axis."""
    incumbent = fork.lp.state.incumbent
    floor = 1e-3 * max(incumbent.target - fork.bound, 0) if incumbent.best else 1e-6
    return np.maximum(rises, floor).prod(axis=0)


def _weightiest(on: Floats, open_: Bools, size: Floats, tried: Bools) -> list[Cell]:
    """For each unit, one fractional period that is not tried yet. The most MW come first."""
    weight = np.minimum(on, 1 - on) * open_
    around = np.pad(weight, ((0, 0), (1, 1)))
    weight = (weight + 0.01 * (around[:, 2:] + around[:, :-2])) * open_
    stake = weight.sum(axis=1) * np.maximum(size, 1e-6)
    stake /= 1 + (tried & open_).sum(axis=1)
    weight[tried] = 0
    units = [unit for unit in np.argsort(-stake).tolist() if weight[unit].any()]
    return [(unit, int(weight[unit].argmax())) for unit in units]
