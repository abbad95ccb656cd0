"""Which sub-MIP a free core gets: a predicted dive, a neighbourhood, or the proof."""

from collections import deque
from contextlib import suppress

import numpy as np

from ucdive.arrays import Bools, Ints
from ucdive.options import Options
from ucdive.search.primal import algorithm1
from ucdive.search.primal.algorithm1 import Hint
from ucdive.search.primal.neighbourhoods import Neighbourhoods
from ucdive.search.proof.fixing import settled
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import Relaxed
from ucdive.search.state import State
from ucdive.search.workers import submip
from ucdive.search.workers.runner import Finished, SubMipRunner
from ucdive.search.workers.submip import SubMip

PROOF = "proof"


class Scheduler:
    def __init__(
        self, state: State, runner: SubMipRunner, options: Options, hint: Hint, plan: Bools
    ) -> None:
        self.state, self.runner, self.options, self.incumbent = (
            state,
            runner,
            options,
            state.incumbent,
        )
        self.root: Relaxed | None = None
        self.neighbourhoods: Neighbourhoods | None = None
        self._dives = deque(algorithm1.dives(hint, plan))
        self._seconds = 5.0  # for one heuristic sub-MIP
        self._rounded = False
        self._fruitless = 0  # neighbourhoods since the last better schedule
        self._cost_seen = np.inf
        self._proof_cost = np.inf  # the best cost when the last proof began
        self._proof_spent = False

    def take_root(self, root: Relaxed, seconds: float) -> None:
        """From here on the LP knows better than the prediction."""
        self.root, self.neighbourhoods = root, Neighbourhoods(self.state, root)
        self._seconds = 4 + 2 * seconds
        self._dives.clear()
        if self.options.engine("highs") != "scip":
            for sub in self.runner.pool.running:
                self.runner.pool.cancel(sub)

    def collect(self, wait: float) -> None:
        for finished in self.runner.collect(wait):
            self._learn(finished)
        self._drop_stale_proof()

    def hire(self, cores: int, *, may_prove: bool) -> None:
        for _ in range(cores - len(self.runner.pool.running)):
            self.state.clock.check()
            with suppress(Infeasible):
                self._start_next(may_prove)

    def _start_next(self, may_prove: bool) -> None:
        state, best, around = self.state, self.incumbent.best, self.neighbourhoods
        gap = 0.05 * self.options.gap
        if around and not self._rounded:
            self._rounded = True
            sub = submip.build(state, "around the LP", around.of_root(), self._limit_ids())
            self._launch(sub, "highs", 4 * gap, 2 * self._seconds)
        elif may_prove and self._proof_due():
            self._start_proof()
        elif self._dives:
            name, fixing = self._dives.popleft()
            sub = submip.build(state, name, fixing, self._limit_ids())
            self._launch(sub, "scip", 6 * gap, 10 + state.clock.elapsed)
        elif around and best and not around.exhaustive:
            name, fixing = around.next(best)
            bounds = around.bounds(fixing, best)
            sub = submip.build(state, name, fixing, self._limit_ids(), bounds=bounds)
            self._launch(sub, "highs", gap, self._seconds)

    def _proof_due(self) -> bool:
        if self._proof() or (self._proof_spent and self.incumbent.cost >= self._proof_cost):
            return False
        if self.neighbourhoods is None or self.neighbourhoods.exhaustive or not self.incumbent.best:
            return True
        # Alone on one core, the proof would keep the neighbourhoods out for good.
        return self.options.cores > 1 or self._fruitless >= 2

    def _start_proof(self) -> None:
        fixing, excluded = settled(self.state, self.root)
        self._proof_cost, self._proof_spent = self.incumbent.cost, True
        try:
            sub = submip.build(self.state, PROOF, fixing, self._limit_ids(), excluded=excluded)
        except Infeasible:
            if self.incumbent.best is None:
                self.incumbent.prove(np.inf, PROOF)
            return
        self._launch(sub, "highs", 0.98 * self.options.gap, np.inf)

    def _drop_stale_proof(self) -> None:
        """A much better schedule settles more commitments, so a fresh proof is the quicker one."""
        proof = self._proof()
        if proof and self.root and self.incumbent.best and self.incumbent.cost < self._proof_cost:
            was = self._proof_cost - (self.incumbent.cost - self.incumbent.target) - self.root.bound
            if self.incumbent.target - self.root.bound < 0.25 * was:
                self._proof_cost = self.incumbent.cost
                if (~settled(self.state, self.root)[0].held).sum() < 0.6 * (
                    ~proof.fixing.held
                ).sum():
                    self.runner.pool.cancel(proof)
                    self._proof_spent = False

    def _proof(self) -> SubMip | None:
        return next((sub for sub in self.runner.pool.running if sub.name == PROOF), None)

    def _launch(self, sub: SubMip, preferred: str, gap: float, seconds: float) -> None:
        if self.runner.failures % 2:  # after a failure the other solver gets a turn
            preferred = "highs" if preferred == "scip" else "scip"
        self.runner.start(sub, self.options.engine(preferred), gap, seconds, plain=False)

    def _limit_ids(self) -> Ints:
        ids, best = self.state.needed, self.incumbent.best
        for point in (self.runner.warm, best and best.dispatch):
            if point:
                ids = np.union1d(ids, self.state.nearly_binding(point))
        return ids

    def _learn(self, finished: Finished) -> None:
        cost = self.incumbent.cost
        improved = cost < self._cost_seen - 0.02 * self.options.gap * abs(cost)
        self._cost_seen = cost
        if finished.sub.name == PROOF:
            # A proof that ended short of the gap is worth repeating only with more to go on.
            self._proof_spent = not (finished.incomplete or finished.ending == "failed")
        elif self.neighbourhoods:
            self._fruitless = 0 if improved else self._fruitless + 1
            solved = finished.ending != "stopped"
            self.neighbourhoods.adapt(finished.sub.name, solved=solved, improved=improved)
            if not solved and not improved:
                self._seconds *= 1.1
