"""Sifting in an extensive form: each scenario has its own margin, so each is sifted by itself."""

from collections.abc import Iterable, Iterator

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.problem import Problem
from ucdive.model.two_stage import Scenario, TwoStageStructure
from ucdive.search.relaxation.sifting import Frozen, Sifter
from ucdive.search.relaxation.submodel import Fixing


def sifter_for(problem: Problem) -> Sifter:
    structure = problem.structure
    if isinstance(structure, TwoStageStructure):
        return _ScenarioSifter(structure.scenarios)
    return Sifter(problem)


class _ScenarioSifter(Sifter):
    """Its arrays are the scenarios' own, one below the other."""

    def __init__(self, scenarios: tuple[Scenario, ...]) -> None:
        self._parts = [(Sifter(s.problem), s.columns) for s in scenarios]
        ends = np.cumsum([0, *(len(sifter.columns) for sifter, _ in self._parts)])
        self._rows = list(map(slice, ends, ends[1:]))

    def slopes(self, reduced_cost: Floats) -> Floats:
        return np.vstack([sifter.slopes(reduced_cost[at]) for sifter, at in self._parts])

    def freeze(self, guess: Fixing, slopes: Floats, keep: Ints | int, x: Floats | None) -> Frozen:
        counts = np.broadcast_to(keep, len(self._parts) * slopes.shape[1])
        parts = zip(self._parts, self._rows, np.split(counts, len(self._parts)), strict=True)
        return _stacked(
            sifter.freeze(guess, slopes[rows], count, None if x is None else x[at])
            for (sifter, at), rows, count in parts
        )

    def around(self, frozen: Frozen, cells: Bools) -> Frozen:
        return _stacked(sifter.around(own, cells) for sifter, own, _ in self._each(frozen))

    def gains(self, frozen: Frozen, slopes: Floats) -> Floats:
        parts = self._each(frozen)
        return np.vstack([sifter.gains(own, slopes[rows]) for sifter, own, rows in parts])

    def thaw(self, frozen: Frozen, slopes: Floats, gains: Floats, least: int) -> Frozen:
        return _stacked(
            sifter.thaw(own, slopes[rows], gains[rows], least)
            for sifter, own, rows in self._each(frozen)
        )

    def pin(self, frozen: Frozen, guess: Fixing, lower: Floats, upper: Floats) -> None:
        for (sifter, own, _), (_, at) in zip(self._each(frozen), self._parts, strict=True):
            low, high = lower[at], upper[at]
            sifter.pin(own, guess, low, high)
            lower[at], upper[at] = low, high

    def _each(self, frozen: Frozen) -> Iterator[tuple[Sifter, Frozen, slice]]:
        for (sifter, _), rows in zip(self._parts, self._rows, strict=True):
            yield sifter, Frozen(*(table[rows] for table in vars(frozen).values())), rows


def _stacked(parts: Iterable[Frozen]) -> Frozen:
    return Frozen(*map(np.vstack, zip(*(vars(part).values() for part in parts), strict=True)))
