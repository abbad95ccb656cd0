"""Running sub-MIPs in solver processes and booking what they report."""

import logging
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.options import Options
from ucdive.search.primal.dispatch import dispatch, dispatch_due, offer_as_is
from ucdive.search.relaxation.point import Estimate
from ucdive.search.state import State
from ucdive.search.workers.job import Ending, Job, Purpose, Report
from ucdive.search.workers.pool import WorkerPool
from ucdive.search.workers.submip import SubMip

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Finished:
    sub: SubMip
    ending: Ending
    incomplete: bool  # its answer needed limits or loads that it lacked, and they are known now
    seconds: float


class SubMipRunner:
    def __init__(self, state: State, options: Options, pool: WorkerPool[SubMip]) -> None:
        self.state, self.options, self.pool = state, options, pool
        self.missed: Ints = np.zeros(0, int)  # limits that a sub-MIP lacked and broke
        self.warm: Estimate | None = None  # where the first dispatch starts
        self.failures = 0
        self.branchings = 0  # in SCIP; with none, the branching rule had no say

    def start(
        self, sub: SubMip, purpose: Purpose, gap: float, seconds: float, prefer: str = "highs"
    ) -> None:
        other = "scip" if prefer == "highs" else "highs"  # which gets a turn after a failure
        solver = self.options.engine(other if self.failures % 2 else prefer)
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
        sub.seconds = min(seconds, max(state.clock.left, 0.01))
        job = Job(sub.mip, solver, gap, sub.seconds, start, purpose, self.options.branching)
        self.pool.submit(job, sub)

    def collect(self, wait: float = 0.0) -> list[Finished]:
        """Book the reports that have arrived, and return the sub-MIPs that have ended."""
        state, incumbent = self.state, self.state.incumbent
        reports = self.pool.reports(wait)
        ended = {sub: report for sub, report in reports if report.ending}
        for sub in {*self._take(reports), *ended}:
            before = incumbent.cost
            x = self._offer(sub)
            # What did not count in full broke a limit that the sub-MIP lacked, or clashed.
            if x is not None and (sub in ended or sub.window is None or dispatch_due(state)):
                dispatch(state, x, self.warm, sub.name)
            sub.gain += before - incumbent.cost if np.isfinite(before) else 0
        if incumbent.best and incumbent.best.dispatch is None and dispatch_due(state):
            dispatch(state, incumbent.best.x, self.warm, "dispatch")
        return [self._finish(sub, report) for sub, report in ended.items()]

    def salvage(self) -> None:
        """Take what has arrived when there is no time left to dispatch it."""
        for sub in self._take(self.pool.reports(0)):
            self._offer(sub)

    def _take(self, reports: list[tuple[SubMip, Report]]) -> set[SubMip]:
        """Book the bounds and the points, and return the sub-MIPs that have a new point."""
        for sub, report in reports:
            self._book_bound(sub, report)
            self.branchings += report.branchings
            if report.x is not None:
                sub.last = report.x
        return {sub for sub, report in reports if report.x is not None}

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

    def _offer(self, sub: SubMip) -> Floats | None:
        """Offer its point as it is. Returns the point if a dispatch might make more of it."""
        if sub.last is None:
            return None
        incumbent, mip = self.state.incumbent, self.state.problem.mip
        x, cost = sub.model.expand(sub.last), sub.mip.offset + sub.mip.cost @ sub.last
        if sub.window and incumbent.best:
            cost = incumbent.cost - mip.cost @ (sub.window.base - x)
            x = sub.window.merged(x, incumbent.best.x)
        if cost >= incumbent.cost - 1e-9 * abs(cost) - (incumbent.noise if sub.window else 0):
            return None
        stood_in = len(sub.periods_stood_in(sub.last))
        return x if stood_in or not offer_as_is(self.state, x, sub.name) else None

    def _finish(self, sub: SubMip, report: Report) -> Finished:
        assert report.ending
        state, incomplete = self.state, False
        log.debug(
            "%.1f s: %s %s in %.2f s, gain %.0f",
            state.clock.elapsed,
            sub.name,
            report.ending,
            report.seconds,
            sub.gain,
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
        return Finished(sub, report.ending, incomplete, report.seconds)
