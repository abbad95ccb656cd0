"""What an LP's duals say about the whole problem.

The tight formulation knows its units, so `PathPricer` bounds the whole problem from an LP that
holds only a part of it. Of any other model nothing is known: `ReducedCostPricer` leaves nothing
out of the LP, and takes its value and its reduced costs. The rest of the search sees only `Pricer`.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.builder import gather
from ucdive.model.problem import Problem
from ucdive.search.relaxation import tuning
from ucdive.search.relaxation.lagrangian import Lagrangian
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.scenario_sifting import sifter_for
from ucdive.search.relaxation.sifting import Frozen
from ucdive.search.relaxation.submodel import Fixing


@dataclass(frozen=True, eq=False)
class Restriction:
    """What an LP leaves out. It only makes the LP small, and no bound depends on it."""

    guess: Fixing
    frozen: Frozen | None = None


@dataclass(frozen=True, eq=False)
class Objection:
    """Which units would rather break a guess."""

    plans: Bools  # (G, T) their best paths
    gain: Floats  # (G,) over their best paths within the guess


class Pricer(Protocol):
    prices_fixings: bool  # whether `bound` holds for an LP with a restriction
    artificial_cost: float  # at which an LP may miss a system row; inf if it may not

    def restrict(self, guess: Fixing, around: Estimate | Floats | None, keep: int) -> Restriction:
        """Fix these commitments, and the outputs that a point or (B, T) prices leave in no doubt.

        `keep` is how many more outputs than the point itself needs stay free in each period.
        """

    def release(self, restriction: Restriction, free: Bools) -> Restriction: ...

    def sift(self, restriction: Restriction, point: Point) -> tuple[float, Restriction]:
        """The most that the frozen outputs could save, and the restriction without the best."""

    def column_bounds(self, restriction: Restriction) -> tuple[Floats, Floats]: ...

    def bound(self, point: Estimate, node: Fixing) -> float:
        """It holds for every schedule that obeys the node's fixing."""

    def bounds_if(self, point: Estimate) -> Floats:
        """(2, G, T) the bound with one commitment held off, and held on."""

    def objection(self, point: Estimate, node: Fixing, guess: Fixing) -> Objection: ...


def pricer_for(problem: Problem, limits: Limits) -> Pricer:
    return PathPricer(problem, limits) if problem.structure else ReducedCostPricer(problem)


class PathPricer:
    prices_fixings = True

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self._problem, self._limits = problem, limits
        self._sifter = sifter_for(problem)
        self._lagrangian = lru_cache(4)(lambda point: Lagrangian(limits, point))
        self._slopes = lru_cache(4)(lambda p: self._sifter.slopes(self._lagrangian(p).reduced_cost))
        self._graph = lru_cache(1)(lambda point, node: self._lagrangian(point).graph(node))
        self.artificial_cost = _dearer_than_any_mw(problem)

    def restrict(self, guess: Fixing, around: Estimate | Floats | None, keep: int) -> Restriction:
        problem, sifter = self._problem, self._sifter
        if around is None:
            return Restriction(guess)
        if not isinstance(around, Estimate):
            slopes = sifter.slopes(problem.mip.cost - around.T.ravel() @ problem.injection)
            return Restriction(guess, sifter.freeze(guess, slopes, keep, None))
        period = self._limits.keys[around.limit_ids[around.limit_price > 0], 2]
        limits: Ints = np.bincount(period, minlength=problem.periods)
        x = None if around.smooth else around.x
        count = keep + (tuning.KEPT_PER_LIMIT * limits).astype(int)
        count *= tuning.SMOOTH_DOUBT if around.smooth else 1
        return Restriction(guess, sifter.freeze(guess, self._slopes(around), count, x))

    def release(self, restriction: Restriction, free: Bools) -> Restriction:
        frozen = restriction.frozen and self._sifter.around(restriction.frozen, free)
        return Restriction(restriction.guess.without(free), frozen)

    def sift(self, restriction: Restriction, point: Point) -> tuple[float, Restriction]:
        if restriction.frozen is None:
            return 0.0, restriction
        slopes = self._slopes(point)
        gains = self._sifter.gains(restriction.frozen, slopes)
        if not gains.any():
            return 0.0, restriction
        frozen = self._sifter.thaw(restriction.frozen, slopes, gains, tuning.THAWED_OUTPUTS)
        return float(gains.sum()), Restriction(restriction.guess, frozen)

    def column_bounds(self, restriction: Restriction) -> tuple[Floats, Floats]:
        lower, upper = restriction.guess.bounds(self._problem, None)
        if restriction.frozen:
            self._sifter.pin(restriction.frozen, restriction.guess, lower, upper)
        return lower, upper

    def bound(self, point: Estimate, node: Fixing) -> float:
        return self._lagrangian(point).bound(self._graph(point, node))

    def bounds_if(self, point: Estimate) -> Floats:
        graph = self._lagrangian(point).graph(Fixing.none(self._problem))
        return self._lagrangian(point).bound(graph) + graph.values_if() - graph.value[:, None]

    def objection(self, point: Estimate, node: Fixing, guess: Fixing) -> Objection:
        free, held = (
            self._graph(point, node),
            self._lagrangian(point).graph(guess.overruled_by(node)),
        )
        return Objection(free.plans().on, held.value - free.value)


class ReducedCostPricer:
    prices_fixings = False
    artificial_cost = np.inf

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def restrict(self, guess: Fixing, around: Estimate | Floats | None, keep: int) -> Restriction:
        return Restriction(guess)

    def release(self, restriction: Restriction, free: Bools) -> Restriction:
        return Restriction(restriction.guess.without(free))

    def sift(self, restriction: Restriction, point: Point) -> tuple[float, Restriction]:
        return 0.0, restriction

    def column_bounds(self, restriction: Restriction) -> tuple[Floats, Floats]:
        return restriction.guess.bounds(self._problem, None)

    def bound(self, point: Estimate, node: Fixing) -> float:
        assert isinstance(point, Point)
        return point.objective

    def bounds_if(self, point: Estimate) -> Floats:
        assert isinstance(point, Point)
        slope = gather(point.column_dual, self._problem.on, absent=-np.inf)
        return point.objective + np.maximum([-slope, slope], 0)

    def objection(self, point: Estimate, node: Fixing, guess: Fixing) -> Objection:
        return Objection(guess.on, np.zeros(len(guess.on)))


def _dearer_than_any_mw(problem: Problem) -> float:
    assert problem.structure
    mip, units = problem.mip, problem.structure.response.units
    others = np.abs(mip.cost[~problem.structure.unit_columns & ~mip.integer]).max(initial=0)
    running = np.abs(units.min_cost).sum() / max(units.max_power.sum(), 1)
    slope = np.abs(units.segment_cost * units.segment_mw).sum() / max(units.max_power.sum(), 1)
    return float(max(2 * others, 500 * (running + slope), 1))
