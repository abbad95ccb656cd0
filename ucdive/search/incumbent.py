"""The best schedules and the best bound so far."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

from ucdive.arrays import Floats
from ucdive.clock import Clock
from ucdive.search.relaxation.point import Point
from ucdive.solution.record import Milestone

log = logging.getLogger(__name__)

SMALLEST_GAP = 1e-7  # the solvers' tolerances allow no finer proof
SMALLEST_COST = 1e-4  # nor of a smaller amount of money, which matters for a cost near 0
_KEPT = 3  # earlier schedules stand by in case the validator rejects a later one


@dataclass(frozen=True, eq=False)
class Candidate:
    cost: float
    x: Floats
    dispatch: Point | None  # the LP at its commitments, if there was time to solve it


def allowance(cost: float, gap: float) -> float:
    """How far under `cost` a bound may lie and still prove the gap."""
    return max(gap, SMALLEST_GAP) * abs(cost) + SMALLEST_COST


def relative_gap(cost: float, bound: float) -> float:
    return 0.0 if cost - bound <= SMALLEST_COST else (cost - bound) / max(abs(cost), 1e-9)


class Incumbent:
    def __init__(
        self, clock: Clock, gap: float, on_progress: Callable[[Milestone], None] | None = None
    ) -> None:
        self.clock, self.gap, self._on_progress = clock, gap, on_progress
        self.candidates: list[Candidate] = []  # the best comes first
        self.bound = -math.inf  # for the whole problem; inf once it is proven infeasible
        self.last_dispatch: Point | None = None  # of the last best schedule that had one
        self.history: list[Milestone] = []
        self._logged = -math.inf

    @property
    def best(self) -> Candidate | None:
        return self.candidates[0] if self.candidates else None

    @property
    def cost(self) -> float:
        return self.candidates[0].cost if self.candidates else math.inf

    @property
    def target(self) -> float:
        """The bound that would end the search, with a little in hand for the validator's sums."""
        return self.cost - 0.998 * allowance(self.cost, self.gap) if self.candidates else math.inf

    @property
    def closed(self) -> bool:
        if not self.candidates:
            return self.bound == math.inf
        return self.bound >= self.cost - 0.999 * allowance(self.cost, self.gap)

    @property
    def noise(self) -> float:
        """By how much a solver's tolerances may let a point undercut its own dispatch."""
        return 1e-6 * abs(self.cost) + 1e-2 if self.candidates else 0.0

    def offer(self, candidate: Candidate, source: str) -> bool:
        """Keep a schedule if it is the best. Within the noise, one that has prices is better."""
        best, margin = self.best, 1e-9 * abs(candidate.cost) + 1e-7
        if best and (best.dispatch is None) != (candidate.dispatch is None):
            margin = -self.noise if candidate.dispatch else self.noise
        if candidate.cost >= self.cost - margin:
            return False
        self.candidates = [candidate, *self.candidates[: _KEPT - 1]]
        self.last_dispatch = candidate.dispatch or self.last_dispatch
        self._note(source, always=True)
        return True

    def prove(self, bound: float, source: str) -> None:
        if bound > self.bound:
            self.bound = bound
            self._note(source, always=self.closed)

    def _note(self, source: str, *, always: bool) -> None:
        now = self.clock.elapsed
        cost = self.cost if self.candidates else None
        bound = min(self.bound, self.cost) if math.isfinite(self.bound) else None
        if len(self.history) > 1 and now - self.history[-2].seconds < 0.02 * now and not always:
            self.history.pop()
        self.history.append(Milestone(now, cost, bound))
        if self._on_progress:
            self._on_progress(self.history[-1])
        if always or now - self._logged > max(1.0, 0.1 * now):
            self._logged = now
            gap = "-" if cost is None or bound is None else f"{relative_gap(cost, bound):.3%}"
            shown = ("-" if value is None else f"{value:,.0f}" for value in (cost, bound))
            log.info("%7.1f s  cost %14s  bound %14s  gap %8s  %s", now, *shown, gap, source)
