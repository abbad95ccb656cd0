"""Day-to-day changes in what thermal units offer."""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Units


def vary_offers(units: Units, spread: float, rng: np.random.Generator) -> Units:
    """Draw new sizes and costs around the given ones.

    `spread` is the scale of the log of a unit's cost factor. The other factors keep the
    proportions to it that the February and August days of the public MATPOWER cases show.
    """
    if spread == 0 or not len(units):
        return units
    return _vary_costs(_vary_sizes(units, spread, rng), spread, rng)


def _factors(rng: np.random.Generator, count: int, own: float | Floats, common: float) -> Floats:
    """One factor for each unit: a part of its own, heavy-tailed, and a part common to the day."""
    return np.exp(own * rng.standard_t(5, count).clip(-5, 5) + common * rng.normal())


def _vary_sizes(units: Units, spread: float, rng: np.random.Generator) -> Units:
    size = _factors(rng, len(units), 0.35 * spread, 0.2 * spread)
    share = _ratio(units.min_power, units.max_power).max(axis=1)
    # A low minimum moves several-fold between days; one near the maximum hardly moves.
    lift = _factors(rng, len(units), 4 * spread * (1 - share) ** 3, 0)
    lift = np.minimum(lift, np.maximum(1, _ratio(0.5 + share / 2, share)))

    old_minimum = units.min_power * size[:, None]
    minimum = old_minimum * lift[:, None]
    width = units.segment_mw.sum(axis=2)
    stretch = _ratio(np.maximum(units.max_power * size[:, None] - minimum, 0), width)
    minimum = np.where(width > 0, minimum, old_minimum)
    # The new minimum slides along the first segment, but never gets cheaper per MW by falling.
    old_cost = units.min_cost * size[:, None]
    slid = old_cost + units.segment_cost[:, :, 0] * (minimum - old_minimum)
    min_cost = np.where(minimum < old_minimum, np.maximum(slid, old_cost * lift[:, None]), slid)
    minimum = minimum.round(4)

    def limit(old: Floats) -> Floats:
        """A unit that could start or stop still can, and one that could not still cannot."""
        able = old >= units.min_power.max(axis=1, initial=0) - 1e-9
        return np.where(
            able, np.maximum((old * size).round(4), minimum.max(axis=1)), old * size * lift
        )

    def floor(old: Floats, top: Floats) -> Floats:
        """It stays within the unit's range, and under the limit of the same period."""
        return np.minimum((old * size).round(4), np.minimum(limit(top), maximum.max(axis=1)))

    segments = (units.segment_mw * stretch[:, :, None]).round(4)
    maximum = minimum + segments.sum(axis=2)
    return replace(
        units,
        min_power=minimum,
        min_cost=min_cost,
        segment_mw=segments,
        startup_cost=units.startup_cost * size[:, None],
        startup_surcharge=units.startup_surcharge * size[:, None],
        shutdown_cost=units.shutdown_cost * size[:, None],
        startup_floor=floor(units.startup_floor, units.startup_limit),
        shutdown_floor=floor(units.shutdown_floor, units.shutdown_limit),
        offline_capacity=(units.offline_capacity * size).round(4),
        ramp_up=(units.ramp_up * size).round(4),
        ramp_down=(units.ramp_down * size).round(4),
        startup_limit=limit(units.startup_limit),
        shutdown_limit=limit(units.shutdown_limit),
        shutdown_headroom=limit(units.shutdown_headroom),
    )


def _vary_costs(units: Units, spread: float, rng: np.random.Generator) -> Units:
    count, segments = len(units), units.segment_cost.shape[2]
    fuel = _factors(rng, count, 0.8 * spread, 0.7 * spread)
    idle = _factors(rng, count, 0.6 * spread, 0)
    start = _factors(rng, count, 1.3 * spread, 0.4 * spread)
    tilt = _factors(rng, count, spread, 0)[:, None] ** np.linspace(-0.5, 0.5, segments)
    slopes = units.segment_cost * (fuel[:, None] * (tilt if segments > 1 else 1))[:, None, :]
    return replace(
        units,
        min_cost=(units.min_cost * (fuel * idle)[:, None]).round(4),
        segment_cost=np.maximum.accumulate(slopes, axis=2).round(4),
        startup_cost=(units.startup_cost * start[:, None]).round(2),
        startup_surcharge=(units.startup_surcharge * start[:, None]).round(2),
        shutdown_cost=(units.shutdown_cost * start[:, None]).round(2),
    )


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
