"""Rows with one entry, which an LP holds as bounds on their columns.

Most ramp rows are of this kind once outputs are frozen. `reduce` leaves them, because the
Lagrangian needs their duals. Here each gets its dual back from its column.
"""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.mip import Mip


class Singletons:
    def __init__(self, mip: Mip, keep: Ints) -> None:
        """The rows in `keep` stay rows."""
        matrix = mip.matrix
        single = np.diff(matrix.indptr) == 1
        single[keep] = False
        self.kept: Ints = np.flatnonzero(~single)
        rows, entry = np.flatnonzero(single), matrix.indptr[:-1][single]
        column, factor = matrix.indices[entry], matrix.data[entry]
        floor, ceiling = np.sort([mip.row_lower[rows] / factor, mip.row_upper[rows] / factor], 0)
        lower, upper = mip.lower.copy(), mip.upper.copy()
        np.maximum.at(lower, column, floor)
        np.minimum.at(upper, column, ceiling)
        # (lower and upper, columns) the row that gives each bound, or -1, and its entry.
        self._row, self._factor = np.full((2, len(lower)), -1), np.ones((2, len(lower)))
        raises = (floor == lower[column]) & (floor > mip.lower[column])
        lowers = (ceiling == upper[column]) & (ceiling < mip.upper[column])
        for side, gives in enumerate((raises, lowers)):
            self._row[side, column[gives]] = rows[gives]
            self._factor[side, column[gives]] = factor[gives]
        self.mip = replace(
            mip,
            lower=np.where(np.abs(lower - upper) < 1e-6, np.minimum(lower, upper), lower),
            upper=upper,
            matrix=matrix[self.kept],
            row_lower=mip.row_lower[self.kept],
            row_upper=mip.row_upper[self.kept],
        )

    def binding(self, x: Floats, reduced_cost: Floats) -> tuple[Ints, Ints, Floats]:
        """The columns that such a row holds back, those rows, and their duals."""
        side, every = (reduced_cost < 0).astype(int), np.arange(len(x))
        bound = np.where(side, self.mip.upper, self.mip.lower)
        held = (self._row[side, every] >= 0) & (reduced_cost != 0) & (np.abs(x - bound) < 1e-6)
        columns = np.flatnonzero(held)
        at = side[columns], columns
        return columns, self._row[at], reduced_cost[columns] / self._factor[at]

    def held_by(self, tight_rows: Bools) -> Bools:
        """The columns that one of these rows bounds."""
        return np.asarray((np.append(tight_rows, False)[self._row]).any(axis=0))
