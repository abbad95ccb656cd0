"""Where daylight saving time falls in a file that does not name its time zone.

Clocks change early on a Sunday. Spring skips the hour from 02:00. Autumn repeats that hour in
continental Europe and Australasia, and the hour from 01:00 in North America. Britain and Ireland,
whose files are told by their half-hourly periods, skip and repeat the hour from 01:00.
"""

import datetime as dt

import numpy as np

from ucdive.arrays import Ints

DAY = 1440
_MONTHS = (3, 4, 9, 10, 11)


def clocks_may_change(hour: int) -> bool:
    """`hour` counts from the day that has ordinal 0."""
    date = dt.date.fromordinal(int(hour) // 24)
    return date.weekday() == 6 and date.month in _MONTHS and hour % 24 <= 3


def repeated_hour(ordinal: int, half_hourly: bool = False) -> int:
    month = dt.date.fromordinal(ordinal).month
    return 1 if month == 11 or (half_hourly and month == 10) else 2


def skipped_hour(ordinal: int, half_hourly: bool = False) -> int | None:
    month = dt.date.fromordinal(ordinal).month
    if month == 3 and half_hourly:
        return 1
    return 2 if month in (3, 4) or (half_hourly and month == 9) else None


def ends_on_old_clock(minute: Ints, step: int) -> Ints:
    """Put the end of each interval on the clock that the interval ran on.

    `minute` holds one series' interval ends in file order. Some operators stamp the interval that
    ends as the clocks change by the new clock, so that it seems an hour too short or too long.
    """
    order = slice(None, None, -1 if (np.diff(minute) < 0).sum() > len(minute) / 2 else 1)
    ends = minute[order].copy()
    excess = np.diff(ends) - step
    for k in np.flatnonzero((abs(excess) == 60) & (ends[1:] % 60 == 0)).tolist():
        ordinal, hour = divmod(int(ends[k + 1]) // 60, 24)
        if hour == 0 or not clocks_may_change(ends[k + 1] // 60):
            continue
        if excess[k] < 0 and (step < 60 or hour <= repeated_hour(ordinal)):
            ends[k + 1] += 60
        elif excess[k] > 0 and hour > 1 and skipped_hour(ordinal) is not None:
            ends[k + 1] -= 60
    return ends[order]
