"""The LP relaxation, solved with most commitments fixed and released as their prices demand."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, any_along
from ucdive.search.relaxation.lagrangian import Pricing, price, worth_curtailing
from ucdive.search.relaxation.lp import Lp, Point
from ucdive.search.relaxation.submodel import Fixing, Submodel
from ucdive.search.state import LIMITS_PER_PERIOD, State

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Relaxed:
    point: Point
    bound: float  # holds for every schedule that obeys the node's fixing
    pricing: Pricing | None  # None for a model from a file, whose LP has nothing else fixed


class RestrictedLp:
    def __init__(self, state: State, guess: Fixing, start: Point | None) -> None:
        """`guess` only makes the LP small. No bound depends on it."""
        self.state = state
        self.problem = state.problem  # gains cuts
        self.guess = guess
        self.curtailable = state.curtailed.copy()
        self.point = start
        self.limit_ids = (
            state.needed if start is None else np.union1d(state.needed, start.limit_ids)
        )
        self._lp: Lp | None = None
        self._releases = np.zeros(len(guess.on), int)

    def release(self, free: Bools) -> None:
        if (self.guess.held & free).any():
            self.refix(self.guess.without(free))

    def refix(self, guess: Fixing) -> None:
        self.guess, self._lp = guess, None

    def cut(self, point: Point) -> bool:
        """Add the knapsack cuts that the point breaks, and say whether there were any."""
        cuts = self.problem.structure and self.problem.structure.knapsacks.cuts(point.x)
        if cuts:
            self.state.cuts.append(cuts)
            self.problem, self._lp = self.problem.with_cuts(cuts), None
        return bool(cuts)

    def trial(self, node: Fixing) -> Point:
        """The LP as it stands under a node's fixing: an estimate, not a bound."""
        if self._lp is None:
            state = self.state
            model = Submodel(
                state.limits, *self.guess.bounds(self.problem, self.curtailable), self.problem
            )
            self._lp = Lp(model, self.limit_ids, state.clock, self.point, elastic=True)
        self._lp.hold(node)
        self.point = self._lp.solve()
        return self.point

    def bookmark(self) -> Callable[[], None]:
        return self._lp.bookmark() if self._lp else lambda: None

    def secure(self, node: Fixing, cutoff: float = np.inf) -> Point:
        """The same, with every broken line limit added, unless the cost passes `cutoff` first."""
        while True:
            point = self.trial(node)
            if point.objective > cutoff or not self._add_broken_limits(point):
                return point

    def solve(
        self,
        node: Fixing,
        tolerance: float,
        watch: Callable[[Relaxed], None] | None = None,
    ) -> Relaxed:
        """Price and release until the bound is within `tolerance` of the LP, or ends the node."""
        state, best = self.state, -np.inf
        while True:
            point = self.secure(node)
            if state.problem.structure is None:
                return Relaxed(point, point.objective, None)
            pricing = price(state.limits, point)
            graph = pricing.graph(node)
            best = max(best, pricing.bound(graph))
            relaxed = Relaxed(point, best, pricing)
            missing = point.objective - best
            if missing <= tolerance * abs(point.objective) or best >= state.incumbent.target:
                return relaxed
            gain = pricing.graph(self.guess.overruled_by(node)).value - graph.value
            free = self._contested(graph.plans().on, gain, point.objective)
            loads = worth_curtailing(pricing, self.curtailable)
            log.debug(
                "LP %.0f, bound %.0f, %d free, %d to release, %d limits, %d loads",
                *(point.objective, best, (~self.guess.held).sum(), free.sum()),
                *(len(self.limit_ids), self.curtailable.sum()),
            )
            if not free.any() and not loads.any():
                return relaxed
            if watch:
                watch(relaxed)
            self.curtailable |= loads
            self.refix(self.guess.without(free))

    def shrink(self, relaxed: Relaxed, free: Bools) -> None:
        """Fix all else at the LP's values, and drop the limits and loads that it does not use."""
        point, state = relaxed.point, self.state
        state.remember(point)
        self.curtailable = state.curtailed.copy()
        near = state.nearly_binding(point, spare=0.1)
        self.limit_ids, self.point = np.union1d(state.needed, near), point
        self.refix(Fixing.of(state.commitment(point.x) > 0.5, ~free & ~state.fractional(point.x)))

    def _add_broken_limits(self, point: Point) -> bool:
        assert self._lp
        added = self._lp.add_limits(self.state.limits.broken(point.x, LIMITS_PER_PERIOD))
        self.limit_ids = self._lp.limit_ids
        return added > 0

    def _contested(self, plans: Bools, gain: Floats, objective: float) -> Bools:
        """The fixings that the most profitable units would break, and the periods beside them."""
        # Extreme prices make every unit look good, though a few would bring them down.
        order = np.argsort(-gain / np.maximum(self.state.size, 1e-6))
        order = order[gain[order] > 1e-11 * abs(objective) + 1e-9][: max(20, len(gain) // 8)]
        wrong = np.zeros_like(plans)
        wrong[order] = np.where(plans, self.guess.off, self.guess.on)[order]
        # A unit that keeps coming back is held by its ramps, which only the LP can price.
        self._releases += wrong.any(axis=1)
        count = self._releases[:, None]
        free = np.where(count > 1, widen(wrong, 3), widen(wrong, 1))
        return (free | (count > 2) & any_along(wrong, 1)[:, None]) & self.guess.held


def widen(mask: Bools, periods: int) -> Bools:
    """The mask with so many periods added on either side."""
    wide = mask.copy()
    for lag in range(1, periods + 1):
        wide[:, lag:] |= mask[:, :-lag]
        wide[:, :-lag] |= mask[:, lag:]
    return wide
