"""The flow limits met so far, each a row: sign * flow - overflow + lift @ (1 - x) <= cap.

The limits of one gate, outage and sign differ between periods only in their cap. They are of one
kind, and share its row of shift factors.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from ucdive.arrays import Floats, Ints, rank_within
from ucdive.model.builder import gather
from ucdive.model.grid import Grid
from ucdive.model.problem import Problem
from ucdive.model.screen import Overloads, screen
from ucdive.search.relaxation.lifting import Lifter

TOLERANCE_MW = 1e-5
_NEAR_PER_GATE = 2


class Limits:
    """A limit's id is its kind times the number of periods, plus its period."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, self.grid = problem, grid
        self.lifting = problem.structure is not None
        self.keys: Ints = np.zeros((0, 4), int)  # gate, outage, period, sign
        self.cap: Floats = np.zeros(0)  # inf where a kind has no limit in a period
        buses, self._periods = problem.fixed_injection.shape
        self._kinds: dict[tuple[int, ...], int] = {}
        self._factors: Floats = np.zeros((64, buses))  # by kind, with room to grow
        self._lifts = csr_array((0, len(problem.mip.cost)))
        self._screened: tuple[Floats, Overloads] | None = None

    def __len__(self) -> int:
        return len(self.keys)

    def register(self, keys: Ints) -> Ints:
        """The ids of these limits, whose kinds are known in every period from now on."""
        described = np.column_stack([keys[:, [0, 1, 3]], self.grid.topology[keys[:, 2]]])
        kinds, first, kind = np.unique(described, axis=0, return_index=True, return_inverse=True)
        names = list(map(tuple, kinds.tolist()))
        new = [at for at, name in enumerate(names) if name not in self._kinds]
        if new:
            self._add_kinds(keys[first[new]])
            self._kinds.update({names[at]: len(self._kinds) + n for n, at in enumerate(new)})
        return (
            np.array([self._kinds[name] for name in names], int)[kind] * self._periods + keys[:, 2]
        )

    def lift(self, ids: Ints) -> csr_array:
        """(ids, columns) the coefficients on commitments; see `lifting`."""
        return self._lifts[ids]

    def overflow(self, ids: Ints) -> Ints:
        """Each limit's overflow column, or -1 if it is hard."""
        return self._overflow(self.keys[ids])

    def broken(self, x: Floats, per_period: int | None = None) -> Ints:
        """The limits that x exceeds by more than its overflow, or the worst few of each period."""
        found = self._screen(x)
        excess = found.excess - gather(x, self._overflow(found.keys))
        keys, excess = found.keys[excess > TOLERANCE_MW], excess[excess > TOLERANCE_MW]
        if per_period is not None:
            keys = keys[_worst(keys, excess, 1, per_period)]
        return np.unique(self.register(keys))

    def most_broken(self, slack: Floats, per_period: int) -> Ints:
        """The same among the known kinds, from their `slack`, which is quicker than a screen.

        It also finds the lifted rows that cut off a fraction whose flow is within the limit.
        """
        ids = np.flatnonzero(slack < -TOLERANCE_MW)
        return ids[_worst(self.keys[ids], -slack[ids], 1, per_period)]

    def near(self, x: Floats, spare: float) -> Ints:
        """The known limits that x leaves less than this share of their cap, a few for each gate."""
        slack = self.slack(x)
        ids = np.flatnonzero(slack < spare * np.abs(self.cap))
        return ids[_worst(self.keys[ids], -slack[ids], _NEAR_PER_GATE, len(ids))]

    def slack(self, x: Floats) -> Floats:
        """Of every known limit's row."""
        flows = self._factors[: len(self._kinds)] @ self.problem.net_injection(x)
        relief = gather(x, self._overflow(self.keys))
        return self.cap + relief - flows.ravel() - self._lifts @ (1 - x)

    def paying(self, x: Floats) -> tuple[Floats, bool]:
        """A copy of x whose overflow columns cover its flows, and whether it keeps hard limits."""
        found = self._screen(x)
        columns, over = self._overflow(found.keys), found.excess > TOLERANCE_MW
        x = x.copy()
        np.maximum.at(x, columns[over & (columns >= 0)], found.excess[over & (columns >= 0)])
        return x, not (over & (columns < 0)).any()

    def periods_of(self, ids: Ints) -> Iterator[tuple[int, Ints]]:
        """Yield a period, and the positions in `ids` of its limits."""
        periods = self.keys[ids, 2]
        for period in np.unique(periods).tolist():
            yield period, np.flatnonzero(periods == period)

    def by_period(self, ids: Ints) -> Iterator[tuple[int, Ints, Floats]]:
        """The same, with their signed (n, B) factors."""
        for period, at in self.periods_of(ids):
            yield period, at, self._factors[ids[at] // self._periods]

    def factors_at(self, ids: Ints, buses: Ints) -> Floats:
        """(ids, buses) signed shift factors."""
        return self._factors[np.ix_(ids // self._periods, buses)]

    def flows(self, ids: Ints, x: Floats) -> Floats:
        """Each limit's flow, positive in the direction that it limits."""
        return self.flows_of(ids, self.problem.net_injection(x)) + self.grid.offsets(self.keys[ids])

    def flows_of(self, ids: Ints, injection: Floats) -> Floats:
        """The part of those flows that the injections drive."""
        kinds, kind = np.unique(ids // self._periods, return_inverse=True)
        return (self._factors[kinds] @ injection)[kind, self.keys[ids, 2]]

    def congestion(self, ids: Ints, price: Floats) -> Floats:
        """(B, T) what the limits charge, at these prices, for injecting one MW."""
        paid = price != 0
        kinds, kind = np.unique(ids[paid] // self._periods, return_inverse=True)
        prices = np.zeros((len(kinds), self.problem.fixed_injection.shape[1]))
        np.add.at(prices, (kind, self.keys[ids[paid], 2]), price[paid])
        return self._factors[kinds].T @ prices

    def charges(self, ids: Ints, price: Floats) -> tuple[Floats, float]:
        """What these limits at these prices add to each column's cost, and to the constant."""
        congestion, lifted = self.congestion(ids, price), price @ self.lift(ids)
        charge, overflow = (
            congestion.T.ravel() @ self.problem.injection - lifted,
            self.overflow(ids),
        )
        np.subtract.at(charge, overflow[overflow >= 0], price[overflow >= 0])
        constant = (congestion * self.problem.fixed_injection).sum() + lifted.sum()
        return charge, float(constant - price @ self.cap[ids])

    def _screen(self, x: Floats) -> Overloads:
        """One point is often screened twice running."""
        injection = self.problem.net_injection(x)
        if self._screened is None or np.abs(injection - self._screened[0]).max(initial=0) > 1e-9:
            self._screened = injection, screen(self.grid, injection)
        return self._screened[1]

    def _overflow(self, keys: Ints) -> Ints:
        columns, soft = np.full(len(keys), -1), keys[:, 0] < len(self.problem.overflow)
        columns[soft] = self.problem.overflow[keys[soft, 0], keys[soft, 2]]
        return columns

    def _add_kinds(self, samples: Ints) -> None:
        """`samples` holds one limit of each new kind."""
        grid, known, count = self.grid, len(self._kinds), len(samples)
        grid.prepare(samples)
        factors = np.array([grid.factors(*key) for key in samples[:, :3].tolist()]) * samples[:, 3:]
        if known + count > len(self._factors):
            self._factors = np.pad(self._factors, ((0, known + count), (0, 0)))
        self._factors[known : known + count] = factors
        keys = np.repeat(samples, self._periods, axis=0)
        keys[:, 2] = np.tile(np.arange(self._periods), count)
        applies = (grid.topology[samples[:, 2:3]] == grid.topology).ravel()
        cap = np.full(len(keys), np.inf)
        cap[applies] = grid.caps(keys[applies])
        lifts = csr_array((len(keys), self._lifts.shape[1]))
        if self.lifting:
            lifts = self._lifter.lifts(factors, cap.reshape(count, -1))
        self.keys, self.cap = np.concatenate([self.keys, keys]), np.concatenate([self.cap, cap])
        self._lifts = vstack([self._lifts, lifts], format="csr")

    @cached_property
    def _lifter(self) -> Lifter:
        return Lifter(self.problem)


def _worst(keys: Ints, excess: Floats, per_gate: int, per_period: int) -> Ints:
    """The positions of the largest excesses. One line has much the same row under many outages."""
    gate, period = keys[:, 0], keys[:, 2]
    place = gate * (period.max(initial=0) + 1) + period
    order = np.lexsort((-excess, place))
    order = order[rank_within(place[order]) < per_gate]
    order = order[np.lexsort((-excess[order], period[order]))]
    return order[rank_within(period[order]) < per_period]
