"""Finding the line limits that a dispatch breaks or comes close to."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.model.grid import Grid


@dataclass(frozen=True, eq=False)
class Overloads:
    """For each line and period, the base case and the worst outage, where they exceed the limit."""

    keys: Ints  # (n, 4) line, outaged line or -1, period, and the flow's sign
    excess: Floats  # MW above the limit itself


def screen(grid: Grid, injection: Floats, loading: float = 1.0) -> Overloads:
    """The limits whose flow is above this share of them."""
    keys, excess = [np.zeros((0, 4), int)], [np.zeros(0)]
    watched = grid.monitored
    if not len(watched):
        return Overloads(keys[0], excess[0])
    flows = grid.flows(injection)

    def note(line: Ints | int, outage: Ints | int, period: Ints, flow: Floats, cap: Floats) -> None:
        sign = np.where(flow < 0, -1, 1)
        keys.append(np.stack(np.broadcast_arrays(line, outage, period, sign), axis=1))
        excess.append(np.abs(flow) - cap)

    normal = grid.lines.normal_limit[watched]
    at, period = np.nonzero(np.abs(flows[watched]) > loading * normal)
    note(watched[at], -1, period, flows[watched[at], period], normal[at, period])

    if len(grid.outages):
        emergency = grid.lines.emergency_limit[watched]
        lost = flows[grid.outages]
        peak = np.abs(lost).max(axis=1)
        room = (loading * emergency - np.abs(flows[watched])).min(axis=1)
        for row in np.flatnonzero(grid.largest_shift(peak) > room):
            line = int(watched[row])
            shares = grid.outage_factors(line)
            risky = np.flatnonzero(np.abs(shares) * peak > room[row])
            if not len(risky):
                continue
            after = flows[line] + shares[risky, None] * lost[risky]
            worst = np.abs(after).argmax(axis=0)
            flow = after[worst, np.arange(len(worst))]
            period = np.flatnonzero(np.abs(flow) > loading * emergency[row])
            outage = grid.outages[risky[worst[period]]]
            note(line, outage, period, flow[period], emergency[row, period])
    return Overloads(np.concatenate(keys), np.concatenate(excess))
