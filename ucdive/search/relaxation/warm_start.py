"""Two ways to start HiGHS's dual simplex near the optimum: from a basis, or from prices alone."""

from dataclasses import dataclass

import highspy
import numpy as np

from ucdive.arrays import Bools, Floats, Ints

_BASIS = highspy.HighsBasisStatus
_STATES = np.array([_BASIS.kLower, _BASIS.kBasic, _BASIS.kUpper, _BASIS.kZero], object)
LOWER, BASIC, UPPER, _FREE = range(4)


def nearest_bound(value: Floats, lower: Floats, upper: Floats) -> Ints:
    side = np.where(upper - value < value - lower, UPPER, LOWER)
    return np.where(np.isinf(lower) & np.isinf(upper), _FREE, side)


def set_basis(highs: highspy.Highs, columns: Ints, rows: Ints) -> None:
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = _STATES[columns].tolist(), _STATES[rows].tolist()
    basis.alien = True  # HiGHS completes or trims it
    highs.setBasis(basis)


@dataclass(frozen=True, eq=False)
class Shift:
    """An LP rewritten so that its slack basis stands for given duals, and not for zeros.

    Each priced row becomes an equation with a slack column, and its price times the row is taken
    off the costs. It is the same LP, whose duals are less by those prices.
    """

    dual: Floats  # of the rows that the LP had then
    constant: float  # that the objective has lost
    rows: Ints  # the inequalities among the priced rows
    slacks: Ints  # their new columns

    @classmethod
    def none(cls) -> "Shift":
        return cls(np.zeros(0), 0.0, np.zeros(0, int), np.zeros(0, int))

    @classmethod
    def apply(cls, highs: highspy.Highs, dual: Floats, lower: Floats, upper: Floats) -> "Shift":
        """`lower` and `upper` are the sides of all rows."""
        side = np.where(dual > 0, lower, upper)
        dual = np.where(np.isinf(side), 0, dual)
        priced = np.flatnonzero(dual).astype(np.int32)
        if not len(priced) or not highs.getNumNz():
            return cls.none()
        count = highs.getNumCol()
        every = np.arange(count, dtype=np.int32)
        _, starts, columns, values = highs.getRowsEntries(len(priced), priced)
        size = highs.getRows(len(priced), priced)[4]
        paid = np.repeat(dual[priced], np.diff(starts, append=size)) * values[:size]
        cost = highs.getCols(count, every)[2] - np.bincount(columns[:size], paid, count)
        highs.changeColsCost(count, every, cost)
        rows = priced[lower[priced] < upper[priced]]
        new = np.arange(len(rows), dtype=np.int32)
        bounds, entries = (np.zeros(len(rows)), (upper - lower)[rows]), -np.sign(dual[rows])
        highs.addCols(len(rows), np.abs(dual[rows]), *bounds, len(rows), new, rows, entries)
        highs.changeRowsBounds(len(rows), rows, side[rows], side[rows])
        return cls(
            dual, float(dual[priced] @ side[priced]), rows.astype(int), count + new.astype(int)
        )

    def restore(self, dual: Floats, tight: Bools, basic_columns: Bools) -> None:
        """Turn the rows' duals and states into those of the LP as it was given."""
        dual[: len(self.dual)] += self.dual
        tight[self.rows] = ~basic_columns[self.slacks]
