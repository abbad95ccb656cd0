"""A model that is known to obey a case's rules, laid over the columns of a file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Units
from ucdive.julia.bundle.columns import Columns
from ucdive.julia.bundle.names import distinct, spell
from ucdive.model.builder import Builder
from ucdive.model.mip import Mip

Term = tuple[float | Floats, Ints]


@dataclass(frozen=True, eq=False)
class Reference:
    """A model that admits only schedules of the case, at no less than their cost."""

    mip: Mip
    source: Ints  # each column's place in the file; with -1 it is held at its lower bound
    switches: Ints  # (2, G, T) its columns that are 1 at a unit's start and at its stop


class Rules(Builder):
    """Builds a reference, and notes where the file has each column."""

    def __init__(self, periods: int, names: Sequence[str], columns: Columns) -> None:
        super().__init__(periods)
        self.file = columns
        self._source: list[Ints] = []
        self._position = {name: column for column, name in enumerate(names)}

    def like(
        self,
        file: Ints,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        *,
        integer: bool = False,
        where: ArrayLike = True,
    ) -> Ints:
        """Columns that stand for these (elements, T) columns of the file."""
        blank = [""] * len(file)
        own = self.columns(
            "", blank, cost=cost, lower=lower, upper=upper, integer=integer, where=where
        )
        self._source.append(file[own >= 0])
        return own

    def require(
        self,
        *terms: Term,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> Ints:
        blank = [""] * len(terms[0][1])
        return self.rows("", blank, *terms, lower=lower, upper=upper, where=where)

    def named(self, start: str, units: Units, owners: Bools, end: str = "]") -> Ints:
        """(G, T) the file's columns that are called `start`, unit, period, `end`."""
        heads = [start + spell(name) for name, own in zip(units.names, owners, strict=True) if own]
        names = distinct([f"{head},{t + 1}{end}" for head in heads for t in range(self.periods)])
        table = np.full((len(units), self.periods), -1)
        table[owners] = np.reshape([self._position.get(n, -1) for n in names], (-1, self.periods))
        return table

    def reference(self, *switches: Ints) -> Reference:
        return Reference(self.finish(), np.concatenate(self._source), np.stack(switches))
