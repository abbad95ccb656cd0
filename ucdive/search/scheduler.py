"""Sharing the cores between the tree, the neighbourhoods and the proof.

Each gets time in proportion to how fast it has lately been closing the gap. The tree runs in this
process. The others are sub-MIPs in the workers, where a proof that must yield its core is paused.
"""

from collections import deque
from contextlib import suppress
from dataclasses import replace
from enum import Enum

import numpy as np

from ucdive.arrays import Bools, Ints
from ucdive.options import Options
from ucdive.search.effort import Effort, by_merit
from ucdive.search.guess.prediction import Hint
from ucdive.search.primal import algorithm1, tuning
from ucdive.search.primal.neighbourhoods import Neighbourhood, Neighbourhoods
from ucdive.search.primal.window import Window
from ucdive.search.proof.fixing import settled
from ucdive.search.proof.tree import Tree
from ucdive.search.relaxation.point import Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import Relaxed
from ucdive.search.state import State
from ucdive.search.workers import submip
from ucdive.search.workers.job import Job, Purpose
from ucdive.search.workers.runner import Finished, SubMipRunner
from ucdive.search.workers.submip import SubMip


class Work(Enum):
    TREE = "tree"
    NEIGHBOURHOODS = "neighbourhoods"
    PROOF = "proof"


