"""What a thermal unit may do in each period, worked out once from its data."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Units

# Files round their limits, so a limit this close to the minimum power counts as equal to it.
_ROUNDING_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Envelope:
    """Arrays are (G, T). A stop in period t makes t the first period off."""

    must_be_on: Bools
    must_be_off: Bools
    may_start: Bools
    may_stop: Bools
    start_cap: Floats  # on output plus reserve in a first period on
    stop_cap: Floats  # on output in a last period on
    stop_headroom: Floats  # on output plus reserve in a last period on


def envelope(units: Units) -> Envelope:
    low, high = units.min_power, units.max_power
    period = np.arange(low.shape[1])
    was_on = (units.initial_status > 0)[:, None]
    held = np.abs(units.initial_status)[:, None] + period
    initial, known = units.initial_power[:, None], units.initial_known[:, None]
    stop_limit = np.minimum(units.shutdown_limit, units.shutdown_headroom)[:, None]
    forced = ~units.in_service  # a stop in such a period is free of every limit
    forced_next = np.hstack([forced[:, 1:], np.zeros_like(was_on)])
    start_cap = np.clip(units.startup_limit[:, None], low, high)
    stop_cap = np.where(forced_next, high, np.clip(stop_limit, low, high))

    may_start = low <= units.startup_limit[:, None] + _ROUNDING_MW
    may_start &= units.in_service & (units.startup_floor[:, None] <= start_cap + _ROUNDING_MW)
    may_stop = np.hstack([initial, low[:, :-1]]) <= stop_limit + _ROUNDING_MW
    most_before = np.hstack([np.where(known, initial, np.inf), stop_cap[:, :-1]])
    may_stop &= units.shutdown_floor[:, None] <= most_before + _ROUNDING_MW
    # A unit that was on keeps running until it has had time to ramp down to its shutdown limit.
    lowest = initial - np.minimum(units.ramp_down, units.initial_power)[:, None] * period
    free_to_stop = may_stop & (lowest <= stop_limit + _ROUNDING_MW)
    free_to_stop &= held >= units.min_up[:, None]
    still_on = was_on & ~np.logical_or.accumulate(free_to_stop | forced, axis=1)
    out_of_reach = known & (
        (initial + units.ramp_up[:, None] < low - _ROUNDING_MW)
        | (initial - units.ramp_down[:, None] > high + _ROUNDING_MW)
    )
    still_off = np.where(was_on, out_of_reach & (period == 0), held < units.min_down[:, None])
    headroom = np.clip(units.shutdown_headroom[:, None], low, high)
    return Envelope(
        must_be_on=units.must_run | (units.status == 1) | still_on,
        must_be_off=(units.status == 0) | still_off,
        may_start=may_start,
        may_stop=may_stop | forced,
        start_cap=start_cap,
        stop_cap=stop_cap,
        stop_headroom=np.where(forced_next, high, headroom),
    )


def first_binding_start(units: Units) -> Ints:
    """(G, T) the earliest start whose minimum up time holds a unit on in each period."""
    period = np.arange(units.in_service.shape[1])
    back = np.maximum.accumulate(np.where(units.in_service, 0, period + 1), axis=1)
    return np.maximum(period - units.min_up[:, None] + 1, back)


def segments_below(units: Units, cap: Floats) -> Floats:
    """(G, T, K) the part of each cost segment that lies under an output cap."""
    begins = units.min_power[..., None] + np.cumsum(units.segment_mw, axis=2) - units.segment_mw
    below = np.clip(cap[..., None] - begins, 0, units.segment_mw)
    return np.where(units.segment_mw - below < 1e-9, units.segment_mw, below)


def warm_start_saving(units: Units, rest: Ints) -> Floats:
    """(G, n) how much less than a cold start it costs to start after `rest` periods off."""
    reached = (np.asarray(rest)[..., None] >= units.startup_delay[:, None, :]).sum(axis=2)
    cost = np.take_along_axis(units.startup_cost, np.maximum(reached - 1, 0), axis=1)
    return units.startup_cost[:, -1:] - cost
