"""The order of work, step for step as docs/background/method.md describes it."""

import logging
import time
from contextlib import suppress

import numpy as np

from ucdive.options import Options
from ucdive.search.ascent.ascent import Ascent, can_ascend
from ucdive.search.guess.prediction import Hint
from ucdive.search.incumbent import SMALLEST_GAP
from ucdive.search.primal.rounding import Dive, round_at_once
from ucdive.search.proof.tree import Tree
from ucdive.search.relaxation.lp import LpFailure
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.pricer import Restriction
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import Relaxed, RestrictedLp
from ucdive.search.relaxation.root import copper_plate, from_estimate, from_hint, stays_near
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
        self._next_rounding = min(0.15 * self.clock.limit, 6.0)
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
        """The first LP. If the hint leads astray, as on congested grids, the ascent steps in."""
        state, hint = self.state, self.hint
        if self.options.cores > 1:
            self.runner.pool.warm_up(self.options.engine("highs"))
        lp = from_hint(state, hint)
        if hint.price is None or not can_ascend(state.problem):
            return lp
        estimate = copper_plate(state, hint.price)
        bound = state.pricer.bound(estimate, self.everything)
        self.incumbent.prove(bound, "guess")
        self._stop_if_closed()
        if stays_near(lp, bound):
            return lp
        ascent = Ascent(state.limits, estimate, self.clock)
        for estimate in ascent.stages():
            if ascent.softness < 0.2:
                self.incumbent.prove(state.pricer.bound(estimate, self.everything), "ascent")
            if self.clock.elapsed > 1.3 * self.clock.left:  # the dispatch needs the rest
                break
        self.runner.warm = self.scheduler.neighbourhoods.relaxed = estimate
        self._round_if_slow(estimate)
        return from_estimate(state, estimate, ascent.typical_price)

    def _round_if_slow(self, estimate: Estimate, *, nearly: bool = False) -> None:
        """A slow root must not keep the first schedule, and the neighbourhoods, waiting."""
        if self.clock.elapsed - self._began > self._next_rounding / (2 if nearly else 1):
            self._next_rounding = np.inf
            round_at_once(self.state, estimate, "rounded LP")
            self._next_rounding = 3 * (self.clock.elapsed - self._began)

    def _price(self, lp: RestrictedLp) -> tuple[RestrictedLp, Relaxed]:
        """Solve the root, releasing the guess wherever its prices ask for it."""
        if not self.state.pricer.prices_fixings:
            with suppress(Infeasible, LpFailure):
                self._stop_if_closed()
                self._dive(lp, self.everything, lp.settle(self.everything, 0), "LP dive")
            self._attend()
            lp = RestrictedLp(self.state, Restriction(self.everything), None)
        lp.meanwhile = self._meanwhile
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
        self.scheduler.neighbourhoods.relaxed = (
            point if nearly else self.scheduler.neighbourhoods.relaxed or point
        )
        self._round_if_slow(point, nearly=nearly)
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
        Dive(lp, node, point).run(self._attend, source, 3 + 3 * self._root_seconds)

    def _attend(self) -> None:
        """Hear the workers and keep them busy, between two LPs of this process."""
        self._stop_if_closed()
        self.scheduler.collect(0)
        self._stop_if_closed()
        self.scheduler.hire_beside()
        while self.options.cores == 1 and self.runner.pool.running and not self.scheduler.tree:
            self.clock.check()
            self.scheduler.collect(0.05)

    def _meanwhile(self) -> None:
        """Within a long LP."""
        if self.incumbent.best is None and self.runner.warm:
            self._round_if_slow(self.runner.warm)
        self._attend()

    def _stop_if_closed(self) -> None:
        if self.incumbent.closed:
            raise _Closed
