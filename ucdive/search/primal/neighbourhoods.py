"""Which part of the best schedule to solve again: a few periods, a region, or the cheap changes.

A sub-MIP that frees a few hundred commitments is quick, and its answer is never worse than the
schedule that it starts from. Each kind grows while its sub-MIPs finish and shrinks when they do
not, and the kinds that gain most get most turns. This is adaptive large neighbourhood search
(Hendel, Mathematical Programming Computation 14, 2022).
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ucdive.arrays import Bools, Floats, any_along, widen
from ucdive.search.effort import Effort, Standing, by_merit
from ucdive.search.incumbent import Candidate
from ucdive.search.primal import tuning
from ucdive.search.relaxation.point import Estimate
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State

AROUND_THE_LP = "around the LP"


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    name: str
    fixing: Fixing
    periods: Bools  # (T,) outside these the schedule stays exactly as it is
    outputs: int  # that stay free near the margin in each period


@dataclass
class _Kind:
    span: int  # periods
    size: float  # free commitments
    first: int = 0  # the period in which its next window begins
    effort: Effort = field(default_factory=Effort)


class Neighbourhoods:
    def __init__(self, state: State) -> None:
        self.state = state
        self.relaxed: Estimate | None = None  # the best relaxation so far
        self._bounds_if = lru_cache(2)(state.pricer.bounds_if)
        self._random = state.random
        periods = state.problem.on.shape[1]
        self._kinds = {
            name: _Kind(min(span, periods), size)
            for name, (span, size) in tuning.KINDS.items()
            if span < periods or name == "price" or (name == "region" and state.limits.grid.limited)
        }

    @property
    def exhaustive(self) -> bool:
        """Whether they have grown to hold every commitment, or have no relaxation to go by."""
        return self.relaxed is None or self._kinds["price"].size >= 2 * self.state.problem.on.size

    @property
    def congestion(self) -> float:
        """The priced limits in a period."""
        assert self.relaxed
        return np.count_nonzero(self.relaxed.limit_price) / self.state.problem.periods

    def of_relaxation(self) -> Neighbourhood:
        """Free what the LP left fractional, and the changes that its prices find cheapest."""
        assert self.relaxed
        state, x = self.state, self.relaxed.x
        rank = self._regret() / np.maximum(state.size, 1e-6)[:, None]
        cheapest = rank <= np.sort(rank, axis=None)[:200].max(initial=0)
        fixing = Fixing.of(state.commitment(x) > 0.5, ~(widen(state.fractional(x), 1) | cheapest))
        outputs = max(int(tuning.ROUNDING_OUTPUTS / (1 + self.congestion)), tuning.OUTPUTS)
        return Neighbourhood(AROUND_THE_LP, fixing, np.ones(rank.shape[1], bool), outputs)

    def next(self, best: Candidate) -> Neighbourhood:
        assert self.relaxed
        state, name = self.state, self._most_deserving()
        kind, plan = self._kinds[name], state.commitment(best.x) > 0.5
        kind.effort.seconds += 0.1  # so that the next core does not get the same at once
        disputed = np.abs(state.commitment(self.relaxed.x) - plan) > 0.01
        # Cheap changes per MW come first; noise keeps one round from repeating the last.
        rank = self._regret_now(plan) / np.maximum(state.size, 1e-6)[:, None]
        rank += 0.05 * np.median(rank[np.isfinite(rank)]) if np.isfinite(rank).any() else 0
        rank += 1e-9
        switches = widen(np.diff(plan, axis=1, prepend=state.paths.was_on[:, None]), 1)
        rank *= np.where(disputed, 0.05, np.where(switches | widen(disputed, 2), 0.3, 1))
        rank *= self._random.lognormal(0, 0.7, (len(rank), 1))
        if name == "region":
            rank = (
                rank
                / self._closeness(self._pick(np.where(any_along(disputed, 1), 1.0, 1e-6)))[:, None]
            )
        periods, limits = self._window(kind), state.paths.limits
        rank[limits.must_be_on | limits.must_be_off | ~periods] = np.inf
        free = np.zeros(plan.size, bool)
        free[np.argsort(rank, axis=None)[: int(kind.size)]] = True
        fixing = Fixing.of(plan, ~(free.reshape(plan.shape) & np.isfinite(rank)))
        outputs = max(int(tuning.OUTPUTS_PER_COMMITMENT * kind.size / kind.span), tuning.OUTPUTS)
        return Neighbourhood(name, fixing, periods, outputs)

    def rivals(self, plan: Bools, count: int) -> Bools:
        """(G,) a unit on which the schedule and the LP differ much, and others in its way."""
        assert self.relaxed
        state, limits = self.state, self.state.paths.limits
        differs = np.abs(state.commitment(self.relaxed.x) - plan).sum(axis=1)
        # A unit that the prices barely favour counts as if it differed in some periods.
        rank = self._regret_now(plan) / np.maximum(state.size, 1e-6)[:, None]
        scale = np.quantile(rank[np.isfinite(rank)], 0.1) + 1e-9 if np.isfinite(rank).any() else 1
        differs += 0.3 * (scale / (scale + rank)).sum(axis=1)
        weight = (
            np.sqrt(differs) * state.size * ~(limits.must_be_on | limits.must_be_off).all(axis=1)
            + 1e-9
        )
        weight *= self._closeness(self._pick(weight)) + 0.1
        free = np.zeros(len(plan), bool)
        free[
            self._random.choice(len(plan), min(count, len(plan)), False, weight / weight.sum())
        ] = True
        return free

    def adapt(self, name: str, *, share_of_time: float, gain: float, seconds: float) -> None:
        """Aim at sub-MIPs that end in about half of their time, or sooner while they still gain."""
        if (kind := self._kinds.get(name)) is None:
            return
        kind.effort.seconds += seconds
        kind.effort.gain(gain)
        improved = gain > 0.02 * self.state.incumbent.gap * abs(self.state.incumbent.cost)
        if share_of_time >= 1:
            kind.size = max(kind.size * (0.85 if improved else 0.65), tuning.LEAST_SIZE)
        elif share_of_time < 0.5 and not improved:
            kind.size *= 1.4
        units, periods = self.state.problem.on.shape
        if kind.span < periods and kind.size > units * kind.span:  # it holds all that there is
            kind.span += 1

    def _most_deserving(self) -> str:
        # Priced limits make a long sub-MIP slow, so on a congested grid the short ones go first.
        delay = self.congestion / 300
        kinds = {name: Standing(k.effort, delay * k.span) for name, k in self._kinds.items()}
        return by_merit(kinds, 0.2 * tuning.SECONDS)[0]

    def _window(self, kind: _Kind) -> Bools:
        """Windows sweep the horizon with an overlap, and each sweep has other seams."""
        period = np.arange(self.state.problem.on.shape[1])
        first = max(min(kind.first, len(period) - kind.span), 0)
        kind.first += kind.span - max(kind.span // 4, 1)
        if first + kind.span >= len(period):
            kind.first = -int(self._random.integers(kind.span // 2 + 1))
        return (first <= period) & (period < first + kind.span)

    def _regret(self) -> Floats:
        """(G, T) how far the bound rises if a commitment goes against the relaxation's prices."""
        if_off, if_on = self._bounds_if(self.relaxed)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.abs(if_off - if_on), nan=np.inf, posinf=np.inf)

    def _regret_now(self, plan: Bools) -> Floats:
        """What each change would cost its unit, at the root's prices or the schedule's own."""
        loss, dispatch = self._regret(), self.state.incumbent.last_dispatch
        if dispatch and self.state.pricer.prices_fixings:
            if_off, if_on = bounds = self._bounds_if(dispatch)
            now = np.where(plan, if_off, if_on) - bounds.min(axis=0)
            loss = np.minimum(loss, now + 0.25 * np.minimum(loss, 1e30))
        return np.maximum(loss, 0)

    def _pick(self, weight: Floats) -> int:
        return int(self._random.choice(len(weight), p=weight / weight.sum()))

    def _closeness(self, seed: int) -> Floats:
        """(G,) how much each unit moves the priced lines that this unit moves."""
        assert self.relaxed
        state, point = self.state, self.relaxed
        ids = point.limit_ids[point.limit_price > 0]
        closeness = np.full(len(state.size), 0.01)
        if len(ids):
            _, first = np.unique(state.limits.keys[ids, 0], return_index=True)
            factors = state.limits.factors_at(ids[first], state.bus)
            factors = np.abs(factors - np.median(factors, axis=1, keepdims=True))
            shared = factors[:, seed] @ factors
            closeness += shared / max(shared.max(), 1e-9)
        closeness[seed] = 10
        return closeness
