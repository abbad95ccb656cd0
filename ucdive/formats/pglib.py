"""The JSON format of pglib-uc, restated in ours with the meaning of its reference model."""

from typing import Any

import numpy as np

from ucdive.case.wording import quoted, suggestion
from ucdive.errors import InputError
from ucdive.formats.unitcommitment.keys import Keys, check_keys
from ucdive.formats.unitcommitment.sections import MAX_NUMBERS, MAX_PERIODS
from ucdive.formats.unitcommitment.table import Table

_BUS, _RESERVE = "b1", "r1"
_TOP = Keys(
    read=("time_periods", "demand", "reserves", "thermal_generators", "renewable_generators")
)
_RENEWABLE = Keys(read=("power_output_minimum", "power_output_maximum"), notes=("name",))
_THERMAL = Keys(
    read=(
        "must_run",
        "power_output_minimum",
        "power_output_maximum",
        "ramp_up_limit",
        "ramp_down_limit",
        "ramp_startup_limit",
        "ramp_shutdown_limit",
        "time_up_minimum",
        "time_down_minimum",
        "power_output_t0",
        "unit_on_t0",
        "time_up_t0",
        "time_down_t0",
        "startup",
        "piecewise_production",
    ),
    notes=("name",),
)
_ROUNDING_MW = 1e-4


def is_pglib(document: dict[str, Any]) -> bool:
    return "Parameters" not in document and not document.keys().isdisjoint(_TOP.read)


def restate_pglib(document: dict[str, Any], source: str) -> dict[str, Any]:
    """One bus, hard balance and hard reserve. Faults are named by pglib-uc's own keys."""
    top = Table(source, "", {"pglib-uc": document}, 1)
    for key, content in document.items():
        if key.endswith("_generators") and key in _TOP.read and not isinstance(content, dict):
            top.fail(0, key, f"must be an object, but is {quoted(content)}")
        if key not in _TOP.read and isinstance(content, dict | list):
            raise InputError(f"{source}: unknown section {quoted(key)}{suggestion(key, _TOP.read)}")
    check_keys(top, _TOP)
    periods = top.numbers("time_periods", low=1)[0]
    if periods % 1 or periods > MAX_PERIODS:
        top.fail(0, "time_periods", f"must be a whole number up to {MAX_PERIODS:,}")
    top.periods = int(periods)
    thermal = Table(source, "unit", top.values("thermal_generators")[0], 1)
    renewable = Table(source, "unit", top.values("renewable_generators", {})[0], top.periods)
    if 3 * len(renewable) * top.periods > MAX_NUMBERS:
        top.fail(0, "renewable_generators", f"exceeds the limit of {MAX_NUMBERS:,} numbers")
    if both := set(thermal.names) & set(renewable.names):
        raise InputError(f"{source}: duplicate name: {quoted(min(both))} is thermal and renewable")
    return {
        "Parameters": {"Version": "0.4", "Time (h)": top.periods, "Hard power balance?": True},
        "Buses": {_BUS: {"Load (MW)": top.series("demand")[0]}},
        "Generators": _thermal(thermal) | _renewable(renewable),
        "Reserves": {_RESERVE: {"Amount (MW)": top.series("reserves", 0, low=0)[0]}},
    }


def _renewable(table: Table) -> dict[str, Any]:
    check_keys(table, _RENEWABLE)
    low = table.series("power_output_minimum", low=0)
    high = table.series("power_output_maximum", low=0)
    table.refuse(low > high, "power_output_minimum", 'must not exceed "power_output_maximum"', low)
    return {
        name: {
            "Bus": _BUS,
            "Type": "Profiled",
            "Cost ($/MW)": 0,
            "Minimum power (MW)": low[row].tolist(),
            "Maximum power (MW)": high[row].tolist(),
        }
        for row, name in enumerate(table.names)
    }


def _thermal(table: Table) -> dict[str, Any]:
    check_keys(table, _THERMAL)
    low, high, up, down, start, stop, power = (
        table.numbers(key, low=0)
        for key in (
            "power_output_minimum",
            "power_output_maximum",
            "ramp_up_limit",
            "ramp_down_limit",
            "ramp_startup_limit",
            "ramp_shutdown_limit",
            "power_output_t0",
        )
    )
    table.values("unit_on_t0")
    on = table.switches("unit_on_t0", 0)[:, 0] == 1
    hours_on, hours_off = table.numbers("time_up_t0"), table.numbers("time_down_t0")
    table.refuse(on & (hours_on < 1), "time_up_t0", "must be at least 1 when on", hours_on)
    table.refuse(~on & (hours_off < 1), "time_down_t0", "must be at least 1 when off", hours_off)
    table.refuse(
        start < low - _ROUNDING_MW,
        "ramp_startup_limit",
        'must be at least "power_output_minimum"',
        start,
    )
    mw, cost = _points(table, "piecewise_production", "mw")
    for key, end, limit in (("power_output_minimum", 0, low), ("power_output_maximum", -1, high)):
        apart = np.abs(np.array([points[end] for points in mw]) - limit) > _ROUNDING_MW
        table.refuse(apart, key, 'must equal that end of "piecewise_production"', limit)
    curves = [_lower_hull(*points) for points in zip(mw, cost, strict=True)]
    lags, start_costs = _points(table, "startup", "lag")
    columns: dict[str, Any] = {
        "Production cost curve (MW)": [curve[0] for curve in curves],
        "Production cost curve ($)": [curve[1] for curve in curves],
        "Startup delays (h)": lags,
        "Startup costs ($)": start_costs,
        "Minimum uptime (h)": table.numbers("time_up_minimum", low=0),
        "Minimum downtime (h)": table.numbers("time_down_minimum", low=0),
        "Ramp up limit (MW)": up,
        "Ramp down limit (MW)": down,
        # Its ramps bound the output above the minimum, so they also hold across starts and stops.
        "Startup limit (MW)": np.clip(start, low, low + up),
        "Shutdown limit (MW)": np.minimum(np.where(stop < high, stop, np.inf), low + down),
        "Shutdown limit with reserve (MW)": np.where(stop < high, stop, np.inf),
        "Initial status (h)": np.where(on, hours_on, -hours_off),
        "Initial power (MW)": power * on,
        "Must run?": table.switches("must_run", 0)[:, 0],
    }
    return {
        name: {"Bus": _BUS, "Reserve eligibility": [_RESERVE]}
        | {key: column[row] for key, column in columns.items()}
        for row, name in enumerate(table.names)
    }


def _points(table: Table, key: str, along: str) -> tuple[list[list[float]], list[list[float]]]:
    """The two coordinates of each unit's list of {along, "cost"} objects."""
    keys = f"{key}.{along}", f"{key}.cost"
    elements = {}
    for row, points in enumerate(table.lists(key)):
        if not all(isinstance(p, dict) and p.keys() == {along, "cost"} for p in points):
            table.fail(row, key, f'must list objects with just the keys {quoted(along)} and "cost"')
        elements[table.names[row]] = {
            keys[0]: [point[along] for point in points],
            keys[1]: [point["cost"] for point in points],
        }
    columns = Table(table.source, table.kind, elements, 1)
    return columns.ragged(keys[0], low=0), columns.ragged(keys[1])


def _lower_hull(mw: list[float], cost: list[float]) -> tuple[list[float], list[float]]:
    """The reference model mixes any of the points, so one above the others' chord is never paid."""
    hull: list[tuple[float, float]] = []
    for x, y in sorted(zip(mw, cost, strict=True)):
        if hull and x == hull[-1][0]:
            continue
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) <= (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return [x for x, _ in hull], [y for _, y in hull]
