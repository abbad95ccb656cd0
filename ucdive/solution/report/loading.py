"""Finding the lines that come closest to their limits."""

from typing import NamedTuple

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case, Security
from ucdive.check.switching import Flows
from ucdive.solution.accounts import net_injection
from ucdive.solution.schedule import Schedule

_LEAST_LIMIT = 1e-3  # MW; keeps the loading of a line with a limit of zero finite


class Peak(NamedTuple):
    """A line at its most loaded."""

    share: float  # of the limit
    flow: float
    limit: float
    period: int  # from 1
    outage: str | None


class LineLoading(NamedTuple):
    line: int
    name: str
    base: Peak | None  # None without a normal limit
    outage: Peak | None  # None without an emergency limit or an outage

    @property
    def worst(self) -> Peak:
        return max(filter(None, (self.base, self.outage)), key=lambda peak: peak.share)


def most_loaded(
    case: Case, schedule: Schedule, security: Security, count: int
) -> list[LineLoading]:
    lines = case.lines
    normal = np.maximum(lines.normal_limit, _LEAST_LIMIT)
    emergency = np.maximum(lines.emergency_limit, _LEAST_LIMIT)
    if not (security.contingencies and len(case.contingencies)):
        emergency = np.full_like(emergency, np.inf)
    limited = np.flatnonzero(np.isfinite(np.minimum(normal, emergency)).any(axis=1))
    if not len(limited):
        return []
    grid = Flows(case, security)
    flow = grid.base(net_injection(case, schedule))
    size = np.abs(flow)

    # Outages matter only where they lift a line above the last of the list so far.
    share = (size / np.minimum(normal, emergency)).max(axis=1)
    entry = max(np.sort(share[limited])[-count:][0], 1e-9)
    after, cause = grid.worst_outages(flow, entry * emergency)
    share = np.maximum(share, (np.where(cause >= 0, after, 0) / emergency).max(axis=1))
    chosen = limited[np.argsort(-share[limited], kind="stable")[:count]]

    floor = np.full(flow.shape, np.inf)
    floor[chosen] = np.where(np.isfinite(emergency[chosen]), 0, np.inf)
    after, cause = grid.worst_outages(flow, floor)
    listed = [
        LineLoading(
            line,
            lines.names[line],
            _peak(size[line], normal[line], [None] * case.periods),
            _peak(
                np.where(cause[line] >= 0, after[line], 0),
                np.where(cause[line] >= 0, emergency[line], np.inf),
                [lines.names[out] for out in cause[line]],
            ),
        )
        for line in chosen
    ]
    listed = [line for line in listed if line.base or line.outage]
    return sorted(listed, key=lambda line: -line.worst.share)


def _peak(size: Floats, limit: Floats, outages: list[str | None]) -> Peak | None:
    if not np.isfinite(limit).any():
        return None
    t = int(np.argmax(np.where(np.isfinite(limit), size / limit, -1)))
    return Peak(float(size[t] / limit[t]), float(size[t]), float(limit[t]), t + 1, outages[t])
