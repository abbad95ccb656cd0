"""Running sub-MIPs in solver processes and booking what they report."""

import logging
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.search.primal.dispatch import dispatch, offer_as_is
from ucdive.search.relaxation.lp import Point
from ucdive.search.state import State
from ucdive.search.workers.job import Ending, Job, Report
from ucdive.search.workers.pool import WorkerPool
from ucdive.search.workers.submip import SubMip

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Finished:
    sub: SubMip
    ending: Ending
    incomplete: bool  # its answer needed limits or loads that it lacked, and they are known now


class SubMipRunner:
    def __init__(self, state: State, branching: str, pool: WorkerPool[SubMip]) -> None:
        self.state, self.branching, self.pool = state, branching, pool
        self.missed: Ints = np.zeros(0, int)  # limits that a sub-MIP lacked and broke
        self.warm: Point | None = None
        self.failures = 0
        self.branchings = 0  # in SCIP; with none, the branching rule had no say

    def start(self, sub: SubMip, solver: str, gap: float, seconds: float, plain: bool) -> None:
        state, best, start = self.state, self.state.incumbent.best, None
        if best is not None:
            on = state.commitment(best.x) > 0.5
            if not np.where(on, sub.fixing.off, sub.fixing.on).any():
                start = sub.start(best.x)
        log.debug(
            "%.1f s: %s in %s, %d free, %s",
            *(state.clock.elapsed, sub.name, solver),
            *((~sub.fixing.held).sum(), sub.mip.matrix.shape),
        )
        seconds = min(seconds, max(state.clock.left, 0.01))
        self.pool.submit(Job(sub.mip, solver, gap, seconds, start, plain, self.branching), sub)

    def collect(self, wait: float = 0.0) -> list[Finished]:
        """Book the reports that have arrived, and return the sub-MIPs that have ended."""
        reports = self.pool.reports(wait)
        newest = self._take(reports)
        try:
            for sub, values in newest:
                self._book_schedule(sub, values)
        finally:
            # For those that ran out of time, or whose dispatch failed.
            for sub, values in newest:
                self._offer_as_is(sub, values)
        return [self._finish(sub, report) for sub, report in reports if report.ending]

    def salvage(self) -> None:
        """Take what has arrived when there is no time left to dispatch it."""
        for sub, values in self._take(self.pool.reports(0)):
            self._offer_as_is(sub, values)

    def _take(self, reports: list[tuple[SubMip, Report]]) -> list[tuple[SubMip, Floats]]:
        """Book the bounds, and return each sub-MIP's newest point."""
        for sub, report in reports:
            self._book_bound(sub, report)
            self.branchings += report.branchings
        return list({sub: report.x for sub, report in reports if report.x is not None}.items())

    def _book_bound(self, sub: SubMip, report: Report) -> None:
        if report.warning:
            log.warning("%s", report.warning)
        incumbent = self.state.incumbent
        bound = np.inf if report.ending == "infeasible" else report.bound
        if report.bound is not None:
            sub.bound = max(sub.bound, report.bound)
        # A proof always holds the best schedule, so there "infeasible" is a numerical slip.
        if bound is not None and not (bound == np.inf and incumbent.best):
            incumbent.prove(min(bound, sub.excluded), sub.name)

    def _book_schedule(self, sub: SubMip, values: Floats) -> None:
        sub.last, incumbent = values, self.state.incumbent
        cost = sub.mip.offset + sub.mip.cost @ values
        if cost >= incumbent.cost - 1e-9 * abs(cost):
            return
        before = incumbent.cost
        start = (incumbent.best.dispatch if incumbent.best else None) or self.warm
        dispatch(self.state, sub.model.expand(values), start, sub.name)
        sub.gain += before - incumbent.cost if incumbent.best else 0

    def _offer_as_is(self, sub: SubMip, values: Floats) -> None:
        if not len(sub.periods_stood_in(values)):
            offer_as_is(self.state, sub.model.expand(values), sub.name)

    def _finish(self, sub: SubMip, report: Report) -> Finished:
        assert report.ending
        state, incomplete = self.state, False
        log.debug(
            "%.1f s: %s %s, bound %s", state.clock.elapsed, sub.name, report.ending, report.bound
        )
        if report.ending == "failed":
            self.failures += 1
            log.warning("a solver failed on a sub-MIP (%s); the search goes on", report.error)
        if sub.last is not None:
            broken = np.setdiff1d(state.limits.broken(sub.model.expand(sub.last)), sub.limit_ids)
            state.needed = np.union1d(state.needed, broken)
            self.missed = np.union1d(self.missed, broken)
            periods = sub.periods_stood_in(sub.last)
            state.curtailed[:, periods] = True
            incomplete = len(broken) > 0 or len(periods) > 0
        return Finished(sub, report.ending, incomplete)
