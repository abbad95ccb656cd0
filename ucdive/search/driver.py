"""The order of work, step for step as docs/background/method.md describes it."""

import logging
from contextlib import suppress

import numpy as np

from ucdive.clock import OutOfTime
from ucdive.options import Options
from ucdive.search.ascent.ascent import Ascent, worth_ascending
from ucdive.search.guess.prediction import Hint
from ucdive.search.incumbent import SMALLEST_GAP
from ucdive.search.primal import algorithm1
from ucdive.search.primal.dispatch import offer_without_limits
from ucdive.search.primal.redive import Redives
from ucdive.search.primal.repair import repair
from ucdive.search.primal.rounding import Dive, follow_hint, round_at_once, rounded
from ucdive.search.primal.tuning import USED
from ucdive.search.proof.branching import Rule
from ucdive.search.proof.tree import Tree
from ucdive.search.relaxation.delivery import delivery_cuts
from ucdive.search.relaxation.lp import LpFailure
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.pricer import Restriction
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import Relaxed, RestrictedLp
from ucdive.search.relaxation.root import (
    copper_plate,
    from_estimate,
    from_hint,
    narrowed,
    stays_near,
)
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.relaxation.tuning import MANY_LIMITS, ROUGH, TRIAL
from ucdive.search.scheduler import Scheduler, Work
from ucdive.search.workers.runner import SubMipRunner

log = logging.getLogger(__name__)

_MAX_FAILURES = 8  # of solver processes
_CUT_ROUNDS = 10
_PATIENCE = 6.0  # seconds that the first schedule waits for the root, at most
_GRACE = 1.5  # seconds
_FEW_LIMITS = 12  # that have a price, in a period
_WORTH = 0.05  # share of the gap that a round of cuts must close to earn another


class _Closed(Exception):
    """The gap is proven."""


