"""Seeded unit data for what MATPOWER files lack. docs/reference/matpower.md repeats the table."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ucdive.arrays import Floats, Ints


class _Duty(NamedTuple):
    """Ranges that a kind of unit draws from, uniformly."""

    price: tuple[float, float]  # $/MWh at minimum power
    steepness: tuple[float, float]  # marginal cost at full power over that at minimum
    minimum: tuple[float, float]  # share of capacity
    ramp: tuple[float, float]  # share of capacity per hour
    hours: tuple[float, float]  # minimum up and down time
    start: tuple[float, float]  # cost of a cold start, in hours at full power


_DUTIES = (
    _Duty((14, 28), (1.05, 1.3), (0.3, 0.45), (0.5, 0.7), (4, 8), (1.5, 3)),  # base load
    _Duty((24, 50), (1.1, 1.5), (0.2, 0.4), (0.6, 0.8), (2, 4), (0.8, 2)),  # mid-merit
    _Duty((45, 140), (1.2, 2), (0.05, 0.25), (0.8, 1), (1, 2), (0.3, 1)),  # peaking
)
_CAPACITY_SHARES = (0.4, 0.75)  # where base load ends and where mid-merit ends


@dataclass(frozen=True, eq=False)
class Fleet:
    """One draw for each unit, in the units of `_Duty`."""

    price: Floats
    steepness: Floats
    minimum: Floats
    ramp: Floats
    hours: Ints
    start: Floats


def draw_fleet(capacity: Floats, seed: int) -> Fleet:
    """Large units tend to be cheap and slow, and small ones dear and quick."""
    rng = np.random.default_rng(seed)
    order = np.argsort(-capacity * np.exp(1.5 * rng.normal(size=len(capacity))), kind="stable")
    ahead = np.empty(len(capacity))
    ahead[order] = (np.cumsum(capacity[order]) - capacity[order]) / capacity.sum()
    ranges = np.array(_DUTIES)[np.searchsorted(_CAPACITY_SHARES, ahead)]
    price, steepness, minimum, ramp, hours, start = rng.uniform(ranges[..., 0], ranges[..., 1]).T
    return Fleet(price, steepness, minimum, ramp, hours.round().astype(int), start)
