"""What every part of the search shares, and the dispatch that turns commitments into schedules."""

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Units
from ucdive.clock import Clock, OutOfTime
from ucdive.model.builder import gather
from ucdive.model.covers import Covers
from ucdive.model.envelope import envelope
from ucdive.model.grid import Grid
from ucdive.model.paths import Paths
from ucdive.model.problem import Problem
from ucdive.search.incumbent import Candidate, Incumbent
from ucdive.search.relaxation.lagrangian import price, worth_curtailing
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.lp import Lp, LpFailure, Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.submodel import Fixing, Submodel

LIMITS_PER_PERIOD = 10  # per round; the worst few usually cure the rest
WHOLE = 1e-6  # distance from an integer that counts as none
NO_SHORTAGE_MW = 1e-6
SURE = 0.9  # the first LP fixes what is guessed with this probability
NEAR = 0.03  # a limit with less than this share to spare goes into later models


class State:
    def __init__(self, problem: Problem, units: Units, grid: Grid, incumbent: Incumbent) -> None:
        self.problem, self.incumbent = problem, incumbent
        structure = problem.structure
        self.paths = structure.response.paths if structure else Paths(units, envelope(units))
        self.size: Floats = units.max_power.max(axis=1)  # for ranking units
        self.bus = units.bus
        self.clock: Clock = incumbent.clock
        self.limits = Limits(problem, grid)
        self.needed: Ints = np.zeros(0, int)  # limits that some schedule or the root has met
        self.curtailed: Bools = np.zeros(problem.fixed_injection.shape, bool)
        self.cuts: list[Covers] = []  # found at the root
        self._tried: set[int] = set()

    def commitment(self, x: Floats) -> Floats:
        """(G, T); a unit without columns always runs."""
        return gather(x, self.problem.on, absent=1.0)

    def fractional(self, x: Floats) -> Bools:
        on = self.commitment(x)
        return np.abs(on - np.round(on)) > WHOLE

    def remember(self, point: Point) -> None:
        """Keep the limits and curtailments that a good point needed, for later models."""
        self.needed = np.union1d(self.needed, point.limit_ids[point.tight_limits])
        if self.problem.structure:
            self.curtailed |= gather(point.x, self.problem.structure.curtail) > 0

    def nearly_binding(self, point: Point, spare: float = NEAR) -> Ints:
        """The point's limits that have less than this share to spare."""
        return point.limit_ids[point.limit_slack < spare * self.limits.cap[point.limit_ids]]

    def offer_as_is(self, x: Floats, source: str) -> None:
        """Offer a point without solving an LP, and let it pay for the line limits it breaks."""
        mip = self.problem.mip
        if mip.offset + mip.cost @ x >= self.incumbent.cost - 1e-7 * abs(mip.cost @ x):
            return
        x = self.limits.with_overflow(self._rounded(x))
        # A model from a file may have hard limits, or its own rules for overflow.
        if mip.admits(x, 1e-3) and (self.problem.structure or not len(self.limits.broken(x))):
            self.incumbent.offer(Candidate(float(mip.offset + mip.cost @ x), x, None), source)

    def dispatch(self, x: Floats, start: Point | None, source: str) -> None:
        """Fix x's whole-number values, find their best secure dispatch, and offer it."""
        mip, rounded = self.problem.mip, self._rounded(x)
        fixed = mip.integer & (np.abs(x - rounded) <= 1e-4)
        key = hash(np.where(fixed, rounded + 0.0, 0.5)[mip.integer].tobytes())
        if key in self._tried:
            return
        self._tried.add(key)
        unsettled = mip.integer & ~fixed
        if self.problem.structure:  # starts and stops follow from the commitments
            unsettled &= ~self.problem.structure.unit_columns
        try:
            point = self._redispatch(fixed, rounded, start)
            if point and unsettled.any():
                point = self._redispatch(mip.integer, self._rounded(point.x), point)
        except (Infeasible, LpFailure):
            return
        if point:
            self.remember(point)
            x = self.limits.with_overflow(np.clip(point.x, mip.lower, mip.upper))
            self.incumbent.offer(Candidate(float(mip.offset + mip.cost @ x), x, point), source)

    def _rounded(self, x: Floats) -> Floats:
        rounded = np.where(self.problem.mip.integer, np.round(x), x)
        if self.problem.storage:
            self.problem.storage.match_modes(rounded)
        return rounded

    def _redispatch(self, fixed: Bools, values: Floats, start: Point | None) -> Point | None:
        problem, ids = self.problem, self.needed
        curtailable: Bools | None = self.curtailed if problem.structure else None
        if start is not None:
            ids = np.union1d(ids, start.limit_ids[start.tight_limits])
        while True:
            lower, upper = Fixing.none(problem).bounds(problem, curtailable)
            lower[fixed] = np.maximum(lower[fixed], values[fixed])
            upper[fixed] = np.minimum(upper[fixed], values[fixed])
            model = Submodel(self.limits, lower, upper)
            lp = Lp(model, ids, self.clock, start, elastic=curtailable is not None)
            point = self._secure(lp)
            if curtailable is None:
                return point
            start, ids = point, point.limit_ids
            pricing = price(self.limits, point)
            wanted = worth_curtailing(pricing, curtailable)
            if not wanted.any() and point.shortage <= NO_SHORTAGE_MW:
                return point
            if (
                point.objective - pricing.curtail_gain[~curtailable].clip(0).sum()
                > self.incumbent.cost
            ):
                self.remember(point)
                return None
            curtailable = curtailable | wanted if wanted.any() else None

    def _secure(self, lp: Lp) -> Point:
        point = lp.solve()
        try:
            while lp.add_limits(self.limits.broken(point.x, LIMITS_PER_PERIOD)):
                point = lp.solve()
        except OutOfTime:
            if point.shortage <= NO_SHORTAGE_MW:
                self.offer_as_is(point.x, "unfinished dispatch")
            raise
        return point
