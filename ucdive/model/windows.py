"""Rows that add up a unit's starts or stops over a window of periods.

Written out, windows of W periods take W entries in each of T rows, which is gigabytes at steps of
a minute. So a unit with long windows gets columns that hold the sums of aligned blocks of 8, 64,
512, ... periods, as in a segment tree. Any window is then a few blocks of each size, and the LP is
as tight as before. Unlike running totals, the blocks vanish in a few passes of presolve once the
commitments are fixed.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ucdive.arrays import Ints
from ucdive.model.builder import Builder

LONGEST_PLAIN = 48  # periods; up to here a window is written out
_BLOCK = 8


class Windows:
    def __init__(
        self, build: Builder, name: str, elements: Sequence[str], columns: Ints, longest: Ints
    ) -> None:
        """`columns` is (G, T), and `longest` (G,) the length of each unit's longest window."""
        self._build = build
        longest = np.minimum(longest, build.periods)
        self._blocked = longest > LONGEST_PLAIN
        self._levels = [columns]
        period, size = np.arange(build.periods), _BLOCK
        while self._blocked.any() and size < longest.max():
            begins = self._blocked[:, None] & (period % size == 0)
            begins &= period + size <= build.periods
            label = f"{name}_over_{size}"
            blocks = build.columns(label, elements, upper=size, where=begins)
            rows = build.rows(label, elements, (-1, blocks), lower=0, upper=0, where=begins)
            parts = self._levels[-1][:, : build.periods // size * _BLOCK]
            build.add(rows[:, ::size].repeat(_BLOCK, axis=1)[:, : parts.shape[1]], 1, parts)
            self._levels.append(blocks[:, ::size])
            size *= _BLOCK

    def add(self, rows: Ints, coefficient: ArrayLike, first: ArrayLike, last: ArrayLike) -> None:
        """Add the sum from period `first` to period `last` to each row. All are (G, T)."""
        present = rows >= 0
        unit, row = np.nonzero(present)[0], rows[present]
        value, low, high = (
            np.broadcast_to(array, rows.shape)[present]
            for array in (coefficient, np.maximum(first, 0), np.add(last, 1))
        )

        def add_runs(level: Ints, begin: Ints, end: Ints) -> None:
            count = np.maximum(end - begin, 0)
            run = np.repeat(np.arange(len(count)), count)
            position = np.arange(len(run)) + (begin + count - count.cumsum())[run]
            self._build.add(row[run], value[run], level[unit[run], position])

        for level in self._levels[:-1]:
            above_low, above_high = -(-low // _BLOCK), high // _BLOCK
            rises = self._blocked[unit] & (above_low < above_high)
            add_runs(level, low, np.where(rises, above_low * _BLOCK, high))
            add_runs(level, np.where(rises, above_high * _BLOCK, high), high)
            low, high = above_low * rises, above_high * rises
        add_runs(self._levels[-1], low, high)
