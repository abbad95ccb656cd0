"""Stating a limit that varies in time as one number, where that changes nothing."""

import numpy as np

from ucdive.arrays import Bools, Floats, any_along

_ROUNDING_MW = 1e-9


def binds(limit: Floats, room: Floats) -> Bools:
    """Where a limit is below the most that other rules allow."""
    return limit < room - _ROUNDING_MW


def steady(limit: Floats, room: Floats) -> tuple[Floats, Bools]:
    """One upper limit for each row of (N, T) limits, and the rows that no one number can state.

    `room` is the most that other rules allow, so all limits at or above it are alike.
    """
    tightest = np.where(binds(limit, room), limit, np.inf).min(axis=1)
    value = np.where((limit == limit[:, :1]).all(axis=1), limit[:, 0], tightest)
    same = np.isclose(np.minimum(limit, room), np.minimum(value[:, None], room), rtol=1e-9)
    return value, any_along(~same, 1)
