"""The order of work: dive on the hint, price and release, then improve and prove side by side."""

import logging
from contextlib import suppress

import numpy as np

from ucdive.arrays import any_along
from ucdive.case.records import Case
from ucdive.options import Options
from ucdive.search.incumbent import SMALLEST_GAP
from ucdive.search.primal.algorithm1 import Hint
from ucdive.search.primal.rounding import dive, round_at_once
from ucdive.search.proof.tree import Tree
from ucdive.search.relaxation.lp import LpFailure, Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import Relaxed, RestrictedLp
from ucdive.search.relaxation.root import accepted_or_replaced, predicted
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.scheduler import Scheduler
from ucdive.search.state import State
from ucdive.search.workers.runner import SubMipRunner

log = logging.getLogger(__name__)

_MAX_FAILURES = 8
_CUT_ROUNDS = 10


class _Closed(Exception):
    """The gap is proven."""


class Search:
    """This process solves the LPs and the tree. The other cores get sub-MIPs from the scheduler."""

    def __init__(
        self, case: Case, state: State, runner: SubMipRunner, options: Options, hint: Hint
    ) -> None:
        self.case, self.state, self.runner, self.options = case, state, runner, options
        self.incumbent, self.clock, self.hint = state.incumbent, state.clock, hint
        self.plan = state.paths.nearest(hint.on)
        self.scheduler = Scheduler(state, runner, options, hint, self.plan)
        self.everything = Fixing.none(state.problem)
        self.tolerance = 0.02 * max(options.gap, SMALLEST_GAP)
        self.tree: Tree | None = None
        self._root_seconds = 0.0
        self._next_rounding = 0.15 * min(self.clock.limit, 600)
        self._next_dive = 8
        self._started = False

    def run(self) -> None:
        with suppress(_Closed):
            with suppress(LpFailure, Infeasible):  # the proof's MIP then decides
                self._start()
            self._started = True
            while self.runner.failures < _MAX_FAILURES and self._step():
                pass

    def _start(self) -> None:
        state, began = self.state, self.clock.elapsed
        relaxation, root = self._solve_root()
        self.incumbent.prove(root.bound, "root")
        root = self._cut(relaxation, root)
        self._root_seconds, self.runner.warm = self.clock.elapsed - began, root.point
        self._stop_if_closed()
        state.remember(root.point)
        self.scheduler.take_root(root, self._root_seconds)
        fractional = any_along(state.fractional(root.point.x), 1)
        if fractional.sum() > 8 or self.incumbent.best is None:
            round_at_once(state, root.point, "rounded LP")
            self._attend()
        assert self.scheduler.neighbourhoods
        regret = self.scheduler.neighbourhoods.regret
        cheap = np.sort(regret, axis=None)[: regret.size // 32].max(initial=0)
        free = fractional[:, None] | (regret <= min(cheap, 1e-4 * abs(root.bound)))
        # Shrinking spoils the basis, so it pays only when pricing has let the LP grow large.
        if state.problem.structure and (~relaxation.guess.held).sum() > 2 * free.sum() + 500:
            relaxation.shrink(root, free)
        self._dive(relaxation, self.everything, root.point, "LP dive")
        relaxation.release(free)
        if self.incumbent.best is None or self.incumbent.best.dispatch is None:
            round_at_once(state, root.point, "rounded LP")
        self.tree = Tree(relaxation, root, self.tolerance)

    def _solve_root(self) -> tuple[RestrictedLp, Relaxed]:
        relaxation, everything = predicted(self.state, self.hint, self.plan), self.everything
        if self.state.problem.structure:
            if len(self.case.units):
                relaxation = accepted_or_replaced(self.case, relaxation, self.hint)
        else:
            with suppress(Infeasible, LpFailure):
                point = relaxation.secure(everything)
                self.state.remember(point)
                self._attend()
                self._dive(relaxation, everything, point, "LP dive")
            # Nothing prices the fixed units of another formulation, so its root is the whole LP.
            relaxation = RestrictedLp(self.state, everything, None)
            self._attend()
        try:
            return relaxation, relaxation.solve(everything, self.tolerance, self._watch_root)
        except Infeasible:
            log.debug("the fixings are infeasible; releasing them")
            relaxation.refix(everything)
            return relaxation, relaxation.solve(everything, self.tolerance, self._watch_root)

    def _dive(self, relaxation: RestrictedLp, node: Fixing, point: Point, source: str) -> None:
        dive(relaxation, node, point, self._attend, source, 3 + 3 * self._root_seconds)

    def _cut(self, relaxation: RestrictedLp, root: Relaxed) -> Relaxed:
        """Rounds of cuts, while they raise the bound."""
        for _ in range(_CUT_ROUNDS):
            self._stop_if_closed()
            if not relaxation.cut(root.point):
                break
            before, root = root, relaxation.solve(self.everything, self.tolerance, self._watch_root)
            self.incumbent.prove(root.bound, "cuts")
            if root.bound - before.bound < self.tolerance * abs(root.bound):
                break
        return root

    def _watch_root(self, relaxed: Relaxed) -> None:
        """Between two rounds of pricing."""
        if relaxed.bound > relaxed.point.objective - abs(relaxed.point.objective):
            self.incumbent.prove(relaxed.bound, "pricing")  # a weaker one would only be noise
        self.runner.warm = relaxed.point
        self._stop_if_closed()
        # On a slow root, a schedule from an unfinished LP may already be good enough.
        missing = relaxed.point.objective - relaxed.bound
        nearly = missing < 0.5 * self.options.gap * abs(relaxed.bound)
        if self.clock.elapsed > self._next_rounding / (16 if nearly else 1):
            round_at_once(self.state, relaxed.point, "rounded LP")
            self._next_rounding = max(self._next_rounding, 2 * self.clock.elapsed)
        self._attend()

    def _step(self) -> bool:
        """Do one piece of work, or wait for one. False when nothing more can be done."""
        self.clock.check()
        self._attend()
        idle = not self.runner.pool.running
        if self.tree and (self._branching() or (idle and self.tree.unfinished)):
            branched = self.tree.step()
            if branched and self.tree.nodes >= self._next_dive and not self.incumbent.closed:
                self._next_dive *= 3
                self._dive(self.tree.relaxation, *branched, "dive in the tree")
            return True
        if idle:
            return False
        self._attend(wait=min(self.clock.left, 0.1))
        return True

    def _attend(self, wait: float = 0.0) -> None:
        self._stop_if_closed()
        self.scheduler.collect(wait)
        self._stop_if_closed()
        busy = not self._started or self._branching()
        # Building a sub-MIP takes this process's time, so while it is busy it builds one at a go.
        cores = self.options.cores
        wanted = min(cores - 1, len(self.runner.pool.running) + 1) if busy else cores
        self.scheduler.hire(wanted, may_prove=self._started and (not busy or cores > 2))

    def _stop_if_closed(self) -> None:
        if self.incumbent.closed:
            raise _Closed

    def _branching(self) -> bool:
        """Whether the tree deserves a core: it is young, or its bound is still closing the gap."""
        tree = self.tree
        if (
            tree is None
            or not tree.unfinished
            or len(self.runner.pool.running) >= self.options.cores
        ):
            return False
        if tree.nodes < 12 and tree.seconds < 1 + self._root_seconds:
            return True
        return tree.recent_rise > 0.2 * (self.incumbent.target - tree.bound)
