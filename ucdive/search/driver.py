"""The order of work, step for step as docs/background/method.md describes it."""

import logging
import time
from contextlib import suppress

import numpy as np

from ucdive.options import Options
from ucdive.search.guess.prediction import Hint
from ucdive.search.incumbent import SMALLEST_GAP
from ucdive.search.primal.rounding import dive, round_at_once
from ucdive.search.proof.tree import Tree
from ucdive.search.relaxation import tuning
from ucdive.search.relaxation.lp import LpFailure, Point
from ucdive.search.relaxation.pricer import Restriction
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import Relaxed, RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.scheduler import Scheduler, Work
from ucdive.search.state import State
from ucdive.search.workers.runner import SubMipRunner

log = logging.getLogger(__name__)

_MAX_FAILURES = 8
_CUT_ROUNDS = 10


class _Closed(Exception):
    """The gap is proven."""


class Search:
    """This process solves the LPs and the tree. The other cores get sub-MIPs from the scheduler."""

    def __init__(self, state: State, runner: SubMipRunner, options: Options, hint: Hint) -> None:
        self.state, self.runner, self.options = state, runner, options
        self.incumbent, self.clock, self.hint = state.incumbent, state.clock, hint
        self.plan = state.paths.nearest(hint.on)
        self.scheduler = Scheduler(state, runner, options, hint, self.plan)
        self.everything = Fixing.none(state.problem)
        self.tolerance = 0.02 * max(options.gap, SMALLEST_GAP)
        self._began, self._root_seconds = self.clock.elapsed, 0.0
        self._next_rounding = 0.15 * min(self.clock.limit, 600)
        self._next_dive = 8

    def run(self) -> None:
        with suppress(_Closed):
            with suppress(LpFailure, Infeasible):  # the proof's MIP then decides
                lp = self._guess()
                lp, root = self._price(lp)
                root = self._cut(lp, root)
                self._round(lp, root)
                self.scheduler.tree = Tree(lp, root, self.tolerance)
            self._improve_and_prove()

    def _guess(self) -> RestrictedLp:
        """The LP with the confident commitments fixed, and with a first schedule offered."""
        state, hint, plan = self.state, self.hint, self.plan
        state.needed = state.limits.register(hint.limits)
        sure = np.where(plan, hint.on, 1 - hint.on) >= tuning.SURE
        guess = state.pricer.restrict(Fixing.of(plan, sure), hint.price, tuning.KEPT_OUTPUTS)
        return RestrictedLp(state, guess, None)

    def _price(self, lp: RestrictedLp) -> tuple[RestrictedLp, Relaxed]:
        """Solve the root, releasing the guess wherever its prices ask for it."""
        if not self.state.pricer.prices_fixings:
            with suppress(Infeasible, LpFailure):
                self._stop_if_closed()
                self._dive(lp, self.everything, lp.settle(self.everything, 0), "LP dive")
            self._attend()
            lp = RestrictedLp(self.state, Restriction(self.everything), None)
        try:
            root = lp.solve(self.everything, self.tolerance, self._watch_root)
        except Infeasible:
            log.debug("the fixings are infeasible; releasing them")
            lp.restrict(Restriction(self.everything))
            root = lp.solve(self.everything, self.tolerance, self._watch_root)
        self.incumbent.prove(root.bound, "root")
        return lp, root

    def _watch_root(self, relaxed: Relaxed) -> None:
        """Between two rounds of pricing."""
        point = relaxed.point
        if relaxed.bound > point.objective - abs(point.objective):
            self.incumbent.prove(relaxed.bound, "pricing")  # a weaker one would only be noise
        self.runner.warm = point
        self._stop_if_closed()
        # On a slow root, a schedule from an unfinished LP may already be good enough.
        nearly = point.objective - relaxed.bound < 0.5 * self.options.gap * abs(relaxed.bound)
        if self.clock.elapsed > self._next_rounding / (16 if nearly else 1):
            round_at_once(self.state, point, "rounded LP")
            self._next_rounding = max(self._next_rounding, 2 * self.clock.elapsed)
        self._attend()

    def _cut(self, lp: RestrictedLp, root: Relaxed) -> Relaxed:
        """Rounds of cuts, while they raise the bound."""
        for _ in range(_CUT_ROUNDS):
            self._stop_if_closed()
            if not lp.cut(root.point):
                break
            before, root = root, lp.solve(self.everything, self.tolerance, self._watch_root)
            self.incumbent.prove(root.bound, "cuts")
            if root.bound - before.bound < self.tolerance * abs(root.bound):
                break
        return root

    def _round(self, lp: RestrictedLp, root: Relaxed) -> None:
        state = self.state
        self._root_seconds, self.runner.warm = self.clock.elapsed - self._began, root.point
        self._stop_if_closed()
        state.remember(root.point)
        self.scheduler.take_root(root, self._root_seconds)
        self._attend()
        self._dive(lp, self.everything, root.point, "LP dive")
        if self.incumbent.best is None or self.incumbent.best.dispatch is None:
            round_at_once(state, root.point, "rounded LP")

    def _improve_and_prove(self) -> None:
        scheduler = self.scheduler
        while self.runner.failures < _MAX_FAILURES and scheduler.has_work:
            self._stop_if_closed()
            self.clock.check()
            branching = scheduler.share()
            if branching:
                self._branch()
            self._stop_if_closed()
            scheduler.collect(0 if branching else min(self.clock.left, 0.1))

    def _branch(self) -> None:
        tree, effort = self.scheduler.tree, self.scheduler.efforts[Work.TREE]
        assert tree
        began, behind = time.monotonic(), self.incumbent.cost - tree.bound
        branched = tree.step()
        if branched and tree.nodes >= self._next_dive and not self.incumbent.closed:
            self._next_dive *= 3
            self._dive(tree.lp, *branched, "dive in the tree")
        effort.seconds += time.monotonic() - began
        if np.isfinite(behind):
            effort.gain(behind - max(self.incumbent.cost - tree.bound, 0))

    def _dive(self, lp: RestrictedLp, node: Fixing, point: Point, source: str) -> None:
        dive(lp, node, point, self._attend, source, 3 + 3 * self._root_seconds)

    def _attend(self) -> None:
        """Hear the workers and keep them busy, between two LPs of this process."""
        self._stop_if_closed()
        self.scheduler.collect(0)
        self._stop_if_closed()
        self.scheduler.hire_beside()

    def _stop_if_closed(self) -> None:
        if self.incumbent.closed:
            raise _Closed
