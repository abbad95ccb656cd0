"""The LP dive: round a few fractional commitments, let the LP answer, and repeat.

The LP holds the flow limits, the storage and the hard limits, so it shows at once what a rounding
costs. Whole units are rounded in batches, which grow while they are cheap. A dear batch is split
until the unit at fault stands alone. If every rounding of that unit is dear, only some of its
periods are decided, and the LP may shape the rest.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, any_along
from ucdive.search.incumbent import allowance
from ucdive.search.primal import tuning
from ucdive.search.primal.dispatch import dispatch, dispatch_plan
from ucdive.search.relaxation.lp import TRACE, LpFailure
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import WHOLE, State

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Child:
    node: Fixing
    cost: float  # in the LP as it stood


class Dive:
    def __init__(
        self, lp: RestrictedLp, node: Fixing, point: Point, *, local: bool = False
    ) -> None:
        """A `local` dive keeps to the units that the LP has free, and takes them in any order."""
        self.lp, self.state, self.node, self.point, self._local = lp, lp.state, node, point, local
        self._gap, self._weight = max(self.state.incumbent.gap, 1e-4), self.state.size + 1e-6
        if local:
            self._weight = self._weight * self.state.random.lognormal(0, 1.5, len(self._weight))
        self._batch = 0  # units
        self._span: dict[int, int] = {}  # periods decided at once, of the units that proved dear
        self._unchecked, self._trust = 0, 0  # steps since the last look outside the LP, and allowed
        self._rises: list[float] = []  # what each rounded unit has cost

    def run(self, between: Callable[[], None], source: str, seconds: float) -> None:
        """Offer the schedule that it ends in, unless it passes the best cost on the way.

        As `seconds` run out it accepts dearer steps, and in the end it rounds the rest at once.
        """
        state, began = self.state, self.state.clock.elapsed
        seconds = min(seconds, 0.7 * state.clock.left) + 1e-9
        with suppress(Infeasible, LpFailure):
            while state.fractional(self.point.x).any():
                if (used := (state.clock.elapsed - began) / seconds) >= 1:
                    round_at_once(state, self.point, source)
                    return
                self._step(haste=1 / min(2 - 2 * used, 1) ** 2)
                if self.point.objective >= state.incumbent.cost:
                    return
                between()
            dispatch(state, self.point.x, self.point, source)

    def _step(self, haste: float) -> None:
        state, before = self.state, self.point.objective
        on, open_ = state.commitment(self.point.x), state.fractional(self.point.x)
        stake = (np.minimum(on, 1 - on) * open_).sum(axis=1) * self._weight
        order = np.argsort(-stake)[: np.count_nonzero(any_along(open_, 1))]
        count = min(self._batch or 1 + len(order) // 6, 1 + len(order) // 2)
        cells = np.zeros_like(open_)
        cells[order[:count]] = open_[order[:count]]
        usual = float(np.mean(self._rises[-12:])) if self._rises else 0.0
        cheap = tuning.CHEAP_STEP * self._gap * abs(before) + tuning.USUAL_STEP * usual * count
        cheap *= haste
        if count > 1:
            child = self._cheapest([next(self._roundings(on, cells))], cheap, cheap)
            self._batch = 2 * count if child else max(count // 3, 1)
        else:
            child = self._one_unit(int(order[0]), on, cells, cheap)
        if child and self._descend(child, cheap):
            self._rises += [max(self.point.objective - before, 0) / count] * count
            text = "  dive at %.0f, with %d of %d units rounded"
            log.log(TRACE + 2, text, self.point.objective, count, len(order))

    def _one_unit(self, unit: int, on: Floats, cells: Bools, cheap: float) -> _Child | None:
        """Round its periods around the one in which it runs most; if that is dear, fewer later."""
        periods = np.flatnonzero(cells[unit])
        span = min(self._span.get(unit, len(periods)), len(periods))
        distance = np.abs(periods - periods[on[unit, periods].argmax()])
        cells[unit, periods[np.argsort(distance, kind="stable")[span:]]] = False
        most = tuning.DEAR_STEP * cheap if span > 1 else np.inf
        child = self._cheapest(self._roundings(on, cells), cheap, most)
        if child is None and span == 1:
            raise Infeasible
        self._span[unit] = 2 * span if child else max(span // 3, 1)
        self._batch = 2 if child and span == len(periods) else 1
        return child

    def _descend(self, child: _Child, cheap: float) -> bool:
        """Take the step, unless limits that the LP lacked make it dear: then it is weighed anew."""
        lp, before, known = self.lp, self.point.objective, len(self.lp.limit_ids)
        # A look at what the LP leaves out costs several steps, so looks that find nothing thin out.
        if self._unchecked < self._trust and child.cost < before + cheap:
            self.node, self.point = child.node, lp.trial(child.node)
            self._unchecked += 1
            return True
        tolerance = max(0.2 * self._gap, cheap / max(abs(before), 1e-9))
        dear = tuning.DEAR_STEP * cheap
        point = lp.settle(child.node, tolerance, child.cost + dear)
        quiet = point.objective < child.cost + 0.3 * cheap
        self._unchecked, self._trust = 0, (min(2 * self._trust + 1, 4) if quiet else 0)
        if point.objective > child.cost + dear and len(lp.limit_ids) > known:
            self.point = lp.trial(self.node)
            return False
        if point.objective - before > self._gap * abs(before) + 2 * dear and not self._local:
            # So dear a step may call for units that are fixed, and pricing finds them.
            point = lp.solve(child.node, tolerance).point
        self.node, self.point = child.node, point
        return True

    def _cheapest(self, nodes: Iterable[Fixing], cheap: float, most: float) -> _Child | None:
        """The first node that raises the LP by less than `cheap`, else the best under `most`."""
        back = resume = self.lp.bookmark()
        best, least = None, min(self.point.objective + most, self.state.incumbent.cost)
        for number, node in enumerate(nodes):
            if number:
                back()
            with suppress(Infeasible, LpFailure):
                cost = self.lp.estimate(node, least)
                if cost < min(self.point.objective + cheap, least):
                    return _Child(node, cost)
                if cost < least:
                    best, least, resume = _Child(node, cost), cost, self.lp.bookmark()
        resume()
        return best

    def _roundings(self, on: Floats, cells: Bools) -> Iterator[Fixing]:
        """Distinct allowed ways to decide these cells: to the nearest, up and down."""
        held, units = self.lp.guess.overruled_by(self.node), any_along(cells, 1)
        plans: list[Bools] = []
        for threshold in (0.5, 0.0, 1.0):
            plan = self.state.paths.nearest(_lean(on, threshold), held.on, held.off, units) & cells
            if not any((plan == other).all() for other in plans):
                plans.append(plan)
                yield self.node.overruled_by(Fixing.of(plan, cells))


def follow_hint(lp: RestrictedLp, root: Point, hint: Floats) -> None:
    """Take the hint's word for all that the LP has free, if that would close the gap at once."""
    state, incumbent, back = lp.state, lp.state.incumbent, lp.bookmark()
    plan = state.paths.nearest(hint, lp.guess.on, lp.guess.off)
    node = Fixing.of(plan, ~lp.guess.held)
    most = incumbent.bound + allowance(incumbent.bound, incumbent.gap)
    with suppress(Infeasible, LpFailure):
        if root.objective < most and lp.estimate(node, most) < most:
            point = lp.trial(node)
            dispatch(state, point.x, point, "guess")
    back()


def round_at_once(state: State, point: Estimate, source: str, deadline: float = np.inf) -> None:
    """Offer the schedule that runs every unit that the point uses. Failing that, fewer."""
    on = state.commitment(point.x)
    for threshold in (tuning.USED, 0.5) if point.smooth else (0.0, 1.0):
        dispatch_plan(state, rounded(state, on, threshold), point, source, deadline)
        if state.incumbent.best or state.clock.elapsed > deadline:
            return


def rounded(state: State, on: Floats, threshold: float) -> Bools:
    return state.paths.nearest(_lean(on, threshold))


def _lean(on: Floats, threshold: float) -> Floats:
    """Weights that favour on above the threshold, and insist on the side being rounded to."""
    if threshold == 0.5:
        return on
    above = on > np.clip(threshold, WHOLE, 1 - WHOLE)
    return np.where(above, 100, 0.0) if threshold < 0.5 else np.where(above, 1.0, -100)
