"""Cost segments from PyPSA's linear, piecewise and quadratic marginal costs.

A quadratic q p^2 is replaced by the highest of its tangents at points t, which lies
q (p - t)^2 below it, t being the nearest point. Being below, it keeps every bound true. The
points are evenly spaced in the square root of p, so the error grows with the output: it is
at most about `tolerance` times the output, priced at the asset's average cost at full output.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.formats.pypsa.network import Component


@dataclass(frozen=True, eq=False)
class Tangents:
    coefficient: Floats  # (N, T) the weighted q
    points: Floats  # (N, T, K) MW, rising from the least output to the most

    def error(self, power: Floats, on: Bools) -> float:
        """By how many $ the segments fall short of the quadratics at this output."""
        distance = np.abs(power[:, :, None] - self.points).min(axis=2)
        return float((on * self.coefficient * distance**2).sum())

    @property
    def largest_error(self) -> float:
        spacing = np.diff(self.points, axis=2).max(axis=2, initial=0)
        return float((self.coefficient * spacing**2).sum() / 4)


class Segments(NamedTuple):
    min_cost: Floats  # (N, T)
    widths: Floats  # (N, T, K)
    slopes: Floats  # (N, T, K)
    tangents: Tangents


def is_curved(assets: Component) -> Bools:
    quadratic = assets.finite("marginal_cost_quadratic")
    assets.refuse(quadratic < 0, "marginal_cost_quadratic must not be negative")
    curves = assets.piecewise.get("marginal_cost", {})
    return (quadratic > 0).any(axis=1) | np.isin(assets.names, list(curves))


def curves_mw(assets: Component) -> dict[int, tuple[Floats, Floats]]:
    """By row, the breakpoints in MW of each piecewise marginal cost and the slopes between."""
    curves, nominal = assets.piecewise.get("marginal_cost", {}), assets.numbers("p_nom")
    return {
        row: (curves[name].per_unit * nominal[row], curves[name].values[1:])
        for row, name in enumerate(assets.names)
        if name in curves and len(curves[name].values) > 1
    }


def piecewise_cost(assets: Component, power: Floats) -> Floats:
    """(N, T) unweighted cost of the output on its piecewise curve, 0 for an asset with none."""
    cost = np.zeros(power.shape)
    for row, (points, slopes) in curves_mw(assets).items():
        cost[row] = np.interp(power[row], points, np.append(0, np.cumsum(slopes * np.diff(points))))
    return cost


def segments(
    assets: Component, low: Floats, high: Floats, weighting: Floats, tolerance: float
) -> Segments:
    linear, quadratic = assets.finite("marginal_cost"), assets.finite("marginal_cost_quadratic")
    curves = curves_mw(assets)
    linear[list(curves)] = 0
    points = _tangent_points(low, high, linear, quadratic, tolerance)
    first = linear + 2 * quadratic * low
    # Each corner is an output at which the slope rises by a step.
    count = max((len(slopes) - 1 for _, slopes in curves.values()), default=0)
    corners, steps = np.repeat(high[:, :, None], count, axis=2), np.zeros((*high.shape, count))
    for row, (breakpoints, slopes) in curves.items():
        first[row] += slopes[0]
        corners[row, :, : len(slopes) - 1] = breakpoints[1:-1]
        steps[row, :, : len(slopes) - 1] = np.diff(slopes)
    assets.refuse(steps < 0, "a piecewise marginal_cost must not fall as the output rises")
    corners = np.concatenate([corners, (points[:, :, 1:] + points[:, :, :-1]) / 2], axis=2)
    steps = np.concatenate([steps, 2 * quadratic[:, :, None] * np.diff(points, axis=2)], axis=2)
    order = np.argsort(corners, axis=2)
    ends = low[:, :, None], high[:, :, None]
    corners = np.take_along_axis(corners, order, axis=2).clip(*ends)
    rises = np.concatenate([first[:, :, None], np.take_along_axis(steps, order, axis=2)], axis=2)
    return Segments(
        weighting * (linear * low + quadratic * low**2 + piecewise_cost(assets, low)),
        np.diff(corners, axis=2, prepend=ends[0], append=ends[1]),
        weighting[:, None] * np.cumsum(rises, axis=2),
        Tangents(weighting * quadratic, points),
    )


def _tangent_points(
    low: Floats, high: Floats, linear: Floats, quadratic: Floats, tolerance: float
) -> Floats:
    first, last = (np.sign(end) * np.sqrt(np.abs(end)) for end in (low, high))
    average = np.abs(linear) + quadratic * np.maximum(np.abs(low), np.abs(high))
    density = np.sqrt(quadratic / np.maximum(tolerance * average, 1e-300))
    intervals = np.ceil(((last - first) * density).max(axis=1))[:, None, None]
    index = np.arange(intervals.max(initial=0) + 1)
    share = np.where(index < intervals, index / np.maximum(intervals, 1), 1)
    roots = first[:, :, None] + share * (last - first)[:, :, None]
    return np.where(share == 1, high[:, :, None], roots * np.abs(roots))
