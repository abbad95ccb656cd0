"""Tightening a line limit by the commitments of the units that load the line.

Say that a line's flow can pass its limit by at most `excess`. With a unit off whose full output
would add `load` > `excess`, the flow stays `load - excess` under the limit. Charging that amount
to the row whenever the unit is off cuts no schedule, and it stops the LP from running a large
unit at a fraction to fit a small line. This is a flow-cover inequality.
"""

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Floats
from ucdive.model.builder import assemble
from ucdive.model.problem import Problem

_SMALLEST_MW = 1e-3


class Lifter:
    def __init__(self, problem: Problem) -> None:
        structure, mip = problem.structure, problem.mip
        assert structure
        self._on, self._bus = structure.thermal.on, structure.response.units.bus
        self._size = mip.upper[structure.thermal.power]
        self._island = structure.island
        # (B, T) the middle of each bus's net injection, and how far it can swing either way.
        self._middle = problem.net_injection((mip.lower + mip.upper) / 2)
        swing = abs(problem.injection) @ ((mip.upper - mip.lower) / 2)
        self._swing = swing.reshape(self._middle.T.shape).T
        self._width = len(mip.cost)

    def lifts(self, factors: Floats, cap: Floats) -> csr_array:
        """(kinds * T, columns) the amounts, for (kinds, B) factors and (kinds, T) caps."""
        # An island balances, so one number may be taken off all of its factors.
        factors, home = factors.copy(), self._island[np.abs(factors).argmax(axis=1)]
        for island in np.unique(home).tolist():
            block = np.ix_(home == island, self._island == island)
            factors[block] -= np.median(factors[block], axis=1, keepdims=True)
        excess = factors @ self._middle + np.abs(factors) @ self._swing - cap + 1e-7
        excess[excess <= 0] = np.inf
        share, size = factors[:, self._bus], self._size
        kind, unit = np.nonzero(share * size.max(axis=1) > excess.min(axis=1, keepdims=True))
        amount = share[kind, unit, None] * size[unit] - excess[kind]
        pair, period = np.nonzero(amount >= _SMALLEST_MW)
        rows, columns = kind[pair] * cap.shape[1] + period, self._on[unit[pair], period]
        return assemble([(rows, columns, amount[pair, period])], (cap.size, self._width))
