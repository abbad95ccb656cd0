"""The restricted LP: the relaxation with most of it left out, and brought back on demand.

Three things are left out. Flow limits come in when the LP's point breaks them, frozen outputs when
its prices would move them, and fixed commitments when their unit's best path disagrees. With
nothing left to bring back, its value is that of the whole LP.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along, widen
from ucdive.model.covers import Covers
from ucdive.search.relaxation import tuning
from ucdive.search.relaxation.lp import TRACE, Lp, LpFailure
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.pricer import Objection, Restriction
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.submodel import Fixing, Submodel
from ucdive.search.state import State

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Relaxed:
    point: Point
    bound: float  # holds for every schedule that obeys the node's fixing


class RestrictedLp:
    def __init__(
        self,
        state: State,
        restriction: Restriction,
        start: Estimate | None,
        limit_ids: Ints | None = None,
    ) -> None:
        """It starts from the basis and the limits of `start`."""
        self.state, self.pricer = state, state.pricer
        self.problem = state.problem  # gains cuts
        self.restriction, self.point = restriction, start
        self.artificial_cost = state.pricer.artificial_cost
        self.whole_numbers: Floats | None = None  # values for integer columns, NaN where open
        self.limit_ids = state.limits_for(start) if limit_ids is None else limit_ids
        self.meanwhile: Callable[[], None] = lambda: None  # called now and then in a long solve
        self._lp: Lp | None = None
        self._feasible = False  # whether the frozen outputs are known to fit the rows
        self._priced = start.limit_ids[start.limit_price > 0] if start else self.limit_ids[:0]
        self._releases = np.zeros(len(self.guess.on), int)

    @classmethod
    def around(cls, state: State, guess: Fixing, start: Estimate | None) -> "RestrictedLp":
        return cls(state, _near(state, guess, start), start)

    @property
    def guess(self) -> Fixing:
        return self.restriction.guess

    def give_up_at(self, deadline: float) -> None:
        """From that reading of the clock on, a solve raises LpFailure."""

        def heed() -> None:
            if self.state.clock.elapsed > deadline:
                raise LpFailure("too slow")

        self.meanwhile = heed

    def restrict(self, restriction: Restriction) -> None:
        self.restriction, self._lp = restriction, None

    def restart(self, restriction: Restriction) -> None:
        """The same, from no basis: presolve does more for a whole model than a poor one would."""
        self.restrict(restriction)
        self.point = None

    def release(self, free: Bools) -> None:
        if (self.guess.held & free).any():
            self.restrict(self.pricer.release(self.restriction, free))

    def shrink(self, point: Point, guess: Fixing) -> None:
        """Start afresh from a point, with only the outputs and the limits that have mattered."""
        self.point, self.limit_ids = point, np.union1d(self.state.limits_for(point), self._priced)
        self._feasible = False
        self.restrict(_near(self.state, guess, point))

    def add_cuts(self, cuts: Covers) -> None:
        log.debug("%d cuts with %d entries", len(cuts), cuts.matrix.nnz)
        self.state.cuts.append(cuts)
        self.problem, self._lp = self.problem.with_cuts(cuts), None

    def estimate(self, node: Fixing, cutoff: float, pivots: int | None = None) -> float:
        """The LP's value as it stands, which is no bound. See `Lp.objective`."""
        return self._holding(node).objective(cutoff, pivots)

    def trial(self, node: Fixing) -> Point:
        """The same LP's point."""
        try:
            self.point = self._holding(node).solve()
        except Infeasible:
            if self._feasible or self.restriction.frozen is None:
                raise
            self.restrict(Restriction(self.guess))  # a rule that freezing does not know of
            self.point = self._holding(node).solve()
        self._feasible = True
        self._priced = np.union1d(self._priced, self.point.limit_ids[self.point.limit_price > 0])
        return self.point

    def bookmark(self) -> Callable[[], None]:
        return self._lp.bookmark() if self._lp else lambda: None

    def settle(self, node: Fixing, tolerance: float, cutoff: float = np.inf) -> Point:
        """Bring in broken limits, and outputs until the rest could save less than `tolerance`.

        It stops early once the value cannot come under `cutoff` with these commitments.
        """
        limits, count = self.state.limits, tuning.LIMITS_PER_PERIOD
        while True:
            self.meanwhile()
            point = self.trial(node)
            gain, sifted = self.pricer.sift(self.restriction, point)
            if point.objective - gain > cutoff:
                return point
            short = point.shortage > tuning.NO_SHORTAGE_MW
            thaw = gain > (0 if short else tolerance * abs(point.objective))
            broken = np.setdiff1d(limits.most_broken(limits.slack(point.x), count), self.limit_ids)
            if not thaw and len(broken) < point.problem.periods * (count // 4):
                broken = np.union1d(broken, limits.broken(point.x, count))
            broken = np.setdiff1d(broken, self.limit_ids)
            log.log(
                TRACE + 1,
                "  LP %.0f, %.0f to gain by thawing; of %d limits %d priced, and %d more broken",
                *(
                    point.objective,
                    gain,
                    len(self.limit_ids),
                    (point.limit_price > 0).sum(),
                    len(broken),
                ),
            )
            self.limit_ids = np.union1d(self.limit_ids, broken)
            if thaw:
                self.restrict(sifted)
            elif len(broken):
                self._holding(node).add_limits(broken)
            else:
                return point

    def solve(
        self,
        node: Fixing,
        tolerance: float,
        watch: Callable[[Relaxed], None] | None = None,
        known: float = -np.inf,
    ) -> Relaxed:
        """Price and release until the bound is within `tolerance` of the LP, or ends the node.

        `known` is a bound that the node has already.
        """
        finest = min(tolerance, tuning.ROUGH) / 2
        best, loose, hasty = known, finest, np.isfinite(known)
        while True:
            # Far above the bound, the fixings are at fault, and limits are not worth bringing in.
            far = best + abs(best) if hasty else np.inf
            point = self.settle(node, loose, far)
            best = max(best, self.pricer.bound(point, node))
            relaxed, missing = Relaxed(point, best), point.objective - best
            done = missing <= tolerance * abs(point.objective)
            if best >= self.state.incumbent.target or (done and point.objective <= far):
                return relaxed
            free = self._contested(self.pricer.objection(point, node, self.guess), point.objective)
            if point.objective > far and (done or not free.any()):
                hasty = False
                continue
            log.debug(
                "LP %.0f, bound %.0f, %d free, %d to release, %d limits",
                *(point.objective, best, (~self.guess.held).sum(), free.sum(), len(self.limit_ids)),
            )
            if not free.any() and loose <= finest:
                return relaxed
            # Outputs need not be exact while the commitments are far from it.
            loose = max(finest, 0.05 * missing / abs(point.objective) * free.any())
            loose = min(loose, tuning.ROUGH)
            if watch:
                watch(relaxed)
                self.shrink(point, self.guess.without(free))
            else:
                self.release(free)

    def _holding(self, node: Fixing) -> Lp:
        if self._lp is None:
            lower, upper = self.pricer.column_bounds(self.restriction)
            if self.whole_numbers is not None:
                lower, upper = (
                    np.fmax(lower, self.whole_numbers),
                    np.fmin(upper, self.whole_numbers),
                )
            model = Submodel(self.state.limits, lower, upper, self.problem)
            self._lp = Lp(model, self.limit_ids, self.state.clock, self.point, self.artificial_cost)
        self._lp.hold(node)
        self._lp.meanwhile = self.meanwhile
        return self._lp

    def _contested(self, objection: Objection, objective: float) -> Bools:
        """The fixings that the most profitable units would break, and the periods beside them."""
        # Extreme prices make every unit look good, though a few would bring them down.
        plans, gain = objection.plans, objection.gain
        order = np.argsort(-gain / np.maximum(self.state.size, 1e-6))
        order = order[gain[order] > 1e-11 * abs(objective) + 1e-9][: max(20, len(gain) // 8)]
        wrong = np.zeros_like(plans)
        wrong[order] = np.where(plans, self.guess.off, self.guess.on)[order]
        # A unit that keeps coming back is held by its ramps, which only the LP can price.
        self._releases += wrong.any(axis=1)
        count = self._releases[:, None]
        free = np.where(count > 1, widen(wrong, 3), widen(wrong, 1))
        return (free | (count > 2) & any_along(wrong, 1)[:, None]) & self.guess.held


def _near(state: State, guess: Fixing, start: Estimate | None) -> Restriction:
    priced = int(np.count_nonzero(start.limit_price)) if start else 0
    return state.pricer.restrict(guess, start, tuning.kept_outputs(priced, state.problem.periods))
