"""What every part of the search shares."""

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Units
from ucdive.clock import Clock
from ucdive.model.builder import gather
from ucdive.model.covers import Covers
from ucdive.model.envelope import envelope
from ucdive.model.grid import Grid
from ucdive.model.paths import Paths
from ucdive.model.problem import Problem
from ucdive.search.incumbent import Incumbent
from ucdive.search.relaxation import tuning
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.pricer import pricer_for

WHOLE = 1e-6  # distance from an integer that counts as none


class State:
    def __init__(self, problem: Problem, units: Units, grid: Grid, incumbent: Incumbent) -> None:
        self.problem, self.incumbent = problem, incumbent
        structure = problem.structure
        self.paths = structure.response.paths if structure else Paths(units, envelope(units))
        self.size: Floats = units.max_power.max(axis=1)  # for ranking units
        self.random = np.random.default_rng(0)
        self.bus = units.bus
        self.clock: Clock = incumbent.clock
        self.limits = Limits(problem, grid)
        self.pricer = pricer_for(problem, self.limits)
        # What sub-MIPs must hold: the limits and curtailments that good points have needed.
        self.needed: Ints = np.zeros(0, int)
        self.curtailed: Bools = np.zeros(problem.fixed_injection.shape, bool)
        self.cuts: list[Covers] = []  # found at the root
        self.dispatched: set[int] = set()  # hashes of the commitments that have been tried
        self.dispatched_at = self.dispatch_seconds = 0.0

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

    def note_dispatch(self, began: float) -> None:
        """Keep back the time for one more, so that the last schedule has its prices."""
        self.dispatched_at = self.clock.elapsed
        seconds = min(
            0.5 * (self.dispatch_seconds + 1.5 * (self.dispatched_at - began)),
            0.1 * self.clock.limit,
        )
        self.clock.reserved += seconds - self.dispatch_seconds
        self.dispatch_seconds = seconds

    def limits_for(self, point: Estimate | None, spare: float = tuning.NEAR) -> Ints:
        """The limits for a model that starts from this point."""
        if point is None:
            return self.needed
        used = point.tight_limits if isinstance(point, Point) else point.limit_price > 0
        return np.union1d(point.limit_ids[used], self.limits.near(point.x, spare))
