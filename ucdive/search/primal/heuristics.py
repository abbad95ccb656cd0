"""The sub-MIPs that look for schedules: the paper's dives, the LP's rounding, neighbourhoods."""

from collections import deque
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ucdive.arrays import Ints
from ucdive.search.effort import Effort
from ucdive.search.primal import tuning
from ucdive.search.primal.neighbourhoods import AROUND_THE_LP, Neighbourhood, Neighbourhoods
from ucdive.search.primal.window import Window
from ucdive.search.relaxation.point import Estimate
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.workers import submip
from ucdive.search.workers.runner import Finished, SubMipRunner
from ucdive.search.workers.submip import SubMip


class Heuristics:
    def __init__(self, runner: SubMipRunner, dives: list[tuple[str, Fixing]]) -> None:
        self.runner, self.state, self.incumbent = runner, runner.state, runner.state.incumbent
        self.neighbourhoods, self.effort = Neighbourhoods(runner.state), Effort()
        self.seconds = tuning.SECONDS  # for one sub-MIP
        self._dives = deque(dives)
        self._rounding_due = False

    @property
    def possible(self) -> bool:
        searching = self.incumbent.best and not self.neighbourhoods.exhaustive
        return bool(self._dives or self._rounding_due or searching)

    def take_root(self, point: Estimate) -> None:
        """From here on the LP knows better than the prediction."""
        self.neighbourhoods.relaxed = point
        self._rounding_due = self.neighbourhoods.congestion < tuning.CONGESTED
        self._dives.clear()

    def start(self) -> None:
        state, best, around = self.state, self.incumbent.best, self.neighbourhoods
        state.clock.check()
        gap = tuning.GAP_SHARE * self.incumbent.gap
        with suppress(Infeasible):
            if self._dives:
                name, fixing = self._dives.popleft()
                sub = submip.build(state, name, fixing, self.limit_ids())
                self.runner.start(sub, "schedule", 6 * gap, 10 + state.clock.elapsed)
            elif self._rounding_due:
                self._rounding_due = False
                sub = self._near(around.of_relaxation(), around.relaxed, None)
                # A MIP solver rounds better than the dive does, unless priced limits slow it down.
                seconds = 2 * self.seconds + tuning.ROUNDING_SECONDS / (1 + around.congestion)
                self.runner.start(sub, "bound", 4 * gap, seconds)
            elif best and around.relaxed and not around.exhaustive:
                chosen, guide = around.next(best), self.incumbent.last_dispatch
                # Outputs on which the schedule and the LP differ lie between them, and stay free.
                x = best.x if around.relaxed.smooth else (best.x + around.relaxed.x) / 2
                window = Window.of(state.problem, best.x, chosen.periods)
                sub = self._near(chosen, replace(guide, x=x) if guide else None, window)
                # Far from the bound, many rough answers beat a few exact ones.
                behind = min((best.cost - self.incumbent.bound) / max(abs(best.cost), 1e-9), 1)
                gap = max(gap, tuning.GAP_SHARE * behind) * chosen.periods.mean()
                self.runner.start(sub, "schedule", gap, self.seconds)

    def drop_hopeless(self) -> None:
        """Stop rounding the LP once that sub-MIP's own bound leaves it little to gain."""
        incumbent = self.incumbent
        hope = incumbent.cost - tuning.LEAST_HOPE * (incumbent.cost - incumbent.bound)
        for sub in self.runner.pool.running:
            if sub.name == AROUND_THE_LP and incumbent.best and sub.bound > hope:
                self.runner.pool.cancel(sub)

    def end(self, finished: Finished) -> None:
        sub, seconds = finished.sub, finished.seconds
        share = 1.0 if finished.ending == "stopped" else seconds / sub.seconds
        self.neighbourhoods.adapt(sub.name, share_of_time=share, gain=sub.gain, seconds=seconds)
        if sub.gain <= 0:  # the easy gains are over
            self.seconds *= 1.25 if share >= 1 and sub.name != AROUND_THE_LP else 1.05

    def limit_ids(self) -> Ints:
        """The limits that a sub-MIP is likely to meet."""
        best, ids = self.incumbent.best, self.state.limits_for(self.neighbourhoods.relaxed)
        if best:
            ids = np.union1d(ids, self.state.limits.near(best.x, tuning.NEAR))
        if dispatch := self.incumbent.last_dispatch:
            ids = np.union1d(ids, dispatch.limit_ids[dispatch.tight_limits])
        return np.union1d(ids, self.runner.missed)

    def _near(self, chosen: Neighbourhood, guide: Estimate | None, window: Window | None) -> SubMip:
        """A sub-MIP in which only the outputs near the guide's margin can move."""
        state, ids = self.state, self.limit_ids()
        restriction = state.pricer.restrict(chosen.fixing, guide, chosen.outputs)
        lower, upper = state.pricer.column_bounds(restriction)
        if window:
            window.hold(lower, upper)
        ids = ids[state.problem.in_all_scenarios(chosen.periods)[state.limits.keys[ids, 2]]]
        sub = submip.build(state, chosen.name, chosen.fixing, ids, bounds=(lower, upper))
        sub.window = window
        return sub
