"""Assembling a sparse MIP from whole families of rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.mip import Mip


@dataclass(frozen=True, eq=False)
class Family:
    """Consecutive rows or columns of one kind, at most one per element and period."""

    name: str
    elements: Sequence[str]
    first: int
    present: Bools  # (elements, periods), numbered row by row


@dataclass
class Labels:
    """What each row and column stands for."""

    rows: list[Family] = field(default_factory=list)
    columns: list[Family] = field(default_factory=list)


class Builder:
    """Families are (elements, periods) arrays of indices, with -1 where there is none."""

    def __init__(self, periods: int) -> None:
        self.periods = periods
        self.labels = Labels()
        self.column_count = 0
        self.row_count = 0
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def columns(
        self,
        name: str,
        elements: Sequence[str],
        *,
        upper: ArrayLike,
        lower: ArrayLike = 0.0,
        cost: ArrayLike = 0.0,
        integer: bool = False,
        where: ArrayLike = True,
    ) -> Ints:
        family, index = self._number(name, elements, where, self.column_count)
        self._columns.append(_select(family.present, cost, lower, upper, integer))
        self.column_count += self._columns[-1].shape[1]
        self.labels.columns.append(family)
        return index

    def rows(
        self,
        name: str,
        elements: Sequence[str],
        *terms: tuple[ArrayLike, Ints],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> Ints:
        """Add rows that bound the sum of (coefficient, column) terms."""
        family, index = self._number(name, elements, where, self.row_count)
        self._rows.append(_select(family.present, lower, upper))
        self.row_count += self._rows[-1].shape[1]
        self.labels.rows.append(family)
        for coefficient, columns in terms if family.present.any() else ():
            self.add(index, coefficient, columns)
        return index

    def add(self, rows: Ints, coefficient: ArrayLike, columns: Ints) -> None:
        """Add a term to rows that exist already."""
        rows, values, columns = np.broadcast_arrays(rows, np.asarray(coefficient, float), columns)
        used = (rows >= 0) & (columns >= 0) & (values != 0)
        rows, columns = rows[used].astype(np.int32), columns[used].astype(np.int32)
        self._entries.append((rows, columns, values[used]))

    def finish(self) -> Mip:
        cost, lower, upper, integer = np.concatenate(self._columns, axis=1)
        row_lower, row_upper = np.concatenate(self._rows, axis=1)
        matrix = assemble(self._entries, (self.row_count, self.column_count))
        return Mip(cost, 0.0, lower, upper, integer > 0, matrix, row_lower, row_upper)

    def _number(
        self, name: str, elements: Sequence[str], where: ArrayLike, first: int
    ) -> tuple[Family, Ints]:
        present = np.broadcast_to(np.asarray(where, bool), (len(elements), self.periods))
        index = np.full(present.shape, -1)
        index[present] = np.arange(first, first + np.count_nonzero(present))
        return Family(name, elements, first, present), index


def assemble(entries: Sequence[tuple[Ints, Ints, Floats]], shape: tuple[int, int]) -> csr_array:
    """A matrix from (rows, columns, values) triplets. Repeated entries add up."""
    rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
    at = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    matrix = csr_array((values, at), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def earlier(index: Ints, lag: int) -> Ints:
    """The index `lag` periods before (after, if negative), or -1 outside the horizon."""
    periods = index.shape[-1]
    shifted = np.full_like(index, -1)
    if 0 <= lag < periods:
        shifted[..., lag:] = index[..., : periods - lag]
    elif -periods < lag < 0:
        shifted[..., :lag] = index[..., -lag:]
    return shifted


def gather(values: Floats, index: Ints, absent: float = 0.0) -> Floats:
    """`values[index]`, with `absent` where the index is -1."""
    found = np.full(index.shape, absent)
    present = index >= 0
    found[present] = values[index[present]]
    return found


def _select(present: Bools, *fields: ArrayLike) -> Floats:
    return np.array([np.broadcast_to(np.asarray(f, float), present.shape)[present] for f in fields])
