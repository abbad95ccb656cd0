"""The few line limits that a cheap dispatch has come close to."""

import numpy as np

from ucdive.arrays import Floats, Ints, Tensor, sum_by
from ucdive.case.records import Case
from ucdive.model.grid import Grid
from ucdive.model.screen import screen

_LOADING = 0.95  # of a limit, from which it is watched
_PER_SCREEN = 80  # new limits, the most exceeded first
_PER_LINE = 3  # of them on one line


class Watchlist:
    """M limits, each as `factors @ injection <= limit` in every period.

    Output is (sources, T), of sources at the buses given.
    """

    def __init__(self, case: Case, grid: Grid, source_bus: Ints) -> None:
        self._case, self._bus = case, source_bus
        self._grid = grid
        self._share = _capacity_share(case)
        self._keys: list[tuple[int, int, int]] = []
        self.at_buses = np.zeros((0, len(case.buses)), np.float32)
        self._refresh()

    def __len__(self) -> int:
        return len(self._keys)

    def flows(self, output: Tensor) -> Tensor:
        """(M, T) in the direction that each limit restricts."""
        return self.at_sources @ output - self._drawn

    def screen(self, output: Tensor) -> None:
        """Also watch the limits that this output loads most."""
        found = screen(self._grid, self._injection(output), _LOADING)
        known = set(self._keys)
        new: list[tuple[int, int, int]] = []
        taken = np.zeros(len(self._case.lines), int)
        keys = found.keys[np.argsort(-found.excess, kind="stable")]
        # A guess can do with the lines' own limits, as they are in the first period's grid.
        keys = keys[(keys[:, 0] < len(taken)) & (self._grid.topology[keys[:, 2]] == 0)]
        for line, outage, _, sign in keys.tolist():
            key = (line, outage, sign)
            if key not in known and taken[line] < _PER_LINE and len(new) < _PER_SCREEN:
                known.add(key)
                new.append(key)
                taken[line] += 1
        if new:
            self._keys += new
            self.at_buses = np.vstack(
                [self.at_buses, *(self._row(*key) for key in new)], dtype=np.float32
            )
            self._refresh()

    def base_flows(self, output: Tensor) -> Floats:
        """(L, T) on every line, or zeros where no line has a limit."""
        if not len(self._grid.monitored):
            return np.zeros(self._case.lines.normal_limit.shape)
        return self._grid.flows(self._injection(output))

    def _refresh(self) -> None:
        lines = self._case.lines
        self.line, self.outage, self.sign = np.array(self._keys, np.int64).reshape(-1, 3).T
        self.limit = np.where(
            self.outage[:, None] < 0,
            lines.normal_limit[self.line],
            lines.emergency_limit[self.line],
        )
        first = np.stack([self.line, self.outage, np.zeros_like(self.line), self.sign], axis=1)
        self.limit -= self._grid.offsets(first)[:, None]
        # A line's price rises no further once overflow, or shedding load behind it, is cheaper.
        relief = -self.at_buses[:, self._case.buses.load.max(axis=1) > 0].min(axis=1, initial=0)
        shedding = self._case.balance_penalty / np.maximum(relief, 1e-6)[:, None]
        self.penalty = np.minimum(lines.penalty[self.line], shedding)
        self.at_sources = self.at_buses[:, self._bus]
        self._drawn = self.at_buses @ self._case.buses.load.astype(np.float32)

    def _injection(self, output: Tensor) -> Floats:
        """Balanced by all units: left to the slack bus, a mismatch would overload its lines."""
        buses = self._case.buses
        injection = sum_by(self._bus, len(buses), output) - buses.load
        mismatch = sum_by(buses.island, buses.island.max() + 1, injection)
        return injection - self._share[:, None] * mismatch[buses.island]

    def _row(self, line: int, outage: int, sign: int) -> Floats:
        """Factors against the median unit, so that a line's price leaves most units' prices be."""
        island = self._case.buses.island
        here = island == island[self._case.lines.source[line]]
        row = sign * self._grid.factors(line, outage)
        weights = self._share[here]
        row[here] -= np.quantile(row[here], 0.5, weights=weights, method="inverted_cdf")
        return row


def _capacity_share(case: Case) -> Floats:
    """(B,) of its island's thermal capacity."""
    island = case.buses.island
    weight = np.bincount(case.units.bus, case.units.max_power.max(axis=1), len(island)) + 1e-9
    return weight / np.bincount(island, weight)[island]
