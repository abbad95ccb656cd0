"""Edits that reshape a thermal unit's cost curve."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.edit_arguments import Arguments, Cells, with_cells
from ucdive.case.wording import named

if TYPE_CHECKING:
    from ucdive.case.records import Units

_ROUNDING = 1e-9


def with_capacity(given: Arguments, cells: Cells, most: Floats) -> "Units":
    units = given.case.units
    least, widths = units.min_power[cells], units.segment_mw[cells]
    room = most - least
    if (short := np.argwhere(room < -_ROUNDING)).size:
        row, period = short[0]
        raise given.error(
            f"{named('unit', [units.names[cells[0][row, 0]]])}: a capacity of {most[period]:g} MW "
            f"is below its minimum power of {least[row, period]:g} MW; give it an outage instead"
        )
    slopes = units.segment_cost[cells]
    # A unit of one fixed output has no slope to go on at, so it takes its average cost.
    fixed = ~widths.any(axis=2) & (least > 0) & (room > 0)
    slopes[fixed] = (units.min_cost[cells][fixed] / least[fixed])[:, None]
    ends = np.minimum(widths.cumsum(axis=2), np.maximum(room, 0)[:, :, None])
    ends[:, :, -1] = np.maximum(room, 0)
    widths = np.diff(ends, axis=2, prepend=0)
    return with_cells(units, cells, segment_mw=widths, segment_cost=slopes)


def with_curve(given: Arguments, cells: Cells, curve: Any, who: str) -> "Units":
    mw, cost = _points(given, curve, f"{who}: the curve")
    cost = cost * given.case.step_hours
    widths = np.diff(mw)
    slopes = np.diff(cost) / widths
    if (np.diff(slopes) < -_ROUNDING).any():
        raise given.error(f"{who}: the curve must be convex, but its slope falls")

    units = given.case.units
    count = max(len(widths), units.segment_mw.shape[2])
    more = (0, 0), (0, 0), (0, count - units.segment_mw.shape[2])
    rows = cells[0].ravel()
    startup_limit = units.startup_limit.copy()  # the reader lifts it to the minimum too
    startup_limit[rows] = np.maximum(startup_limit[rows], mw[0])
    padded = replace(
        units,
        segment_mw=np.pad(units.segment_mw, more),
        segment_cost=np.pad(units.segment_cost, more, mode="edge"),
        startup_limit=startup_limit,
    )
    slopes = np.maximum.accumulate(slopes) if len(slopes) else np.zeros(1)
    return with_cells(
        padded,
        cells,
        min_power=mw[0],
        min_cost=cost[0],
        segment_mw=np.pad(widths, (0, count - len(widths))),
        segment_cost=np.pad(slopes, (0, count - len(slopes)), mode="edge"),
    )


def _points(given: Arguments, curve: Any, what: str) -> tuple[Floats, Floats]:
    try:
        points = np.asarray(curve, float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise given.error(f"{what} must be a list of (MW, $/h) points")
    given.require_within(points, what)
    mw, cost = points.T
    if mw[0] < 0 or (np.diff(mw) <= _ROUNDING).any():
        raise given.error(f"{what} must begin at 0 MW or more, and rise in MW from point to point")
    return mw, cost