class Scheduler:
    def __init__(
        self, state: State, runner: SubMipRunner, options: Options, hint: Hint, plan: Bools
    ) -> None:
        self.state, self.runner, self.options = state, runner, options
        self.incumbent, self.pool = state.incumbent, runner.pool
        self.root: Relaxed | None = None
        self.tree: Tree | None = None
        self.neighbourhoods = Neighbourhoods(state)
        self.efforts = {work: Effort() for work in Work}
        # Under HiGHS the root LP ends before the first of the paper's sub-MIPs would.
        self._dives = deque(
            algorithm1.dives(hint, plan) if options.engine("highs") == "scip" else ()
        )
        self._seconds = 1.5  # for one heuristic sub-MIP
        self._rounding_due = False
        self._proof: SubMip | None = None
        self._proof_bound = -np.inf
        self._proof_cost = np.inf  # the best cost when the last proof began
        self._proof_spent = False
        self._booked = state.clock.elapsed

    def take_root(self, root: Relaxed, seconds: float) -> None:
        """From here on the LP knows better than the prediction."""
        self.root, self.neighbourhoods.relaxed = root, root.point
        self._rounding_due = True
        self._dives.clear()

    def collect(self, wait: float) -> None:
        before = self.incumbent.cost
        ended = self.runner.collect(wait)
        self._book(before)
        for finished in ended:
            self._learn(finished)
        self._drop_stale_proof()

    def hire_beside(self) -> None:
        """Give heuristics the cores that this process, being busy, cannot use."""
        # On one core they get a share of a slow root's time, and this process waits for them.
        turn = self.efforts[Work.NEIGHBOURHOODS].seconds < 0.4 * (self.state.clock.elapsed - 15)
        if len(self.pool.running) < max(self.options.cores - 1, turn and self.tree is None):
            self._start_heuristic()

    def share(self) -> bool:
        """Give out all cores, and say whether the tree has one."""
        cores, heuristics = self.options.cores, self._heuristics_running
        order = self._by_merit()
        if Work.NEIGHBOURHOODS in order:  # they can take any number of cores
            order += [Work.NEIGHBOURHOODS] * (cores - 1)
        # A running heuristic is short, and keeps its core.
        for _ in range(heuristics):
            if Work.NEIGHBOURHOODS in order:
                order.remove(Work.NEIGHBOURHOODS)
        chosen = order[: max(cores - heuristics, 0)]
        if self._proof:
            self.pool.pause(self._proof, paused=Work.PROOF not in chosen)
        elif Work.PROOF in chosen:
            self._start_proof()
        for _ in range(chosen.count(Work.NEIGHBOURHOODS)):
            self._start_heuristic()
        return Work.TREE in chosen

    @property
    def has_work(self) -> bool:
        return bool(self.pool.running or self._by_merit())

    @property
    def _heuristics_running(self) -> int:
        return sum(sub is not self._proof for sub in self.pool.running)

    def _by_merit(self) -> list[Work]:
        """The work that is possible now, the most deserving first."""
        target, behind = self.incumbent.target, {}
        if self.tree and self.tree.unfinished:
            behind[Work.TREE] = self.tree.bound
        if self._heuristic_due():
            behind[Work.NEIGHBOURHOODS] = self.incumbent.bound
        if self._proof or not (self._proof_spent and self.incumbent.cost >= self._proof_cost):
            behind[Work.PROOF] = self._proof_bound
        paces = {work: self.efforts[work].pace(target - bound) for work, bound in behind.items()}
        # Each has a fair trial before its pace is held against it.
        best = max(paces.values(), default=0)
        for work in paces:
            if self.efforts[work].seconds < self._seconds * (0.3 if work is Work.TREE else 1):
                paces[work] = best
        late = {work: self.efforts[work].seconds + (work is Work.PROOF) * 0.5 for work in paces}
        return by_merit(paces, late)

    def _heuristic_due(self) -> bool:
        around = self.neighbourhoods
        return bool(
            self._dives or self._rounding_due or (self.incumbent.best and not around.exhaustive)
        )

    def _start_heuristic(self) -> None:
        state, best, around = self.state, self.incumbent.best, self.neighbourhoods
        state.clock.check()
        gap = 0.05 * self.options.gap
        with suppress(Infeasible):
            if self._dives:
                name, fixing = self._dives.popleft()
                sub = submip.build(state, name, fixing, self._limit_ids())
                self._launch(sub, "schedule", 6 * gap, 10 + state.clock.elapsed)
            elif self._rounding_due:
                assert self.root
                self._rounding_due = False
                sub = self._near(around.of_relaxation(), self.root.point, None)
                self._launch(sub, "schedule", 4 * gap, 2 * self._seconds)
            elif best and not around.exhaustive:
                chosen, dispatch = around.next(best), self.incumbent.last_dispatch
                behind = min((best.cost - self.incumbent.bound) / max(abs(best.cost), 1e-9), 1)
                window = Window.of(state.problem, best.x, chosen.periods)
                sub = self._near(chosen, dispatch and replace(dispatch, x=best.x), window)
                self._launch(
                    sub, "schedule", max(gap, 0.05 * behind) * chosen.periods.mean(), self._seconds
                )

    def _near(self, chosen: Neighbourhood, point: Point | None, window: Window | None) -> SubMip:
        """A sub-MIP in which only the outputs near this point's margin can move."""
        state, ids = self.state, self._limit_ids()
        lower, upper = state.pricer.column_bounds(
            state.pricer.restrict(chosen.fixing, point, chosen.outputs)
        )
        if window:
            window.hold(lower, upper)
        ids = ids[state.problem.in_all_scenarios(chosen.periods)[state.limits.keys[ids, 2]]]
        sub = submip.build(state, chosen.name, chosen.fixing, ids, bounds=(lower, upper))
        sub.window = window
        return sub

    def _start_proof(self) -> None:
        fixing, excluded = settled(self.state, self.root.point if self.root else None)
        self._proof_cost, self._proof_spent = self.incumbent.cost, True
        self._proof_bound = self.root.bound if self.root else -np.inf
        ids = np.union1d(self.state.needed, self._limit_ids())
        try:
            self._proof = submip.build(self.state, Work.PROOF.value, fixing, ids, excluded=excluded)
        except Infeasible:
            if self.incumbent.best is None:
                self.incumbent.prove(np.inf, Work.PROOF.value)
            return
        self._launch(self._proof, "bound", 0.98 * self.options.gap, np.inf)

    def _drop_stale_proof(self) -> None:
        """A much better schedule settles more commitments, so a fresh proof is the quicker one."""
        proof, root, incumbent = self._proof, self.root, self.incumbent
        if not (proof and root and incumbent.cost < self._proof_cost):
            return
        room = incumbent.target - root.bound
        if room < 0.25 * (room + self._proof_cost - incumbent.cost):
            self._proof_cost = incumbent.cost
            free = ~settled(self.state, root.point)[0].held
            if free.sum() < 0.6 * (~proof.fixing.held).sum():
                self.pool.cancel(proof)
                self._proof, self._proof_spent = None, False
                self.efforts[Work.PROOF] = Effort()

    def _launch(self, sub: SubMip, purpose: Purpose, gap: float, seconds: float) -> None:
        preferred = ("highs", "scip")[self.runner.failures % 2]  # after a failure, the other one
        self.runner.start(
            sub, Job(sub.mip, self.options.engine(preferred), gap, seconds, purpose=purpose)
        )

    def _limit_ids(self) -> Ints:
        best, ids = self.incumbent.best, self.state.limits_for(self.neighbourhoods.relaxed)
        if best:
            ids = np.union1d(ids, self.state.limits.near(best.x, tuning.NEAR))
        if dispatch := self.incumbent.last_dispatch:
            ids = np.union1d(ids, dispatch.limit_ids[dispatch.tight_limits])
        return np.union1d(ids, self.runner.missed)

    def _book(self, cost_before: float) -> None:
        """Charge the workers' time since the last call, and credit what they have gained."""
        passed, self._booked = self.state.clock.elapsed - self._booked, self.state.clock.elapsed
        heuristics, proof = self.efforts[Work.NEIGHBOURHOODS], self.efforts[Work.PROOF]
        heuristics.seconds += passed * self._heuristics_running
        if np.isfinite(cost_before):
            heuristics.gain(cost_before - self.incumbent.cost)
        if self._proof and not self.pool.is_paused(self._proof):
            proof.seconds += passed
        if self._proof and self._proof.bound > self._proof_bound:
            if np.isfinite(self._proof_bound):
                proof.gain(min(self._proof.bound, self.incumbent.cost) - self._proof_bound)
            self._proof_bound = self._proof.bound

    def _learn(self, finished: Finished) -> None:
        if finished.sub is self._proof:
            # A proof that ended short of the gap is worth repeating only with more to go on.
            self._proof_spent = not (finished.incomplete or finished.ending == "failed")
            self._proof = None
            return
        sub, stopped = finished.sub, finished.ending == "stopped"
        share = 1.0 if stopped else finished.seconds / sub.seconds
        self.neighbourhoods.adapt(
            sub.name, share_of_time=share, gain=sub.gain, seconds=finished.seconds + 0.1
        )
        if sub.gain <= 0:  # the easy gains are over
            self._seconds *= 1.05