class Search:
    """This process solves the LPs. The other cores get MIPs from the scheduler."""

    def __init__(self, runner: SubMipRunner, options: Options, hint: Hint, rule: Rule) -> None:
        self.state, self.runner, self.hint, self._rule = runner.state, runner, hint, rule
        self.incumbent, self.clock = self.state.incumbent, self.state.clock
        # Beside HiGHS, the root ends before the first of the paper's sub-MIPs would.
        in_scip = options.engine("highs") == "scip"
        dives = algorithm1.dives(hint, self.state.paths.nearest(hint.on)) if in_scip else []
        self.scheduler = Scheduler(runner, options.cores, dives)
        self.neighbourhoods = self.scheduler.heuristics.neighbourhoods
        self.everything = Fixing.none(self.state.problem)
        # The root's tolerances. A rough one often serves, as the first dive may close the gap.
        self.exact = 0.02 * max(options.gap, SMALLEST_GAP)
        self.rough = max(0.5 * options.gap, ROUGH / 10)
        self._began, self._dive_seconds = self.clock.elapsed, _PATIENCE
        self._next_rounding = min(0.4 * self.clock.limit, _PATIENCE)
        self._next_dive = 8  # nodes
        self._repaired = np.inf  # the cost that the last repair ended at
        if options.cores > 1:
            runner.pool.warm_up(options.engine("highs"))

    def run(self) -> None:
        try:
            self._run()
        except OutOfTime:
            if self.incumbent.best is None:  # a poor schedule, a little late, beats none
                self.clock.reserved = self.clock.limit - self.clock.elapsed - _GRACE
                known = self.runner.warm
                on = self.state.commitment(known.x) if known else self.hint.on
                offer_without_limits(self.state, rounded(self.state, on, USED), self.hint.price)
            raise

    def _run(self) -> None:
        with suppress(_Closed):
            with suppress(LpFailure, Infeasible):  # the proof's MIP then decides
                lp = self._guess()
                root = self._cut(lp, self._price_roughly(lp), self.rough, delivery=False)
                follow_hint(lp, root.point, self.hint.on)
                self._stop_if_closed()
                self._round(lp, root)
                dived = root.point.objective
                first = root = self._price(lp, self.exact, "root")
                root = self._cut(lp, root, self.exact, delivery=True)
                moved = max(dived - first.point.objective, 0) + root.bound - first.bound
                if moved > 4 * _WORTH * (self.incumbent.cost - first.bound):
                    self._round(lp, root)
                self.scheduler.tree = Tree(lp, root, self.exact, self._rule)
                self.scheduler.redives = Redives(self.neighbourhoods, lp, self._dive_seconds / 3)
            self._improve_and_prove()

    def _guess(self) -> RestrictedLp:
        """The first LP. If the hint leads astray, as on congested grids, the ascent steps in."""
        state, lp = self.state, from_hint(self.state, self.hint)
        if self.hint.price is None or state.problem.structure is None:
            return lp
        estimate, began = copper_plate(state, self.hint.price), self.clock.elapsed
        self.incumbent.prove(state.pricer.bound(estimate, self.everything), "guess")
        self._stop_if_closed()
        limits, trial = len(self.hint.limits), TRIAL * (self.clock.elapsed - began)
        if not worth_ascending(state.problem, limits):
            return lp
        if limits < MANY_LIMITS * state.problem.periods and stays_near(lp, trial):
            return lp
        return self._ascend(estimate) or lp

    def _ascend(self, estimate: Estimate) -> RestrictedLp | None:
        """The LP around the ascent's prices, unless they are no better than those it began with."""
        state, began, bound = self.state, self.clock.elapsed, self.incumbent.bound
        ascent = Ascent(state.limits, estimate, self.clock)
        for estimate in ascent.stages():
            if ascent.sharp:
                self.incumbent.prove(state.pricer.bound(estimate, self.everything), "ascent")
                if self.incumbent.bound <= bound and ascent.stuck:
                    return None
            if self.clock.elapsed > 2 * self.clock.left:  # the dispatch needs the rest
                break
        else:
            if self.incumbent.bound <= bound:
                return None
        self.runner.warm = self.neighbourhoods.relaxed = estimate
        # With few limits, the root takes about as long as the ascent did, and is worth waiting for.
        if self.neighbourhoods.congestion < _FEW_LIMITS:
            wait = min(2 * (self.clock.elapsed - began), 0.3 * self.clock.left)
            self._next_rounding = max(self._next_rounding, self.clock.elapsed - self._began + wait)
        self._round_if_slow(estimate)
        return from_estimate(state, estimate, ascent.typical_price)

    def _price_roughly(self, lp: RestrictedLp) -> Relaxed:
        """Solve the root, releasing the guess wherever its prices ask for it."""
        if not self.state.pricer.prices_fixings:  # then the guess can only give a first schedule
            with suppress(Infeasible, LpFailure):
                self._dive(lp, self.everything, lp.settle(self.everything, 0), "LP dive")
            self._attend()
            lp.restart(Restriction(self.everything))
        lp.meanwhile = self._meanwhile
        try:
            root = self._price(lp, self.rough, "root", self.incumbent.bound)
        except Infeasible:
            log.debug("the fixings are infeasible; releasing them")
            lp.restrict(Restriction(self.everything))
            root = self._price(lp, self.rough, "root")
        self._dive_seconds += 5 * (self.clock.elapsed - self._began)
        return root

    def _price(
        self, lp: RestrictedLp, tolerance: float, source: str, known: float = -np.inf
    ) -> Relaxed:
        root = lp.solve(self.everything, tolerance, self._watch_root, known)
        self.incumbent.prove(root.bound, source)
        self._stop_if_closed()
        self.state.remember(root.point)
        self.runner.warm = self.neighbourhoods.relaxed = root.point
        self.scheduler.proof.root = root
        return root

    def _round(self, lp: RestrictedLp, root: Relaxed) -> None:
        self.scheduler.heuristics.take_root(root.point)
        with suppress(Infeasible, LpFailure):
            lp, point = narrowed(lp, root.point)
            self._dive(lp, self.everything, point, "LP dive")
        if self.incumbent.best is None:
            round_at_once(self.state, root.point, "rounded LP")
        self._repair()

    def _cut(self, lp: RestrictedLp, root: Relaxed, tolerance: float, *, delivery: bool) -> Relaxed:
        """Rounds of cuts while they raise the bound. Delivery cuts are dense, so they come late."""
        state, structure = self.state, self.state.problem.structure
        for _ in range(_CUT_ROUNDS if structure else 0):
            assert structure
            if self.incumbent.best is None and self.clock.left < 2 * self.clock.elapsed:
                break  # the dive needs the time
            self._attend()
            cuts = structure.knapsacks.cuts(root.point.x)
            if delivery:
                dense = delivery_cuts(state.limits, root.point, self.clock)
                cuts = cuts + dense if len(dense) else dense
            if not len(cuts):
                break
            lp.add_cuts(cuts)
            before, root = root, self._price(lp, tolerance, "cuts", root.bound)
            behind = self.incumbent.target - root.bound if self.incumbent.best else 0
            gap = np.clip(behind / max(abs(root.bound), 1e-9), 2 * self.incumbent.gap, 0.02)
            if root.bound - before.bound <= _WORTH * gap * abs(root.bound):
                break
        return root

    def _improve_and_prove(self) -> None:
        scheduler = self.scheduler
        scheduler.sharing = True
        while self.runner.failures < _MAX_FAILURES and scheduler.has_work:
            self._stop_if_closed()
            self.clock.check()
            work = scheduler.share()
            if work is Work.TREE and (tree := scheduler.tree):
                with tree.effort.timed(self.clock, lambda: self.incumbent.cost - tree.bound):
                    self._branch(tree)
            elif work is Work.DIVES and (redives := scheduler.redives):
                with redives.effort.timed(self.clock, lambda: self.incumbent.cost):
                    if not self._repair():
                        redives.step(self._attend)
            self._stop_if_closed()
            scheduler.collect(0 if work else min(self.clock.left, 0.1))

    def _branch(self, tree: Tree) -> None:
        branched = tree.step()
        if branched and tree.nodes >= self._next_dive and not self.incumbent.closed:
            self._next_dive *= 3
            self._dive(tree.lp, *branched, "dive in the tree")

    def _dive(self, lp: RestrictedLp, node: Fixing, point: Point, source: str) -> None:
        Dive(lp, node, point).run(self._attend, source, self._dive_seconds)

    def _repair(self) -> bool:
        """Say whether the best schedule was a new one, which is worth mending."""
        self._stop_if_closed()
        behind = min(self.incumbent.cost - self.incumbent.bound, abs(self.incumbent.cost))
        if fresh := self._repaired - self.incumbent.cost > 0.1 * behind:
            self._repaired = -np.inf
            brief = self.scheduler.proof.root is None
            repair(self.state, self.neighbourhoods.relaxed, self._listen, brief=brief)
            self._repaired = self.incumbent.cost
        return fresh

    def _watch_root(self, relaxed: Relaxed) -> None:
        """Between two rounds of pricing."""
        point = self.runner.warm = relaxed.point
        if relaxed.bound > point.objective - abs(point.objective):
            self.incumbent.prove(relaxed.bound, "pricing")  # a weaker one would only be noise
        self.neighbourhoods.relaxed = self.neighbourhoods.relaxed or point
        self._attend()
        if self.scheduler.proof.root is None:
            self._round_if_slow(point)

    def _meanwhile(self) -> None:
        """Within a long LP."""
        if self.runner.warm and not (self.incumbent.best or self.scheduler.proof.root):
            self._round_if_slow(self.runner.warm)
        self._attend()

    def _round_if_slow(self, estimate: Estimate) -> None:
        """A slow root must not keep the first schedule, and the neighbourhoods, waiting."""
        if self.clock.elapsed - self._began > self._next_rounding:
            self._next_rounding = np.inf
            # Where rounding overloads lines, its dispatch is slower than the root, and worthless.
            deadline = self.clock.elapsed + 0.5 * (self.clock.elapsed - self._began)
            round_at_once(self.state, estimate, "rounded LP", deadline)
            self._repair()
            self._next_rounding = 3 * (self.clock.elapsed - self._began)

    def _attend(self) -> None:
        """Hear the workers and keep them busy, between two LPs of this process."""
        self._listen()
        self.scheduler.share(busy=True)
        self.scheduler.yield_to_heuristic()

    def _listen(self) -> None:
        self._stop_if_closed()
        self.scheduler.collect(0)
        self._stop_if_closed()

    def _stop_if_closed(self) -> None:
        if self.incumbent.closed:
            raise _Closed
