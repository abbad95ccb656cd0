"""The order of work: dive on the hint, price and release, then improve and prove side by side."""

import logging
from collections import deque
from contextlib import suppress

import numpy as np

from ucdive.arrays import Bools, Ints
from ucdive.case.records import Case
from ucdive.options import Options
from ucdive.search import algorithm1, submip
from ucdive.search.algorithm1 import Hint
from ucdive.search.congestion import congested_guess
from ucdive.search.crew import Crew, Finished
from ucdive.search.lp import LpFailure
from ucdive.search.neighbourhoods import Neighbourhoods
from ucdive.search.pricing import price
from ucdive.search.proof import settled
from ucdive.search.reduce import Infeasible
from ucdive.search.relaxation import Relaxation, Relaxed
from ucdive.search.rounding import dive, round_up
from ucdive.search.state import NEAR, NO_SHORTAGE_MW, SURE, State
from ucdive.search.submodel import Fixing
from ucdive.search.tree import Tree

log = logging.getLogger(__name__)

_FAR = 0.05  # a first LP this far from its bound is not worth repairing
_MAX_FAILURES = 8
PROOF = "proof"


class Closed(Exception):
    """The gap is proven."""


class Search:
    def __init__(self, case: Case, state: State, crew: Crew, options: Options, hint: Hint) -> None:
        self.state, self.crew, self.options, self.hint = state, crew, options, hint
        self.case, self.ledger, self.clock = case, state.ledger, state.clock
        self.tolerance = 0.02 * max(options.gap, 1e-7)
        self.root: Relaxed | None = None
        self.tree: Tree | None = None
        self.neighbourhoods: Neighbourhoods | None = None
        self._dives: deque[tuple[str, Fixing]] = deque()
        self._fruitless = 0  # neighbourhoods since the last better schedule
        self._cost_seen = np.inf
        self._proofs = 0
        self._proof_final = False
        self._root_seconds = 0.0
        self._next_rounding = 0.15 * min(self.clock.limit, 600)
        self._next_dive = 8
        self._started = False

    def run(self) -> None:
        with suppress(Closed):
            with suppress(LpFailure, Infeasible):  # the proof's MIP then decides
                self._start()
            self._started = True
            while self.crew.failures < _MAX_FAILURES and self._step():
                pass

    def _start(self) -> None:
        state, hint, began = self.state, self.hint, self.clock.elapsed
        state.needed = state.limits.register_kin(hint.limits)
        plan = state.paths.nearest(hint.on)
        guess = Fixing.of(plan, np.where(plan, hint.on, 1 - hint.on) >= SURE)
        ratios = zip(algorithm1.RATIOS, algorithm1.fixings(hint, plan), strict=True)
        self._dives.extend((f"dive at {ratio:.0%}", fixing) for ratio, fixing in ratios)

        everything = Fixing.none(state.problem)
        relaxation = self._first_relaxation(plan, guess)
        try:
            root = relaxation.solve(everything, self.tolerance, self._watch_root)
        except Infeasible:
            log.info("the predicted fixings are infeasible; releasing them")
            relaxation.refix(everything)
            root = relaxation.solve(everything, self.tolerance, self._watch_root)
        self.ledger.prove(root.bound, "root")
        self.root, self.crew.warm = root, root.point
        self._root_seconds = self.clock.elapsed - began
        self.neighbourhoods = Neighbourhoods(state, root)
        if state.problem.structure:
            regret = self.neighbourhoods.regret
            cheap = regret <= min(np.quantile(regret, 0.03, method="lower"), 1e-4 * abs(root.bound))
            relaxation.shrink(root, cheap | state.fractional(root.point.x).any(axis=1)[:, None])
        state.remember(root.point)
        dive(relaxation, everything, root.point, self._attend, "LP dive")
        if self.ledger.best is None or self.ledger.best.dispatch is None:
            round_up(state, root.point, "rounded LP")
        self.tree = Tree(relaxation, root, self.tolerance)

    def _first_relaxation(self, plan: Bools, guess: Fixing) -> Relaxation:
        """Try the prediction, and replace it if it is infeasible, forces penalties or is far off."""
        state, everything = self.state, Fixing.none(self.state.problem)
        relaxation = Relaxation(state, guess, None)
        with suppress(Infeasible, LpFailure):
            first = relaxation.trial(Fixing.of(plan))
            if first.shortage <= NO_SHORTAGE_MW:
                state.offer_as_is(first.x, "prediction")  # something to hand over at once
        if state.problem.structure is None:
            with suppress(Infeasible, LpFailure):
                dive(relaxation, everything, relaxation.secure(everything), self._attend, "LP dive")
            # Nothing prices the fixed units of a model from a file, so its root is the whole LP.
            return Relaxation(state, everything, None)
        with suppress(Infeasible, LpFailure):
            cost = relaxation.trial(everything).objective
            point = relaxation.secure(everything, cutoff=cost + _FAR * abs(cost))
            pricing = price(state.limits, point)
            bound = pricing.bound(pricing.graph(everything))
            if point.objective - min(bound, cost) <= _FAR * abs(cost):
                return relaxation
        log.debug("the prediction is far off; guessing from a secure dispatch")
        with suppress(Infeasible, LpFailure):
            return Relaxation(state, congested_guess(self.case, state), None)
        return Relaxation(state, everything, None)

    def _watch_root(self, relaxed: Relaxed) -> None:
        self.ledger.prove(relaxed.bound, "pricing")
        self.crew.warm = relaxed.point
        if self.clock.elapsed > self._next_rounding:
            round_up(self.state, relaxed.point, "rounded LP")
            self._next_rounding = 2 * self.clock.elapsed
        self._attend()

    def _step(self) -> bool:
        """Do one piece of work, or wait for one. False when nothing more can be done."""
        self.clock.check()
        self._attend()
        if self.tree and self._branching():
            branched = self.tree.step()
            if branched and self.tree.nodes >= self._next_dive:
                self._next_dive *= 3
                dive(self.tree.relaxation, *branched, self._attend, "dive in the tree")
            return True
        if not self.crew.pool.running:
            return False
        self._attend(wait=min(self.clock.left, 0.1))
        return True

    def _attend(self, wait: float = 0.0) -> None:
        if not self.ledger.closed:
            for finished in self.crew.collect(wait):
                self._learn(finished)
        if self.ledger.closed:
            raise Closed
        self._hire()

    def _branching(self) -> bool:
        """Whether the tree deserves a core: it is young, or its bound is still closing the gap."""
        tree = self.tree
        if tree is None or not tree.unfinished:
            return False
        if tree.nodes < 12 and tree.seconds < 2 + 2 * self._root_seconds:
            return True
        return tree.recent_rise > 0.2 * (self.ledger.target - tree.bound)

    def _hire(self) -> None:
        busy = not self._started or self._branching()
        pool = self.crew.pool
        for _ in range(self.options.cores - busy - len(pool.running)):
            self.clock.check()
            with suppress(Infeasible):
                self._start_next()

    def _start_next(self) -> None:
        running = [sub.name for sub in self.crew.pool.running]
        best = self.ledger.best
        if self.neighbourhoods is None and self._dives and not self._started:
            name, fixing = self._dives.popleft()
            sub = submip.build(self.state, name, fixing, self._limit_ids())
            self._launch(sub, "scip", 0.3 * self.options.gap, 10 + self.clock.elapsed)
        elif PROOF not in running and not self._proof_final and self._proof_due():
            self._start_proof()
        elif self.neighbourhoods and best and not self.neighbourhoods.exhaustive:
            name, fixing = self.neighbourhoods.next(best)
            sub = submip.build(self.state, name, fixing, self._limit_ids())
            self._launch(sub, "highs", 0.05 * self.options.gap, 5 + 2 * self._root_seconds)

    def _proof_due(self) -> bool:
        if self.tree is None:
            return self._started
        assert self.neighbourhoods
        if self.ledger.best is None or self.neighbourhoods.exhaustive:
            return True
        return not self._branching() and self._fruitless >= (2 if self.options.cores > 1 else 3)

    def _start_proof(self) -> None:
        fixing, excluded = settled(self.state, self.root)
        try:
            sub = submip.build(self.state, PROOF, fixing, self._limit_ids(), excluded=excluded)
        except Infeasible:
            self._proof_final = True
            if not fixing.held.any() and self.ledger.best is None:
                self.ledger.prove(np.inf, PROOF)
            return
        self._proofs += 1
        self._launch(sub, "highs", 0.98 * self.options.gap, np.inf)

    def _launch(self, sub: submip.SubMip, preferred: str, gap: float, seconds: float) -> None:
        if self.crew.failures % 2:  # after a failure the other solver gets a turn
            preferred = "highs" if preferred == "scip" else "scip"
        self.crew.start(sub, self.options.engine(preferred), gap, seconds, plain=False)

    def _limit_ids(self) -> Ints:
        ids = self.state.needed
        points = [self.crew.warm] if self.crew.warm else []
        if self.ledger.best and self.ledger.best.dispatch:
            points.append(self.ledger.best.dispatch)
        for point in points:
            near = point.limit_slack < NEAR * self.state.limits.cap[point.limit_ids]
            ids = np.union1d(ids, point.limit_ids[near])
        return ids

    def _learn(self, finished: Finished) -> None:
        sub = finished.sub
        improved = self.ledger.cost < self._cost_seen - 0.02 * self.options.gap * abs(
            self.ledger.cost
        )
        self._cost_seen = self.ledger.cost
        if sub.name == PROOF:
            # A proof that ended without closing the gap is worth repeating only with more to go on.
            self._proof_final = not (finished.incomplete or improved or finished.ending == "failed")
        elif self.neighbourhoods:
            self._fruitless = 0 if improved else self._fruitless + 1
            self.neighbourhoods.adapt(
                sub.name, solved=finished.ending != "stopped", improved=improved
            )
