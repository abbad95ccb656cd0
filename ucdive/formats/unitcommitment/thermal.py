"""Thermal units: cost curves, limits and the initial state."""

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.outages import with_outages
from ucdive.case.records import Units
from ucdive.case.wording import quoted
from ucdive.formats.unitcommitment.durations import (
    read_duration,
    read_startup_categories,
    status_in_periods,
)
from ucdive.formats.unitcommitment.table import LARGEST, Table

_MW, _COST = "Production cost curve (MW)", "Production cost curve ($)"
_STATUS, _POWER = "Initial status (h)", "Initial power (MW)"
_SLOPE_TOLERANCE = 1e-5  # UnitCommitment.jl's: smaller dips are rounding, and lifted in silence
_MW_TOLERANCE = 1e-9


def read_units(table: Table, bus: Ints, step_minutes: int, first_load: float) -> Units:
    """`first_load` is what the units would serve in period 1, for a file with no initial state."""
    per_hour = 60 / step_minutes
    mw, cost = _curve_points(table)
    segment_mw, segment_cost = _segments(table, mw, cost)
    min_power = np.ascontiguousarray(mw[:, :, 0])
    min_up = read_duration(table, "Minimum uptime (h)", per_hour)
    min_down = read_duration(table, "Minimum downtime (h)", per_hour)
    startup_delay, startup_cost = read_startup_categories(table, per_hour, min_down)
    must_run = table.switches("Must run?", 0) == 1
    status = table.switches("Commitment status", -1)

    startup_limit = table.numbers("Startup limit (MW)", np.inf, low=0)
    highest_minimum = min_power.max(axis=1)
    table.warn(
        startup_limit < highest_minimum - _MW_TOLERANCE,
        'raised "Startup limit (MW)" to the minimum power',
    )
    shutdown_limit = table.numbers("Shutdown limit (MW)", np.inf, low=0)
    table.warn(
        (shutdown_limit < min_power.min(axis=1) - 1e-6) & ~must_run.all(axis=1),
        '"Shutdown limit (MW)" is below the minimum power, so it cannot stop once it runs',
    )

    known = table.flags("Initial power known?", True)
    out = table.switches("In service?", 1) == 0
    if len(table) and not (table.has(_STATUS) | table.has(_POWER)).any():
        forced = np.where(must_run[:, 0], 1, status[:, 0]) * ~out[:, 0]
        on, initial_power = _merit_order(mw[:, 0], cost[:, 0], forced, first_load)
        settled = np.maximum(24 * 60 // step_minutes, np.where(on, min_up, min_down))
        initial_status = np.where(on, settled, -settled)
        table.warn(
            [True] * len(table),
            f"no {quoted(_STATUS)} or {quoted(_POWER)}; assumed that the cheapest units "
            "have served the first period's load for a day, and the others were off",
        )
    else:
        initial_status, initial_power = _initial_state(table, per_hour, known)

    units = Units(
        names=table.names,
        bus=bus,
        min_power=min_power,
        min_cost=np.ascontiguousarray(cost[:, :, 0]),
        segment_mw=segment_mw,
        segment_cost=segment_cost,
        startup_delay=startup_delay,
        startup_cost=startup_cost,
        min_up=min_up,
        min_down=min_down,
        ramp_up=table.numbers("Ramp up limit (MW)", np.inf, low=0),
        ramp_down=table.numbers("Ramp down limit (MW)", np.inf, low=0),
        startup_limit=np.maximum(startup_limit, highest_minimum),
        shutdown_limit=shutdown_limit,
        shutdown_headroom=table.numbers("Shutdown limit with reserve (MW)", np.inf, low=0),
        initial_status=initial_status,
        initial_power=initial_power * known,
        must_run=must_run,
        status=status,
        shutdown_cost=table.series("Shutdown cost ($)", 0),
        startup_surcharge=table.series("Startup surcharge ($)", 0),
        startup_floor=table.numbers("Startup minimum (MW)", 0, low=0),
        shutdown_floor=table.numbers("Shutdown minimum (MW)", 0, low=0),
        offline_capacity=table.numbers("Non-spinning reserve capacity (MW)", 0, low=0),
        initial_known=known,
        fuel=table.texts("Fuel"),
    )
    return with_outages(units, out) if out.any() else units


def _curve_points(table: Table) -> tuple[Floats, Floats]:
    """(G, T, points) of MW and of cost, with at least two points; short curves repeat the last."""
    curves = {key: table.lists(key) for key in (_MW, _COST)}
    for row, (mw, cost) in enumerate(zip(curves[_MW], curves[_COST], strict=True)):
        if len(mw) == 0:
            table.fail(row, _MW, "is empty")
        if len(cost) != len(mw):
            table.fail(row, _COST, f"has {len(cost)} points, but {quoted(_MW)} has {len(mw)}")
    count = max([2, *map(len, curves[_MW])])

    def points(key: str, low: float) -> Floats:
        result = np.empty((len(table), table.periods, count))
        for k in range(count):
            column = [curve[min(k, len(curve) - 1)] for curve in curves[key]]
            result[:, :, k] = table.bounded(table.spread(column, key), key, low)
        return result

    return points(_MW, 0), points(_COST, -np.inf)


def _segments(table: Table, mw: Floats, cost: Floats) -> tuple[Floats, Floats]:
    width, rise = np.diff(mw, axis=2), np.diff(cost, axis=2)
    table.refuse((width < -_MW_TOLERANCE).any(axis=2), _MW, "must not fall from point to point")
    real = width > _MW_TOLERANCE
    # A step at the very end of the curve is never paid; one before more output has no slope.
    output_follows = np.logical_or.accumulate(real[:, :, ::-1], axis=2)[:, :, ::-1]
    steps = ~real & output_follows & (np.abs(rise) > 0.011)
    table.refuse(steps.any(axis=2), _COST, "gives two costs for the same output")

    slope = np.divide(rise, width, out=np.full_like(rise, -np.inf), where=real)
    table.refuse((real & (np.abs(slope) > LARGEST)).any(axis=2), _COST, "is too steep")
    convex = np.maximum.accumulate(slope, axis=2)
    table.warn(
        (real & (slope < convex - _SLOPE_TOLERANCE)).any(axis=(1, 2)),
        f"{quoted(_COST)} is not convex; raised each falling slope to the one before it",
    )
    # Empty segments at the start take the first real slope, which keeps the order.
    first = np.where(real, convex, np.inf).min(axis=2, keepdims=True)
    convex = np.maximum(convex, np.where(np.isfinite(first), first, 0))
    return np.where(real, width, 0), convex


def _initial_state(table: Table, per_hour: float, known: Bools) -> tuple[Ints, Floats]:
    hours = table.numbers(_STATUS)
    table.refuse(hours == 0, _STATUS, "must be positive (hours on) or negative (hours off)", hours)
    table.select(known).values(_POWER)
    power = table.numbers(_POWER, 0, low=-1e-3)
    table.refuse((hours < 0) & (power > 1e-3), _POWER, "must be 0 for a unit that is off", power)
    return status_in_periods(hours * per_hour), np.where(hours > 0, np.maximum(power, 0), 0)


def _merit_order(mw: Floats, cost: Floats, forced: Ints, load: float) -> tuple[Bools, Floats]:
    """Commit by average cost at full output until the load is covered, then share it out."""
    low, high = mw[:, 0], mw[:, -1]
    average = np.divide(cost[:, -1], high, out=np.full(len(high), np.inf), where=high > 0)
    order = np.lexsort((average, forced != 1))
    order = order[forced[order] != 0]
    on = forced == 1
    on[order[high[order].cumsum() - high[order] < load]] = True
    room = (high - low)[on].sum()
    share = np.clip((load - low[on].sum()) / room, 0, 1) if room > 0 else 0
    return on, np.where(on, low + share * (high - low), 0)
