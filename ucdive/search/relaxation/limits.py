"""The line limits met so far, each a row: sign * flow - overflow + lift @ (1 - x) <= cap."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Floats, Ints
from ucdive.model.builder import assemble, gather
from ucdive.model.grid import Grid
from ucdive.model.problem import Problem
from ucdive.model.screen import screen
from ucdive.search.relaxation.lifting import Lifter

TOLERANCE_MW = 1e-5


class Limits:
    """A limit's id is its position here, and never changes."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem = problem
        self.grid = grid
        self.keys: Ints = np.zeros((0, 4), int)  # line, outage, period, sign
        self.cap: Floats = np.zeros(0)
        self._ids: dict[tuple[int, ...], int] = {}
        self._factors: dict[tuple[int, int], Floats] = {}
        self._lifts: dict[tuple[int, int, int], tuple[Ints, Floats]] = {}
        self.lifting = problem.structure is not None

    def __len__(self) -> int:
        return len(self.keys)

    def register(self, keys: Ints) -> Ints:
        known = len(self._ids)
        ids = np.array([self._ids.setdefault(tuple(k), len(self._ids)) for k in keys.tolist()], int)
        fresh, first = np.unique(ids, return_index=True)
        new = keys[first[fresh >= known]]
        self.keys = np.concatenate([self.keys, new])
        self.cap = np.concatenate([self.cap, self.caps(new)])
        return ids

    def caps(self, keys: Ints) -> Floats:
        line, outage, period, _ = keys.T
        lines = self.grid.lines
        return np.where(
            outage < 0, lines.normal_limit[line, period], lines.emergency_limit[line, period]
        )

    def lift(self, ids: Ints) -> csr_array:
        """(ids, columns) the coefficients on commitments; see `lifting`."""
        entries = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        keys = self.keys[ids]
        kinds, kind = np.unique(keys[:, [0, 1, 3]], axis=0, return_inverse=True)
        for number, (line, outage, sign) in enumerate(kinds.tolist() if self.lifting else []):
            units, amount = self._lifted(line, outage, sign)
            if len(units):
                at = np.flatnonzero(kind == number)
                columns = self.problem.on[units][:, keys[at, 2]]
                entries.append(
                    (np.tile(at, len(units)), columns.ravel(), amount[:, keys[at, 2]].ravel())
                )
        return assemble(entries, (len(ids), len(self.problem.mip.cost)))

    def overflow(self, ids: Ints) -> Ints:
        return self.problem.overflow[self.keys[ids, 0], self.keys[ids, 2]]

    def broken(self, x: Floats, per_period: int | None = None) -> Ints:
        """The limits that x exceeds by more than its overflow, or the worst few of each period."""
        found = screen(self.grid, self.problem.net_injection(x))
        line, _, period, _ = found.keys.T
        excess = found.excess - gather(x, self.problem.overflow[line, period])
        order = np.lexsort((-excess, period))
        order = order[excess[order] > TOLERANCE_MW]
        if per_period is not None:
            place = line[order] * self.problem.on.shape[1] + period[order]
            order = order[np.sort(np.unique(place, return_index=True)[1])]
            rank = np.arange(len(order)) - np.searchsorted(period[order], period[order])
            order = order[rank < per_period]
        return self.register_with_lifted(found.keys[order])

    def with_overflow(self, x: Floats) -> Floats:
        """A copy of x whose overflow columns cover its flows."""
        found = screen(self.grid, self.problem.net_injection(x))
        columns = self.problem.overflow[found.keys[:, 0], found.keys[:, 2]]
        real = (columns >= 0) & (found.excess > TOLERANCE_MW)
        x = x.copy()
        np.maximum.at(x, columns[real], found.excess[real])
        return x

    def by_period(self, ids: Ints) -> Iterator[tuple[int, Ints, Floats]]:
        """Yield a period, the positions in `ids` of its limits, and their signed (n, B) factors."""
        keys = self.keys[ids]
        for period in np.unique(keys[:, 2]).tolist():
            at = np.flatnonzero(keys[:, 2] == period)
            factors = np.array([self._pair(line, out) for line, out in keys[at, :2].tolist()])
            yield period, at, factors * keys[at, 3:]

    def flows(self, ids: Ints, x: Floats) -> Floats:
        """Each limit's flow, positive in the direction that it limits."""
        injection = self.problem.net_injection(x)
        flows = np.zeros(len(ids))
        for period, at, factors in self.by_period(ids):
            flows[at] = factors @ injection[:, period]
        return flows

    def congestion(self, ids: Ints, price: Floats) -> Floats:
        """(B, T) what the limits charge, at these prices, for injecting one MW."""
        charge = np.zeros(self.problem.fixed_injection.shape)
        paid = price != 0
        for period, at, factors in self.by_period(ids[paid]):
            charge[:, period] = price[paid][at] @ factors
        return charge

    def _pair(self, line: int, outage: int) -> Floats:
        if (line, outage) not in self._factors:
            self._factors[line, outage] = self.grid.factors(line, outage)
        return self._factors[line, outage]

    def register_with_lifted(self, keys: Ints) -> Ints:
        """Register these limits and, where they are lifted, the same in the other periods.

        A lifted row also cuts off fractions whose flow is within the limit, which no screen sees.
        """
        more = [keys]
        for line, outage, sign in np.unique(keys[:, [0, 1, 3]], axis=0).tolist() * self.lifting:
            periods = np.flatnonzero(self._lifted(line, outage, sign)[1].any(axis=0))
            more.append(np.stack(np.broadcast_arrays(line, outage, periods, sign), axis=1))
        return np.unique(self.register(np.concatenate(more)))

    def _lifted(self, line: int, outage: int, sign: int) -> tuple[Ints, Floats]:
        if (line, outage, sign) not in self._lifts:
            lines = self.grid.lines
            cap = (lines.normal_limit if outage < 0 else lines.emergency_limit)[line]
            factors = sign * self._pair(line, outage)
            self._lifts[line, outage, sign] = self._lifter.lifts(lines.source[line], factors, cap)
        return self._lifts[line, outage, sign]

    @cached_property
    def _lifter(self) -> Lifter:
        problem, mip = self.problem, self.problem.mip
        assert problem.structure
        draws = problem.injection.sum(axis=0) < 0
        least = problem.net_injection(np.where(draws, mip.upper, mip.lower))
        most = problem.net_injection(np.where(draws, mip.lower, mip.upper))
        return Lifter(problem.structure, least, most)
