"""Thermal units from PyPSA's commitment and ramp attributes.

With status u, output p and limits as shares of p_nom, PyPSA has one row for each direction:

    p[t] - p[t-1] <= ramp_limit_up * u[t-1] + ramp_limit_start_up * (u[t] - u[t-1])
    p[t-1] - p[t] <= ramp_limit_down * u[t] + ramp_limit_shut_down * (u[t-1] - u[t])

So a start has to reach shut_down - down, and a stop has to come from start_up - up or more.
A NaN limit is 1, unless both limits of a row are NaN, which removes the row.
"""

from typing import NamedTuple

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Units
from ucdive.formats.pypsa.costs import Segments
from ucdive.formats.pypsa.network import Component
from ucdive.formats.pypsa.parts import UNLIMITED_MW
from ucdive.formats.steady import binds, steady


class Before(NamedTuple):
    """The state before the first snapshot to solve."""

    status: Ints  # snapshots on if positive, off if negative
    power: Floats  # NaN if unknown


def state_before(assets: Component) -> Before:
    """From the results stored for earlier snapshots if there are any, as in PyPSA."""
    up, down = (assets.numbers(f"{key}_time_before", v) for key, v in (("up", 1), ("down", 0)))
    for_ever = np.maximum(assets.numbers("min_down_time"), 1)
    status = np.where(down > 0, -down, np.where(up > 0, up, -for_ever))
    past = range(assets.snapshots.start)
    if past and "status" in assets.dynamic:
        for sign in np.where(assets.series("status", 1, past) > 0.5, 1, -1).T:
            status = sign + np.where(sign * status > 0, status, 0)
    status = np.where(assets.flags("committable"), status, 1).astype(np.int64)
    power = assets.numbers("p_init", np.nan)
    output = "p0" if assets.kind == "Link" else "p"
    if past and output in assets.dynamic:
        power = assets.series(output, np.nan, past[-1:])[:, 0]
    return Before(status, np.where(status > 0, power, 0))


def is_ramped(assets: Component, low: Floats, high: Floats) -> Bools:
    """Whether a ramp limit can bind between two snapshots on."""
    lowest, highest = _previous_range(assets, low, high)
    up, down = _row(assets, "up", "start_up")[0], _row(assets, "down", "shut_down")[0]
    return any_along(binds(up, high - lowest) | binds(down, highest - low), 1)


def thermal_units(
    assets: Component,
    names: tuple[str, ...],
    bus: Ints,
    bounds: tuple[Floats, Floats],
    status: Ints,
    offset: Floats,
    cost: Segments,
    weighting: Floats,
) -> Units:
    """Units whose output is PyPSA's less `offset`. An asset that is not committable must run."""
    low, high = bounds
    committable, before = assets.flags("committable"), state_before(assets)
    lowest, highest = _previous_range(assets, low, high)
    up, start, stop_floor = _row(assets, "up", "start_up")
    down, stop, start_floor = _row(assets, "down", "shut_down")

    def one_limit(limit: Floats, room: Floats, applies: Bools | bool = True) -> Floats:
        value, varies = steady(limit, room)
        assets.refuse(
            varies & applies,
            "ucdive does not model ramp limits that vary in time; give ramp_limit_up and "
            "ramp_limit_down one value each",
        )
        return np.where(applies, value, np.inf)

    def if_committable(key: str) -> Floats:
        return assets.finite(key) * committable[:, None]

    start_cost, stop_cost = if_committable("start_up_cost"), if_committable("shut_down_cost")
    assets.refuse(
        (start_cost < 0) | (stop_cost < 0), "start_up_cost and shut_down_cost must not be negative"
    )
    cheapest_start = start_cost.min(axis=1, keepdims=True)
    min_up, min_down = (
        np.maximum(assets.numbers(f"min_{key}_time") * committable, 1).astype(np.int64)
        for key in ("up", "down")
    )
    known = ~np.isnan(before.power)
    return Units(
        names=names,
        bus=bus,
        min_power=low - offset[:, None],
        min_cost=cost.min_cost + weighting * if_committable("stand_by_cost"),
        segment_mw=cost.widths,
        segment_cost=cost.slopes,
        startup_delay=min_down[:, None],
        startup_cost=cheapest_start,
        min_up=min_up,
        min_down=min_down,
        ramp_up=one_limit(up, high - lowest),
        ramp_down=one_limit(down, highest - low),
        startup_limit=one_limit(start, high, committable),
        shutdown_limit=one_limit(stop, highest, committable),
        shutdown_headroom=np.full(len(assets), np.inf),
        initial_status=before.status,
        initial_power=np.where(known, before.power - offset, 0),
        must_run=np.repeat(~committable[:, None], len(weighting), axis=1),
        status=status,
        shutdown_cost=stop_cost,
        startup_surcharge=start_cost - cheapest_start,
        startup_floor=_floor(-one_limit(-start_floor, -low, committable), low),
        shutdown_floor=_floor(-one_limit(-stop_floor, -lowest, committable), lowest),
        initial_known=known,
        fuel=tuple(assets.texts("carrier")),
    )


def _row(assets: Component, running: str, switching: str) -> tuple[Floats, Floats, Floats]:
    """(N, T) MW of one ramp row: its limit while on, its limit at its own kind of switch, and
    the least output that it asks for at the other kind."""
    ramp = assets.series(f"ramp_limit_{running}", np.nan)
    switch = assets.numbers(f"ramp_limit_{switching}", np.nan)[:, None]
    assets.refuse((ramp < 0) | (switch < 0), "ramp limits must not be negative")
    absent = np.isnan(ramp) & np.isnan(switch)
    nominal = np.nan_to_num(assets.numbers("p_nom"), posinf=UNLIMITED_MW)[:, None]
    ramp, switch = (np.nan_to_num(v, nan=1, posinf=UNLIMITED_MW) * nominal for v in (ramp, switch))
    floor = np.where(absent, 0, np.maximum(switch - ramp, 0))
    return np.where(absent, np.inf, ramp), np.where(absent, np.inf, switch), floor


def _previous_range(assets: Component, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The least and most output one snapshot earlier, when on; empty where none is known."""
    status, power = state_before(assets)
    known = (status > 0) & ~np.isnan(power)
    return (
        np.column_stack([np.where(known, power, np.inf), low[:, :-1]]),
        np.column_stack([np.where(known, power, -np.inf), high[:, :-1]]),
    )


def _floor(floor: Floats, least: Floats) -> Floats:
    """0 in place of a floor that the minimum output already ensures."""
    return np.where(floor > np.maximum(least.min(axis=1), 0), floor, 0)
