"""Climbing the Lagrangian dual by Newton's method, while its smoothing is taken away.

From a poor start, the simplex method needs tens of thousands of slow pivots to find hundreds of
priced limits. This takes a few dozen steps, each of which moves all prices at once. It follows a
path as an interior-point method does, and the prices of every step give a valid bound.
"""

import logging
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, diags_array

from ucdive.arrays import Floats, Ints
from ucdive.clock import Clock
from ucdive.model.problem import Problem
from ucdive.search.ascent import tuning
from ucdive.search.ascent.hessian import Hessian
from ucdive.search.ascent.newton import newton_step
from ucdive.search.ascent.smoothing import Answer, Smoothing
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.point import Estimate
from ucdive.search.relaxation.root import typical_price

log = logging.getLogger(__name__)


def worth_ascending(problem: Problem, limits: int) -> bool:
    """Whether the simplex method would be slow to mend a poor guess with so many limits."""
    units, periods = problem.on.shape
    fits = problem.structure is not None and 0 < units * periods**2 < tuning.MOST_CELLS
    return fits and units * (problem.periods + limits) >= tuning.LEAST_WORK


class Ascent:
    """Priced rows are kept as `matrix @ x >= side`, with the balances last."""

    def __init__(self, limits: Limits, start: Estimate, clock: Clock) -> None:
        """It starts from the estimate's prices of energy and of limits, whose ids are sorted."""
        self._limits, self._clock, problem = limits, clock, limits.problem
        structure, mip = problem.structure, problem.mip
        assert structure
        priced, equation = structure.priced_rows.copy(), mip.row_lower == mip.row_upper
        balances = structure.balance_rows.ravel()
        priced[balances] = False
        low = np.flatnonzero(priced & np.isfinite(mip.row_lower))
        high = np.flatnonzero(priced & np.isfinite(mip.row_upper) & ~equation)
        self._rows, self._sparse = np.concatenate([low, high, balances]), len(low) + len(high)
        self._sign = np.repeat([1.0, -1.0, 1.0], [len(low), len(high), len(balances)])
        self._matrix = csr_array(diags_array(self._sign) @ mip.matrix[self._rows])
        self._side = np.where(self._sign > 0, mip.row_lower[self._rows], -mip.row_upper[self._rows])
        self._signed = equation[self._rows]

        price = start.row_dual[balances]
        self._price = np.append(np.zeros(self._sparse), price)
        self._ids, self._limit_price = start.limit_ids, start.limit_price
        self.typical_price = typical_price(structure, price)
        self._smoothing = Smoothing(problem, self.typical_price)
        self.softness, self._short_steps = tuning.FIRST_SOFTNESS, 0
        self._value, self._answer = self._evaluate(self._price, self._ids, self._limit_price, None)

    @property
    def sharp(self) -> bool:
        """Whether its prices are near enough to be worth a bound."""
        return self.softness < tuning.SHARP

    @property
    def stuck(self) -> bool:
        """Whether its last steps were all cut short, as when many reserve products compete."""
        return self._short_steps >= 2 * tuning.STEPS

    def stages(self) -> Iterator[Estimate]:
        """Yield the prices that each softness ends in."""
        cost = self.typical_price * np.abs(self._limits.problem.fixed_injection).sum()
        guide, first = self._answer, True
        while True:
            for number in range(tuning.FIRST_STEPS if first else tuning.STEPS):
                self._clock.check()
                if first == (number > 0):  # the very first answer is too far from balance
                    self._limits.broken(self._answer.x, tuning.NEW_LIMITS)
                # After a change of softness, the old curvature is the better guide to the new path.
                promise = self._step(self._answer if number else guide)
                if promise < tuning.CENTRED * self.softness * cost and (number or not first):
                    break
            problem = self._limits.problem
            dual = np.bincount(
                self._rows, self._sign * self._price, len(problem.mip.row_lower)
            ).astype(float)
            yield Estimate(problem, self._answer.x, dual, self._ids, self._limit_price, smooth=True)
            guide, first, self.softness = self._answer, False, self.softness / 2
            if self.softness < tuning.LAST_SOFTNESS:
                return
            self._value, self._answer = self._evaluate(
                self._price, self._ids, self._limit_price, guide
            )

    def _step(self, guide: Answer) -> float:
        """Returns what the step promised to gain."""
        x, limits = self._answer.x, self._limits
        slack = limits.slack(x)
        ids = np.union1d(self._ids, limits.most_broken(slack, tuning.NEW_LIMITS))
        on_limits = np.zeros(len(ids))
        on_limits[np.searchsorted(ids, self._ids)] = self._limit_price
        shortfall = self._side - self._matrix @ x
        rows = np.flatnonzero(self._signed | (self._price > 0) | (shortfall > 1e-3))
        now, gradient = (
            np.append(self._price[rows], on_limits),
            np.append(shortfall[rows], -slack[ids]),
        )
        floor = np.where(np.pad(self._signed[rows], (0, len(ids))), -np.inf, -now)
        hessian = Hessian(limits, self._matrix[rows[rows < self._sparse]], ids, guide)
        try:
            step = newton_step(hessian, gradient, floor)
        except (ValueError, RuntimeError) as error:  # the prices so far still make a guess
            log.debug("a Newton step failed: %s", error)
            return 0.0
        promise, length = float(gradient @ step), 1.0
        for _ in range(4 * (promise > 0)):
            price = self._price.copy()
            price[rows], on_limits = np.split(now + length * step, [len(rows)])
            value, answer = self._evaluate(price, ids, on_limits, self._answer)
            if value > self._value:
                self._value, self._answer, self._price = value, answer, price
                self._ids, self._limit_price = ids[on_limits > 0], on_limits[on_limits > 0]
                break
            # Go to the peak of the parabola through what is known.
            hoped = promise * length
            length *= np.clip(0.5 * hoped / (hoped + self._value - value), 0.1, 0.5)
        self._short_steps = self._short_steps + 1 if length < 0.3 else 0
        return abs(promise)

    def _evaluate(
        self, price: Floats, ids: Ints, limit_price: Floats, before: Answer | None
    ) -> tuple[float, Answer]:
        problem, limits, rows = self._limits.problem, self._limits, np.flatnonzero(price)
        charge, constant = limits.charges(ids, limit_price)
        reduced_cost = problem.mip.cost - price[rows] @ self._matrix[rows] + charge
        answer = self._smoothing.answer(reduced_cost, self.softness, before)
        return problem.mip.offset + price @ self._side + constant + answer.value, answer
