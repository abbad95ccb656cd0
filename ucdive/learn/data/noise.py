"""Random numbers that are correlated in time and across a grid, as weather and its errors are.

In time, each hour keeps a share of the one before and adds new noise: a first-order autoregression.
In space, each site mixes noise that the whole grid shares, noise from regional centres that fades
with the number of lines between site and centre, and noise of its own. Cases have no coordinates,
so lines stand for distance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case

_CENTRES = 48
_REACH = 0.25  # distance over which a centre's weight falls by e, as a share of the mean distance
_OWN = 0.1  # share of the variance that a site has to itself
_LARGEST = 3.0  # standard deviations


@dataclass(frozen=True, eq=False)
class Field:
    """Standard normal values for some sites, hour by hour."""

    shared: Floats  # (sites, sources) weights on the noise that sites have in common
    memory: float  # hours in which the correlation falls by e

    @property
    def sources(self) -> int:
        return sum(self.shared.shape)

    def shape(self, white: Floats) -> Floats:
        """(sites, hours) from independent standard normals of shape (sources, hours)."""
        sites = len(self.shared)
        mixed = np.sqrt(_OWN) * white[:sites] + self.shared @ white[sites:]
        keep = np.exp(-1 / self.memory)
        for hour in range(1, mixed.shape[1]):
            mixed[:, hour] = keep * mixed[:, hour - 1] + np.sqrt(1 - keep**2) * mixed[:, hour]
        return mixed.clip(-_LARGEST, _LARGEST)


def field_on(case: Case, buses: Ints, common: float, memory: float) -> Field:
    """`common` is the share of the variance that all sites have in common."""
    regional = _unit_rows(_nearness(case, buses)) * np.sqrt(1 - _OWN - common)
    shared = np.column_stack([np.full(len(buses), np.sqrt(common)), regional])
    return Field(_unit_rows(shared) * np.sqrt(1 - _OWN), memory)


def at_step(hourly: Floats, periods: int, step_minutes: int) -> Floats:
    """Hourly means, along the last axis, at another step.

    Longer periods get the mean of their hours. Shorter ones lie on straight lines between the
    middles of the hours.
    """
    hours = np.arange(hourly.shape[-1] + 1)

    def series(values: Floats) -> Floats:
        if step_minutes <= 60:
            middles = (np.arange(periods) + 0.5) * step_minutes / 60
            return np.interp(middles, hours[:-1] + 0.5, values)
        edges = np.arange(periods + 1) * step_minutes / 60
        return np.diff(np.interp(edges, hours, np.r_[0, values.cumsum()])) * 60 / step_minutes

    rows = [series(values) for values in hourly.reshape(-1, len(hours) - 1)]
    return np.reshape(rows, (*hourly.shape[:-1], periods))


def _nearness(case: Case, buses: Ints) -> Floats:
    """(sites, centres), 0 where no lines join the two."""
    distinct = np.unique(buses)
    centres = distinct[:: -(-len(distinct) // _CENTRES) or 1]
    lines, size = case.lines, len(case.buses)
    ends = (lines.source.astype(np.int32), lines.target.astype(np.int32))
    graph = coo_array((np.ones(len(lines)), ends), shape=(size, size)).tocsr()
    hops = shortest_path(graph, "D", directed=False, unweighted=True, indices=centres)[:, buses].T
    joined = hops[np.isfinite(hops)]
    return np.exp(-hops / max(_REACH * joined.sum() / max(len(joined), 1), 1))


def _unit_rows(weights: Floats) -> Floats:
    norm = np.linalg.norm(weights, axis=1, keepdims=True)
    return np.divide(weights, norm, out=np.zeros_like(weights), where=norm > 0)
