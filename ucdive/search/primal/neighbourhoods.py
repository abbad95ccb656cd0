"""Which commitments to free around the best schedule: by price, by time window, by region.

A sub-MIP that frees a few hundred commitments is quick, and its answer is never worse than the
schedule that it starts from. Each kind grows while its sub-MIPs finish and shrinks when they do
not. This is adaptive large neighbourhood search (Hendel, Mathematical Programming Computation 14,
2022).
"""

from functools import lru_cache

import numpy as np

from ucdive.arrays import Bools, Floats, any_along, widen
from ucdive.search.incumbent import Candidate
from ucdive.search.primal import tuning
from ucdive.search.relaxation.lp import Point
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State

KINDS = ("price", "region", "window")


class Neighbourhoods:
    def __init__(self, state: State) -> None:
        self.state = state
        self.relaxed: Point | None = None  # the best LP relaxation so far
        self._bounds_if = lru_cache(2)(state.pricer.bounds_if)
        self._random = np.random.default_rng(0)
        self._size = dict.fromkeys(KINDS, tuning.FIRST_SIZE)  # free commitments
        self._count = 0

    @property
    def exhaustive(self) -> bool:
        """Whether they have grown to hold every commitment, or have no LP to go by."""
        return self.relaxed is None or min(self._size.values()) >= self.state.problem.on.size

    def of_relaxation(self) -> Fixing:
        """Free what the LP left fractional, and the changes that its prices find cheapest."""
        assert self.relaxed
        state, x = self.state, self.relaxed.x
        rank = self._regret() / np.maximum(state.size, 1e-6)[:, None]
        cheapest = rank <= np.sort(rank, axis=None)[:200].max(initial=0)
        return Fixing.of(state.commitment(x) > 0.5, ~(widen(state.fractional(x), 1) | cheapest))

    def next(self, best: Candidate) -> tuple[str, Fixing]:
        assert self.relaxed
        state = self.state
        plan = state.commitment(best.x) > 0.5
        disputed = np.abs(state.commitment(self.relaxed.x) - plan) > 1e-3
        kind = KINDS[self._count % len(KINDS)]
        self._count += 1
        # Cheap changes per MW come first; noise keeps one round from repeating the last.
        rank = self._regret_now(best, plan) / np.maximum(state.size, 1e-6)[:, None]
        rank += 0.05 * np.median(rank[np.isfinite(rank)]) if np.isfinite(rank).any() else 0
        switches = widen(np.diff(plan, axis=1, prepend=state.paths.was_on[:, None]), 1)
        rank *= np.where(disputed, 0.05, np.where(switches | widen(disputed, 2), 0.3, 1))
        if self._count > 1:
            rank *= self._random.lognormal(0, 0.7, (len(rank), 1))
        if kind == "window":
            rank = np.where(self._window(disputed), rank, rank * 1e3)
        elif kind == "region":
            rank = rank / self._closeness(disputed)[:, None]
        limits = state.paths.limits
        rank[limits.must_be_on | limits.must_be_off] = np.inf
        free = np.zeros(plan.size, bool)
        free[np.argsort(rank, axis=None)[: int(self._size[kind])]] = True
        return kind, Fixing.of(plan, ~free.reshape(plan.shape))

    def adapt(self, kind: str, *, solved: bool, improved: bool) -> None:
        if kind in self._size:
            factor = (1.1 if improved else 1.5) if solved else (0.9 if improved else 0.65)
            self._size[kind] = max(self._size[kind] * factor, tuning.LEAST_SIZE)

    def _regret(self) -> Floats:
        """(G, T) how far the bound rises if a commitment goes against the LP's prices."""
        if_off, if_on = self._bounds_if(self.relaxed)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.abs(if_off - if_on), nan=np.inf, posinf=np.inf)

    def _regret_now(self, best: Candidate, plan: Bools) -> Floats:
        """What each change would cost its unit, at the root's prices or the schedule's own."""
        loss = self._regret()
        if best.dispatch and self.state.pricer.prices_fixings:
            if_off, if_on = bounds = self._bounds_if(best.dispatch)
            now = np.where(plan, if_off, if_on) - bounds.min(axis=0)
            loss = np.minimum(loss, now + 0.25 * np.minimum(loss, 1e30))
        return np.maximum(loss, 0)

    def _window(self, disputed: Bools) -> Bools:
        periods = disputed.shape[1]
        weight = self.state.size @ disputed + 1e-6 + 0.1 * self.state.size.mean()
        centre = self._random.choice(periods, p=weight / weight.sum())
        reach = self._random.integers(2, max(periods // 5, 3) + 1)
        return np.abs(np.arange(periods) - centre) <= reach

    def _closeness(self, disputed: Bools) -> Floats:
        """(G,) how much each unit moves the priced lines that a disputed unit moves."""
        assert self.relaxed
        state, point = self.state, self.relaxed
        weight = any_along(disputed, 1) + 1e-6
        seed = self._random.choice(len(weight), p=weight / weight.sum())
        ids = point.limit_ids[point.limit_price > 0]
        closeness = np.full(len(weight), 0.01)
        if len(ids):
            _, first = np.unique(state.limits.keys[ids, 0], return_index=True)
            factors = state.limits.factors_at(ids[first], state.bus)
            factors = np.abs(factors - np.median(factors, axis=1, keepdims=True))
            shared = factors[:, seed] @ factors
            closeness += shared / max(shared.max(), 1e-9)
        closeness[seed] = 10
        return closeness
