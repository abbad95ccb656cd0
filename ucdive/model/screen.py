"""Finding the limits that a dispatch breaks or comes close to.

Every pair of a line and an outage would be too many to look at. The pairs with a large outage
factor are looked at together. One bound covers a line's other pairs, which are looked at only if
one of them could be its worst.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.model.factors import Factors
from ucdive.model.grid import Grid


@dataclass(frozen=True, eq=False)
class Overloads:
    """For each gate and period, the base case and the worst outage, where they exceed the limit."""

    keys: Ints  # (n, 4) gate, outaged line or -1, period, and the flow's sign
    excess: Floats  # MW above the limit itself


def screen(grid: Grid, injection: Floats, loading: float = 1.0) -> Overloads:
    """The limits whose flow is above this share of them."""
    parts = [Overloads(np.zeros((0, 4), int), np.zeros(0)), *_overloads(grid, injection, loading)]
    return Overloads(
        np.concatenate([part.keys for part in parts]),
        np.concatenate([part.excess for part in parts]),
    )


def _overloads(grid: Grid, injection: Floats, loading: float) -> Iterator[Overloads]:
    if not grid.limited:
        return
    watched, flows = grid.monitored, grid.flows(injection)
    through = grid.other_weights @ flows
    for sign, cap in ((-1, -grid.other_limits[0]), (1, grid.other_limits[1])):
        excess = sign * through - cap
        at, period = np.nonzero(excess > (loading - 1) * np.abs(np.where(np.isinf(cap), 0, cap)))
        keys = np.broadcast_arrays(grid.other_gates[at], -1, period, sign)
        yield Overloads(np.stack(keys, axis=1), excess[at, period])

    def above(flow: Floats, cap: Floats, outage: Ints, periods: Ints) -> Overloads:
        at, period = np.nonzero(np.abs(flow) > loading * cap)
        sign = np.where(flow[at, period] < 0, -1, 1)
        keys = np.stack([watched[at], outage[at, period], periods[period], sign], axis=1)
        return Overloads(keys, np.abs(flow[at, period]) - cap[at, period])

    normal = grid.lines.normal_limit[watched]
    yield above(flows[watched], normal, np.full(normal.shape, -1), np.arange(flows.shape[1]))
    for factors, periods in grid.by_topology():
        if len(factors.outages):
            emergency = grid.lines.emergency_limit[watched][:, periods]
            worst, outage = _worst_outages(factors, flows[:, periods], loading * emergency)
            yield above(worst, emergency, outage, np.arange(flows.shape[1])[periods])


def _worst_outages(factors: Factors, flows: Floats, floor: Floats) -> tuple[Floats, Ints]:
    """(monitored, periods) the largest flow after an outage and its cause, where above `floor`."""
    spread, base, lost = factors.spread, flows[factors.monitored], flows[factors.outages]
    peak, size = np.abs(lost).max(axis=1), np.abs(base)
    worst, cause = np.zeros(base.shape), np.zeros(base.shape, int)

    strong = spread.strong
    risky = np.abs(strong.data) * peak[strong.col] > (floor - size).min(axis=1)[strong.row]
    if risky.any():
        row, out = strong.row[risky], strong.col[risky]
        after = base[row] + strong.data[risky, None] * lost[out]
        lines, first, count = np.unique(row, return_index=True, return_counts=True)
        largest = np.maximum.reduceat(np.abs(after), first)
        reaches = np.abs(after) == np.repeat(largest, count, axis=0)
        pair = np.minimum.reduceat(np.where(reaches, np.arange(len(row))[:, None], len(row)), first)
        worst[lines], cause[lines] = np.take_along_axis(after, pair, axis=0), out[pair]

    room = np.maximum(floor, np.abs(worst)) - size
    doubtful = np.flatnonzero((spread.weak[:, None] * np.abs(lost).max(axis=0) > room).any(axis=1))
    factors.prepare(factors.monitored[doubtful])
    periods, by_peak = np.arange(base.shape[1]), np.argsort(-peak, kind="stable")
    for at in doubtful.tolist():
        least = room[at].min()
        out = np.sort(by_peak[: np.count_nonzero(spread.weak[at] * peak > least)])
        shares = factors.outage_factors(int(factors.monitored[at]), out)
        if (risky := np.abs(shares) * peak[out] > least).any():
            after = base[at] + shares[risky, None] * lost[out[risky]]
            pair = np.abs(after).argmax(axis=0)
            worse = np.abs(after[pair, periods]) > np.abs(worst[at])
            worst[at, worse], cause[at, worse] = (
                after[pair, periods][worse],
                out[risky][pair][worse],
            )
    return worst, factors.outages[cause]
