"""The proof: one MIP that holds every schedule which could still beat the target."""

import numpy as np

from ucdive.arrays import Ints
from ucdive.search.effort import Effort
from ucdive.search.proof.fixing import settled
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import Relaxed
from ucdive.search.workers import submip
from ucdive.search.workers.runner import Finished, SubMipRunner
from ucdive.search.workers.submip import SubMip

NAME = "proof"


class Proof:
    def __init__(self, runner: SubMipRunner) -> None:
        self.runner, self.state, self.incumbent = runner, runner.state, runner.state.incumbent
        self.root: Relaxed | None = None
        self.sub: SubMip | None = None
        self.bound, self.effort = -np.inf, Effort()
        self._cost = np.inf  # the best cost when the last one began
        self._spent = False

    @property
    def possible(self) -> bool:
        """One that ended short of the gap is worth repeating only with more to go on."""
        return bool(self.sub) or not self._spent or self.incumbent.cost < self._cost

    def start(self, limit_ids: Ints) -> None:
        fixing, excluded = settled(self.state, self.root.point if self.root else None)
        self._cost, self._spent = self.incumbent.cost, True
        self.bound = self.root.bound if self.root else -np.inf
        ids = np.union1d(self.state.needed, limit_ids)
        try:
            self.sub = submip.build(self.state, NAME, fixing, ids, excluded=excluded)
        except Infeasible:
            if self.incumbent.best is None:
                self.incumbent.prove(np.inf, NAME)
            return
        self.runner.start(self.sub, "bound", 0.98 * self.incumbent.gap, np.inf)

    def note(self, seconds: float) -> None:
        """Book what has happened in the last seconds."""
        if self.sub is None:
            return
        self.effort.seconds += seconds * (not self.runner.pool.is_paused(self.sub))
        if np.isfinite(self.bound):
            self.effort.gain(min(self.sub.bound, self.incumbent.cost) - self.bound)
        self.bound = max(self.bound, self.sub.bound)
        if self._stale():
            self.runner.pool.cancel(self.sub)
            self.sub, self._spent, self.effort = None, False, Effort()

    def end(self, finished: Finished) -> None:
        self.sub, self._spent = None, not (finished.incomplete or finished.ending == "failed")

    def _stale(self) -> bool:
        """A much better schedule settles more commitments, so a fresh proof is the quicker one."""
        root, incumbent = self.root, self.incumbent
        if not (self.sub and root and incumbent.cost < self._cost):
            return False
        room = incumbent.target - root.bound
        if room >= 0.25 * (room + self._cost - incumbent.cost):
            return False
        self._cost, free = incumbent.cost, ~settled(self.state, root.point)[0].held
        return bool(free.sum() < 0.6 * (~self.sub.fixing.held).sum())
