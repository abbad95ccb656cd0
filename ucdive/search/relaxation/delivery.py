"""Cuts that say how much of a unit's output the grid can take, and how little it can do with.

An LP fits a large unit to a weak grid by running it at a fraction. A sum of flow limits can show
that its output p is at most K, unless other columns move by s from where they rest. Since p is 0
when the unit is off, p <= K u + s holds too, and that cuts the fraction off. In the same way,
p >= K - s gives K u + s >= K. These are flow covers (Padberg, Van Roy and Wolsey, Operations
Research 33(4), 1985). The weights of the sum are the duals of a small LP of one period, which is
paid to push p up, or down. Any weights give a valid cut.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Floats, Ints
from ucdive.clock import Clock
from ucdive.model.builder import assemble
from ucdive.model.covers import Covers
from ucdive.model.mip import Mip
from ucdive.search.relaxation import tuning
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.point import Point
from ucdive.search.workers.highs import load

_SMALLEST = 1e-5  # of the unit's own entry; a column with less is taken to help all that it can
_SAFETY_MW = 1e-5


@dataclass(frozen=True, eq=False)
class _Cut:
    """entries @ x[columns] >= least"""

    columns: Ints
    entries: Floats
    least: float
    period: int


def delivery_cuts(limits: Limits, point: Point, clock: Clock) -> Covers:
    """The broken cuts of the weightiest fractional commitments, where limits have a price."""
    structure, x = limits.problem.structure, point.x
    assert structure
    on, power = structure.thermal.on, structure.thermal.power
    stake = np.minimum(x[on], 1 - x[on]) * limits.problem.mip.upper[power]
    worth = stake > max(tuning.CUT_STAKE * stake.max(initial=0), 1e-3)
    cuts: list[_Cut] = []
    for period, at in limits.periods_of(point.limit_ids):
        if point.limit_price[at].any() and (count := min(worth[:, period].sum(), tuning.CUT_UNITS)):
            clock.check()
            lp = _Period(limits, point, period, at)
            for unit in np.argsort(-stake[:, period])[:count]:
                cuts += filter(
                    None, (lp.cut(power[unit, period], on[unit, period], way) for way in (1, -1))
                )
    entries = [(np.full(len(c.columns), row), c.columns, c.entries) for row, c in enumerate(cuts)]
    matrix = assemble(entries, (len(cuts), len(x))) if cuts else csr_array((0, len(x)))
    return Covers(
        matrix, np.array([c.least for c in cuts]), np.array([c.period for c in cuts], int)
    )


class _Period:
    """Balance and flow limits over the columns that inject in one period, and their overflow."""

    def __init__(self, limits: Limits, point: Point, period: int, at: Ints) -> None:
        """`at` are the positions of the period's limits in the point."""
        problem, mip, ids = limits.problem, limits.problem.mip, point.limit_ids[at]
        structure, buses = problem.structure, len(problem.fixed_injection)
        assert structure
        injection = problem.injection[period * buses : (period + 1) * buses]
        injecting, overflow = np.unique(injection.indices), limits.overflow(ids)
        paying = np.unique(overflow[overflow >= 0])
        self._columns = columns = np.concatenate([injecting, paying])
        members = np.arange(len(structure.balance_rows))[:, None] == structure.island
        factors = np.vstack([members, limits.factors_at(ids, np.arange(buses))])
        relief = np.vstack([np.zeros((len(members), len(paying))), overflow[:, None] == paying])
        self._rows = np.hstack([factors @ injection[:, injecting], -relief])
        self._caps = np.append(np.zeros(len(members)), limits.cap[ids])
        self._caps -= factors @ problem.fixed_injection[:, period]
        self._islands, self._whole, self._period = len(members), point.x, period
        self._lower, self._upper, self._x = mip.lower[columns], mip.upper[columns], point.x[columns]
        self._curtails = np.isin(columns, structure.curtail[:, period])

        # What the small LP cannot see of a unit or a store is worth the price at its bus.
        prices = np.append(
            point.row_dual[structure.balance_rows[:, period]], -point.limit_price[at]
        )
        self._value = prices @ self._rows
        self._typical = max(float(np.abs(point.row_dual[structure.balance_rows]).mean()), 1e-3)
        self._cost = mip.cost[columns]
        stored = [problem.storage.charge, problem.storage.discharge] if problem.storage else []
        seen = np.isin(columns, np.vstack([structure.thermal.power, *stored])[:, period])
        self._cost[seen] = self._value[seen]
        floor = np.where(np.arange(len(self._caps)) < len(members), self._caps, -np.inf)
        bounds, none = (self._lower, self._upper), np.zeros(len(columns), bool)
        small = Mip(self._cost, 0.0, *bounds, none, csr_array(self._rows), floor, self._caps)
        self._highs = load(small, relax=True)
        self._highs.setOptionValue("presolve", "off")

    def cut(self, power: int, on: int, way: int) -> _Cut | None:
        """The first broken cut on the way back from the unit's upper bound, or for -1 its lower."""
        at, pay = int(np.flatnonzero(self._columns == power)[0]), 1e5 * self._typical
        while pay > tuning.CUT_LEAST_PAY * self._typical:
            if (weights := self._weights(at, way * pay)) is None:
                break
            row = weights @ self._rows
            resistance = way * (row[at] + self._cost[at])
            if resistance < tuning.CUT_LEAST_PAY * self._typical or way * row[at] <= 0:
                break
            if cut := self._cover(row / abs(row[at]), weights @ self._caps / abs(row[at]), at, on):
                return cut
            pay = min(resistance, pay) / tuning.CUT_PAY_STEP
        return None

    def _weights(self, at: int, pay: float) -> Floats | None:
        highs = self._highs
        highs.changeColCost(at, self._cost[at] - pay)
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        weights = -np.asarray(highs.getSolution().row_dual)
        weights[self._islands :] = np.maximum(weights[self._islands :], 0)
        highs.changeColCost(at, self._cost[at])
        return weights if solved else None

    def _cover(self, row: Floats, cap: float, at: int, on: int) -> _Cut | None:
        """The cut from row @ x <= cap, whose entry for the unit is 1 or -1, if it is broken.

        A column either stays in s, measured from the bound where it helps least, or is taken to
        help all that it can. Whichever weakens the cut less at this point is chosen.
        """
        up, running = row[at] > 0, self._whole[on]
        share, others = running if up else 1 - running, (row != 0) & (np.arange(len(row)) != at)
        best = np.where(row > 0, self._lower, self._upper)
        worst = np.where(row > 0, self._upper, self._lower)
        kept = (1 - share) * np.abs(self._x - worst) < share * np.abs(self._x - best)
        kept &= others & ((np.abs(row) > _SMALLEST) | np.isinf(best))
        room = cap - row[others] @ np.where(kept, worst, best)[others]
        if not (up or room < 0):
            return None
        # Up: room * u - p + s >= 0. Down: room * (1 - u) + s >= 0.
        columns = np.append(self._columns[kept], [on, self._columns[at]])
        entries = np.append(-row[kept], [room, -1] if up else [-room, 0])
        least = -row[kept] @ worst[kept] - (0 if up else room) - _SAFETY_MW
        if least - entries @ self._whole[columns] < tuning.CUT_DEPTH * self._upper[at]:
            return None
        scale = (-row[kept & self._curtails]).max(initial=1)  # as `Covers` asks of curtailment
        return _Cut(columns, entries / scale, float(least / scale), self._period)
