"""Tightening a line limit by the commitments of the units that load the line.

Say that a line's flow can pass its limit by at most `excess`. With a unit off whose full output
would add `load` > `excess`, the flow stays `load - excess` under the limit. Charging that amount
to the row whenever the unit is off cuts no schedule, and it stops the LP from running a large
unit at a fraction to fit a small line. This is a flow-cover inequality.
"""

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.model.problem import Structure


class Lifter:
    def __init__(self, structure: Structure, least: Floats, most: Floats) -> None:
        """`least` and `most` are (B, T) bounds on each bus's net injection."""
        self._units = structure.response.units
        self._island = structure.island
        self._middle, self._swing = (most + least) / 2, (most - least) / 2

    def lifts(self, line_bus: int, factors: Floats, cap: Floats) -> tuple[Ints, Floats]:
        """The units to charge, and their (units, T) amounts, for a limit of (T,) `cap`."""
        # The island balances, so one number may be taken off all of its factors.
        inside = self._island == self._island[line_bus]
        factors = factors - np.median(factors[inside]) * inside
        load = np.maximum(factors[self._units.bus], 0)[:, None] * self._units.max_power
        excess = factors @ self._middle + np.abs(factors) @ self._swing - cap + 1e-7
        amount = np.where(excess > 0, load - excess, 0)
        amount[amount < 1e-3] = 0
        units = np.flatnonzero(amount.any(axis=1))
        return units, amount[units]
