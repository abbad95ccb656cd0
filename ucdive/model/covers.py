"""Rows in the commitments alone that the balance and the reserve imply, and cuts from them.

In each period the units on must have enough capacity, and not too much minimum output. Both are
knapsacks in which a unit is in just one of four states: off, within a run, starting, or about to
stop. Mixed-integer rounding of them stops the LP from covering a peak with a sliver of a large
unit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case
from ucdive.model.builder import assemble, earlier, gather
from ucdive.model.envelope import Envelope
from ucdive.model.reserves import headroom_needed
from ucdive.model.thermal import ThermalColumns

_CAPACITY, _MINIMUM = 0, 1
_DIVISORS = 8  # tried for each knapsack


@dataclass(frozen=True, eq=False)
class Covers:
    """matrix @ x >= lower"""

    matrix: csr_array
    lower: Floats
    period: Ints  # whose curtailment counts in the row, each MW as one; -1 for none

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, other: "Covers") -> "Covers":
        return Covers(
            vstack([self.matrix, other.matrix], format="csr"),
            np.concatenate([self.lower, other.lower]),
            np.concatenate([self.period, other.period]),
        )


class Knapsacks:
    def __init__(
        self, case: Case, limits: Envelope, thermal: ThermalColumns, slack: Ints, width: int
    ) -> None:
        """`slack` (n, T) holds the curtailment and shortfall columns of a model so wide."""
        units, storage, links = case.units, case.storage, case.links
        self._slack, self._width = slack, width
        # A run of one period would be in two states at once, so there its stop is left out.
        lasting = (units.min_up > 1)[:, None] & units.in_service
        stop = earlier(np.where(lasting, thermal.stop, -1), -1)
        self._columns = np.stack([thermal.on, thermal.start, stop])
        off, low = np.zeros(units.min_power.shape), -units.min_power
        capacity = [off, units.max_power, limits.start_cap, limits.stop_headroom]
        self._size = np.array([capacity, [off, low, low, low]])  # (knapsack, state, G, T)
        load = case.buses.load.sum(axis=0) + links.loss.sum(axis=0)
        most = case.profiled.max_power.sum(axis=0) + storage.max_discharge.sum(axis=0)
        least = case.profiled.min_power.sum(axis=0) - storage.max_charge.sum(axis=0)
        least -= case.flexible.demand.sum(axis=0)
        gain = sum(factor for _, factor in links.ports) * np.stack([links.min_flow, links.max_flow])
        most, least = most + gain.max(axis=0).sum(axis=0), least + gain.min(axis=0).sum(axis=0)
        # Where a surplus is allowed, all units may be on at once.
        spare = np.where(
            np.isinf(case.surplus_penalty), least - load, np.minimum(low, 0).sum(axis=0)
        )
        self._need = np.array([load + headroom_needed(case) - most, spare]) - 1e-6

    @cached_property
    def plain(self) -> Covers:
        """They add nothing to an LP, but a MIP solver finds its own cuts in them."""
        return self._rows(
            [
                (k, t, self._size[k, :, :, t], self._need[k, t])
                for k, t in np.ndindex(self._need.shape)
            ]
        )

    def cuts(self, x: Floats) -> Covers:
        """The deepest rounding cut of each knapsack that x breaks."""
        on, start, stop = gather(x, self._columns)
        share = np.array([1 - on, on - start - stop, start, stop])
        slack = gather(x, self._slack).sum(axis=0)
        found = []
        for t in np.flatnonzero((share.max(axis=0) < 1 - 1e-4).any(axis=0)).tolist():
            for k in (_CAPACITY, _MINIMUM):
                spare = slack[t] if k == _CAPACITY else 0.0
                cut = _deepest(self._size[k, :, :, t], share[:, :, t], self._need[k, t], spare)
                if cut:
                    found.append((k, t, *cut))
        return self._rows(found)

    def _rows(self, rows: list[tuple[int, int, Floats, float]]) -> Covers:
        """From (knapsack, period, weight of each state of each unit, least total)."""
        entries = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for row, (k, t, (off, within, start, stop), _) in enumerate(rows):
            slack = self._slack[:, t] if k == _CAPACITY else np.zeros(0, int)
            columns = np.concatenate([*self._columns[:, :, t], slack])
            values = np.concatenate(
                [within - off, start - within, stop - within, np.ones(len(slack))]
            )
            entries.append(
                (np.full((columns >= 0).sum(), row), columns[columns >= 0], values[columns >= 0])
            )
        return Covers(
            assemble(entries, (len(rows), self._width)),
            np.array([least - weight[0].sum() for *_, weight, least in rows]),
            np.array([t if k == _CAPACITY else -1 for k, t, *_ in rows], int),
        )


def _deepest(size: Floats, share: Floats, need: float, slack: float) -> tuple[Floats, float] | None:
    """Round sum(size * share) + slack >= need, measured from a state chosen for each unit."""
    units = np.arange(size.shape[1])
    used = share > 1e-4
    lowest, highest = np.where(used, size, np.inf), np.where(used, size, -np.inf)
    steps = highest.max(axis=0) - lowest.min(axis=0)
    divisors = np.unique(steps[steps > 1e-3])[-_DIVISORS:, None, None]
    best, depth = None, 1e-3
    if not len(divisors) or (size * share).sum() + slack - need > steps.sum():
        return None
    for state in (share.argmax(axis=0), lowest.argmin(axis=0), highest.argmax(axis=0)):
        base = size[state, units]
        whole, rest = np.divmod(need - base.sum(), divisors)
        times, part = np.divmod(size - base, divisors)
        weight = rest * times + np.minimum(part, rest)
        least = (rest * (whole + 1)).ravel()
        short = (least - (weight * share).sum(axis=(1, 2)) - slack) / divisors.ravel()
        short[rest.ravel() < 0.01 * divisors.ravel()] = 0  # too thin to be numerically safe
        if short.max() > depth:
            at = int(short.argmax())
            best, depth = (weight[at], float(least[at]) - 1e-6), short[at]
    return best
