"""Egret's thermal generators. Its times are in hours and its ramps in MW per hour."""

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Units
from ucdive.formats.egret.curves import padded, pairs, read_curve
from ucdive.formats.steady import binds, steady
from ucdive.formats.unitcommitment.table import Table


def thermal_units(table: Table, bus: Ints, hours: float) -> Units:
    low, high = table.series("p_min", 0, low=0), table.series("p_max", low=0)
    table.refuse(low > high, "p_min", 'must not exceed "p_max"', low)
    min_cost, widths, slopes = _production(table, low, high)
    delays, start_costs = _starts(table, hours)
    up, down = (table.numbers(f"min_{key}_time", 0, low=0) for key in ("up", "down"))
    min_up, min_down = (np.maximum(_periods(time, hours), 1) for time in (up, down))

    since = table.numbers("initial_status")
    table.refuse(since == 0, "initial_status", "must be hours on, or minus the hours off", since)
    on = since > 0
    power = np.zeros(len(table))
    power[on] = table.select(on).numbers("initial_p_output", low=0)
    owed = _periods(np.where(on, up, down) - np.abs(since), hours)
    spent = np.maximum(np.round(np.abs(since) / hours), np.where(on, min_up, min_down) - owed)
    status = _status(table, on, owed)

    ramp_up, ramp_down = (table.numbers(f"ramp_{key}_60min", np.inf, 0) for key in ("up", "down"))
    start = _scaled(_capacity(table, "startup_capacity", low, ramp_up), low, hours)
    stop = _capacity(table, "shutdown_capacity", low, ramp_down)
    was = np.column_stack([on, status[:, :-1]])
    following = np.column_stack([status[:, 1:], np.ones(len(table))])
    startup_limit = _one(table, "startup_capacity", start, high, (was != 1) & (status != 0))
    may_stop = (status != 0) & (following != 1)
    shutdown_limit = _one(table, "shutdown_capacity", _scaled(stop, low, hours), high, may_stop)

    # Whether a unit can stop at once depends on its limits in the period before the horizon.
    first_stop = _scaled(
        _given(table, "initial_shutdown_capacity", stop[:, 0]),
        _given(table, "initial_p_min", low[:, 0]),
        hours,
    )
    stuck = on & binds(first_stop, power) & (status[:, 0] < 0)
    status[stuck & ~binds(shutdown_limit, power), 0] = 1
    table.refuse(
        on & (status[:, 0] != 1) & ~binds(first_stop, power) & binds(shutdown_limit, power),
        "initial_shutdown_capacity",
        'allows a stop that "shutdown_capacity" forbids; ucdive has one such limit for a unit',
    )
    return Units(
        names=table.names,
        bus=bus,
        min_power=low,
        min_cost=hours * min_cost,
        segment_mw=widths,
        segment_cost=hours * slopes,
        startup_delay=delays,
        startup_cost=start_costs,
        min_up=min_up,
        min_down=min_down,
        ramp_up=hours * ramp_up,
        ramp_down=hours * ramp_down,
        startup_limit=startup_limit,
        shutdown_limit=shutdown_limit,
        shutdown_headroom=shutdown_limit,
        initial_status=(np.sign(since) * np.maximum(spent, 1)).astype(np.int64),
        initial_power=power,
        must_run=np.zeros(status.shape, bool),
        status=status,
        shutdown_cost=table.series("shutdown_cost", 0, low=0),
        fuel=tuple(map(str, table.values("fuel", ""))),
    )


def _periods(time: Floats, hours: float) -> Ints:
    return np.ceil(time / hours - 1e-9).astype(np.int64)


def _status(table: Table, on: Bools, owed: Ints) -> Ints:
    """The fixed commitments, and the periods for which a unit has to keep its initial state."""
    fixed = table.switches("fixed_commitment", -1)
    kept = np.arange(table.periods) < owed[:, None]
    table.refuse(
        kept & (fixed == ~on[:, None]),
        "fixed_commitment",
        'contradicts "initial_status" and the minimum up or down time',
    )
    return np.where(kept, on[:, None], fixed)


def _given(table: Table, key: str, default: Floats) -> Floats:
    return np.where(table.has(key), table.numbers(key, 0, low=0), default)


def _capacity(table: Table, key: str, low: Floats, ramp: Floats) -> Floats:
    given = table.series(key, np.inf)
    table.refuse(binds(given, low), key, 'must be at least "p_min"', given)
    return np.where(table.has(key)[:, None], given, low + ramp[:, None] / 2)


def _scaled(capacity: Floats, low: Floats, hours: float) -> Floats:
    """What lies above the minimum is reached in an hour, so a shorter period gets its share."""
    return low + (capacity - low) * hours


def _one(table: Table, key: str, limit: Floats, high: Floats, applies: Bools) -> Floats:
    value, varies = steady(limit, np.where(applies, high, -np.inf))
    table.refuse(varies, key, 'varies in time, or follows a "p_min" that does; ucdive needs one')
    return value


def _production(table: Table, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """Per hour: the cost at the minimum, and the segments. A fuel curve overrides a cost curve."""
    burns = table.has("p_fuel")
    price = np.ones(low.shape)
    price[burns] = table.select(burns).series("fuel_cost", low=0)
    curves = padded(
        [
            read_curve(table, row, "p_fuel" if burns[row] else "p_cost", low[row], high[row])
            for row in range(len(table))
        ]
    )
    if not curves:
        return low, low[:, :, None], low[:, :, None]
    at_minimum, widths, slopes = (np.stack(part) for part in zip(*curves, strict=True))
    no_load = table.series("non_fuel_no_load_cost", 0)
    return price * at_minimum + no_load, widths, price[:, :, None] * slopes


def _starts(table: Table, hours: float) -> tuple[Ints, Floats]:
    """The start-up categories. Here a cost overrides an amount of fuel."""
    burns = table.has("startup_fuel") & ~table.has("startup_cost")
    price = np.ones((len(table), table.periods))
    price[burns] = table.select(burns).series("fuel_cost", low=0)
    table.refuse(price != price[:, :1], "fuel_cost", 'cannot vary in time with "startup_fuel"')
    categories = []
    for row, element in enumerate(table.rows):
        key = "startup_fuel" if burns[row] else "startup_cost"
        given = element.get(key) or 0
        lags, costs = pairs(table, row, key, given if isinstance(given, list) else [[0, given]]).T
        if (np.diff(lags) <= 0).any() or (np.diff(costs, prepend=0) < 0).any():
            table.fail(row, key, "must have rising hours, and amounts that never fall from 0")
        delays = np.maximum(np.round(lags / hours), 1)
        last_of_delay = np.append(np.diff(delays) > 0, True)
        categories.append(np.stack([delays, price[row, 0] * costs])[:, last_of_delay])
    count = max((pair.shape[1] for pair in categories), default=1)
    filled = [np.pad(pair, [(0, 0), (0, count - pair.shape[1])], "edge") for pair in categories]
    delays, costs = np.reshape(filled, (len(table), 2, count)).swapaxes(0, 1)
    fixed = table.numbers("non_fuel_startup_cost", 0, low=0)
    return delays.astype(np.int64), costs + fixed[:, None]
