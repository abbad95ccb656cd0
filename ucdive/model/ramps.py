"""Ramp limits of thermal units. They hold between two periods on."""

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Units
from ucdive.model.builder import Builder, earlier
from ucdive.model.envelope import Envelope
from ucdive.model.thermal import ThermalColumns
from ucdive.model.windows import LONGEST_PLAIN


def add_ramps(build: Builder, units: Units, limits: Envelope, c: ThermalColumns) -> Ints:
    """Returns the rows of the ramp down, against which down reserve counts too."""
    low, high = units.min_power, units.max_power
    initial = units.initial_power[:, None]
    low_before, high_before = _before(low, initial), _before(high, initial)
    # Infinite ramps need no row; this keeps their arithmetic finite.
    most = np.abs(high).max(axis=1, keepdims=True) + np.abs(low).max(axis=1, keepdims=True)
    up = np.minimum(units.ramp_up[:, None], most + initial)
    down = np.minimum(units.ramp_down[:, None], most + initial)
    first = np.arange(build.periods) == 0
    linked = ~first | ((units.initial_status > 0) & units.initial_known)[:, None]
    power_before = earlier(c.power, 1)

    build.rows(
        "ramp_up",
        units.names,
        *c.loaded,
        (-1, power_before),
        (-up, c.on),
        (up - limits.start_cap, c.start),
        (low_before, c.stop),
        upper=first * initial,
        where=linked & (up < high - low_before),
    )
    falling = build.rows(
        "ramp_down",
        units.names,
        (1, power_before),
        (-1, c.power),
        (-down, c.on),
        (down + low, c.start),
        (-_before(limits.stop_cap, initial), c.stop),
        upper=first * -initial,
        where=linked & (down < high_before - low),
    )
    _add_trajectories(build, units, limits, c, up, down)
    return falling


def add_floors(build: Builder, units: Units, c: ThermalColumns) -> None:
    """The least output in the first period on, and in the last before an unforced stop."""
    chosen_stop = earlier(np.where(units.in_service, c.stop, -1), -1)
    for name, floor, switch in (
        ("startup_floor", units.startup_floor, c.start),
        ("shutdown_floor", units.shutdown_floor, chosen_stop),
    ):
        above = floor[:, None] - units.min_power
        terms = (1, c.power), (-units.min_power, c.on), (-above, switch)
        build.rows(name, units.names, *terms, lower=0, where=(above > 0) & (switch >= 0))


def _add_trajectories(
    build: Builder, units: Units, limits: Envelope, c: ThermalColumns, up: Floats, down: Floats
) -> None:
    """Output stays low for a while after a start and before a stop. This only tightens the LP."""
    high = units.max_power
    # An outage may end a run at any time.
    min_up = np.where(units.in_service.all(axis=1), units.min_up, 1)[:, None]
    from_start = limits.start_cap.max(axis=1, keepdims=True)
    to_stop = limits.stop_cap.max(axis=1, keepdims=True)
    lags = range(min(units.min_up.max(initial=0), build.periods, LONGEST_PLAIN))

    def cut(cap: Floats, ramp: Floats, lag: int) -> Floats:
        return np.maximum(high - cap - lag * ramp, 0) * (lag < min_up)

    ceiling = (-high, c.on)
    rising, falling = cut(from_start, up, 1) > 0, cut(to_stop, down, 1) > 0
    after = build.rows("start_trajectory", units.names, *c.loaded, ceiling, upper=0, where=rising)
    before = build.rows(
        "stop_trajectory", units.names, (1, c.power), ceiling, upper=0, where=falling
    )
    if not (rising.any() or falling.any()):
        return
    stops_used = np.zeros(high.shape, int)
    for lag in lags:
        build.add(after, cut(from_start, up, lag), earlier(c.start, lag))
        build.add(before, cut(to_stop, down, lag), earlier(c.stop, -1 - lag))
        stops_used += cut(to_stop, down, lag) > 0
    for lag in lags:
        # A start this recent and a stop that soon cannot belong to one run.
        apart = lag + stops_used < min_up
        build.add(before, cut(from_start, up, lag) * apart, earlier(c.start, lag))


def _before(series: Floats, initial: Floats) -> Floats:
    return np.hstack([initial, series[:, :-1]])
