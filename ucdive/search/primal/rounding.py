"""The LP dive: round a few fractional commitments, let the LP answer, and repeat.

The LP holds the flow limits, the storage and the hard limits, so it shows at once what a rounding
costs. Whole units are rounded in batches, which grow while they are cheap. A dear batch is split
until the unit at fault stands alone. If every rounding of that unit is dear, only one of its
periods is decided, and the LP may shape the rest.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import numpy as np

from ucdive.arrays import Bools, Floats, any_along
from ucdive.search.primal import tuning
from ucdive.search.primal.dispatch import dispatch, dispatch_plan
from ucdive.search.relaxation.lp import TRACE, LpFailure
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import WHOLE, State

log = logging.getLogger(__name__)


class Dive:
    def __init__(self, lp: RestrictedLp, node: Fixing, point: Point) -> None:
        self.lp, self.state, self.node, self.point = lp, lp.state, node, point
        self._gap = max(self.state.incumbent.gap, 1e-4)
        self._batch = 0  # units
        self._unchecked, self._trust = 0, 0  # steps since the last look outside the LP, and allowed
        self._rises: list[float] = []  # what each rounded unit has cost

    def run(self, between: Callable[[], None], source: str, seconds: float) -> None:
        """Offer the schedule that it ends in, unless it passes the best cost on the way.

        As `seconds` run out it accepts dearer steps, and in the end it rounds the rest at once.
        """
        state, began = self.state, self.state.clock.elapsed
        seconds = min(seconds, 0.8 * state.clock.left)
        with suppress(Infeasible, LpFailure):
            while state.fractional(self.point.x).any():
                if (used := (state.clock.elapsed - began) / seconds) >= 1:
                    round_at_once(state, self.point, source)
                    return
                self._step(haste=1 / (1 - used) ** 2)
                if self.point.objective >= state.incumbent.cost:
                    return
                between()
            dispatch(state, self.point.x, self.point, source)

    def _step(self, haste: float) -> None:
        state, before = self.state, self.point.objective
        on, open_ = state.commitment(self.point.x), state.fractional(self.point.x)
        stake = (np.minimum(on, 1 - on) * open_).sum(axis=1) * np.maximum(state.size, 1e-6)
        order = np.argsort(-stake)[: np.count_nonzero(any_along(open_, 1))]
        count = min(self._batch or 1 + len(order) // 6, 1 + len(order) // 2)
        chosen = np.zeros_like(open_)
        chosen[order[:count]] = True
        usual = float(np.mean(self._rises[-12:])) if self._rises else 0.0
        cheap = haste * (
            tuning.CHEAP_STEP * self._gap * abs(before) + tuning.USUAL_STEP * usual * count
        )
        roundings = self._roundings(on, chosen, open_)
        if count > 1:
            child = self._cheapest([next(roundings)], cheap, cheap)
            self._batch = 2 * count if child else max(count // 3, 1)
        else:
            child = self._cheapest(roundings, cheap, tuning.DEAR_STEP * cheap)
            self._batch = 2 if child else 1
            child = child or self._cheapest(self._one_period(on, chosen & open_), cheap, np.inf)
            if child is None:
                raise Infeasible
        if child and self._descend(child, cheap):
            self._rises += [max(self.point.objective - before, 0) / count] * count
            text = "  dive at %.0f, with %d of %d units rounded"
            log.log(TRACE + 2, text, self.point.objective, count, len(order))

    def _descend(self, child: Fixing, cheap: float) -> bool:
        """Take the step, unless limits that the LP lacked make it dear: then it is weighed anew."""
        lp, before, known = self.lp, self.point.objective, len(self.lp.limit_ids)
        tolerance = max(0.2 * self._gap, cheap / max(abs(before), 1e-9))
        expected = lp.estimate(child, np.inf)
        # A look at what the LP leaves out costs several steps, so looks that find nothing thin out.
        if self._unchecked < self._trust and expected < before + cheap:
            self.node, self.point, self._unchecked = child, lp.trial(child), self._unchecked + 1
            return True
        point = lp.settle(child, tolerance, expected + tuning.DEAR_STEP * cheap)
        quiet = point.objective < expected + 0.3 * cheap
        self._unchecked, self._trust = 0, (min(2 * self._trust + 1, 4) if quiet else 0)
        if point.objective > expected + tuning.DEAR_STEP * cheap and len(lp.limit_ids) > known:
            self.point = lp.trial(self.node)
            return False
        if point.objective - before > self._gap * abs(before) + 2 * tuning.DEAR_STEP * cheap:
            # So dear a step may call for units that are fixed, and pricing finds them.
            point = lp.solve(child, tolerance).point
        self.node, self.point = child, point
        return True

    def _cheapest(self, children: Iterable[Fixing], cheap: float, most: float) -> Fixing | None:
        """The first child that raises the LP by less than `cheap`, else the best under `most`."""
        back = resume = self.lp.bookmark()
        best, least = None, self.point.objective + most
        for number, child in enumerate(children):
            if number:
                back()
            with suppress(Infeasible, LpFailure):
                cost = self.lp.estimate(child, least)
                if cost < min(self.point.objective + cheap, least):
                    return child
                if cost < least:
                    best, least, resume = child, cost, self.lp.bookmark()
        resume()
        return best

    def _roundings(self, on: Floats, chosen: Bools, open_: Bools) -> Iterator[Fixing]:
        """Distinct allowed plans for the chosen units: nearest, up and down."""
        held, plans = self.lp.guess.overruled_by(self.node), list[Bools]()
        for threshold in (0.5, 0.0, 1.0):
            plan = (
                self.state.paths.nearest(
                    _lean(on, threshold), held.on, held.off, any_along(chosen, 1)
                )
                & chosen
            )
            if not any((plan == other).all() for other in plans):
                plans.append(plan)
                decided = chosen & (open_ | (plan != (on > 0.5)))
                yield self.node.overruled_by(Fixing.of(plan, decided))

    def _one_period(self, on: Floats, cells: Bools) -> Iterator[Fixing]:
        """Both ways for the period in which the unit runs most."""
        cell = np.zeros_like(cells)
        cell.flat[np.where(cells, on, -1).argmax()] = True
        for plan in (on > 0.5, on <= 0.5):
            yield self.node.overruled_by(Fixing.of(plan, cell))


def round_at_once(state: State, point: Estimate, source: str) -> None:
    """Offer the schedule that runs every unit the LP uses. Failing that, curtail instead."""
    on = state.commitment(point.x)
    for threshold in (0.5, 0.0) if point.smooth else (0.0, 1.0):
        dispatch_plan(state, state.paths.nearest(_lean(on, threshold)), point, source)
        if state.incumbent.best:
            return


def _lean(on: Floats, threshold: float) -> Floats:
    """Weights that favour on above the threshold, and insist on the side being rounded to."""
    if threshold == 0.5:
        return on
    above = on > np.clip(threshold, WHOLE, 1 - WHOLE)
    return np.where(above, 100, 0.0) if threshold < 0.5 else np.where(above, 1.0, -100)
