"""From timed readings to whole days of 24 hourly means."""

import datetime as dt
import logging

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.errors import InputError
from ucdive.formats.load.clock_changes import clocks_may_change
from ucdive.formats.load.columns import TimeColumns
from ucdive.formats.load.table import Table
from ucdive.formats.load.times import Times

log = logging.getLogger(__name__)

_LONGEST_GAP = 2  # hours that may be interpolated
_SPIKE = 10  # times the median


def plausible(table: Table, load: Floats) -> Floats:
    """Blank the zeros and spikes with which raw feeds mark a failed meter."""
    positive = load[load > 0]
    if not len(positive):
        raise InputError(f"{table.source}: no load is above zero")
    wrong = (load <= 0) | (load > _SPIKE * np.median(positive)) | np.isinf(load)
    if wrong.any():
        log.warning(
            "%s: ignoring %d loads that are not positive or over %d times the median, "
            "first %g on line %d",
            *(table.source, wrong.sum(), _SPIKE, load[wrong][0], table.rows[wrong.argmax()].line),
        )
    return np.where(wrong, np.nan, load)


def distinct_readings(table: Table, columns: TimeColumns, times: Times, load: Floats) -> Ints:
    """Rows with a value, less exact repeats. Only the autumn clock change may repeat a time."""
    rows = np.flatnonzero(~np.isnan(load))
    rows = rows[np.unique(np.c_[times.instants(), load][rows], axis=0, return_index=True)[1]]
    instant = times.instants()[rows]
    hours = times.hours()
    repeated: dict[int, int] = {}  # the one hour of a day that comes twice
    for k in np.flatnonzero((instant[1:] == instant[:-1]).all(axis=1)):
        hour = int(hours[rows[k]])
        twice_only = k == 0 or (instant[k - 1] != instant[k]).any()
        unmarked = np.isnan(times.offset[rows[k]])
        the_one = repeated.setdefault(hour // 24, hour) == hour
        if not (unmarked and twice_only and the_one and clocks_may_change(hour)):
            raise _clash(table, columns, *sorted(rows[k : k + 2]))
    return rows


def _clash(table: Table, columns: TimeColumns, first: int, second: int) -> InputError:
    one, other = table.rows[first], table.rows[second]
    when = " ".join(one.cells[k] for k in (columns.date, columns.hour) if k is not None)
    return table.fault(
        other,
        f"a second, different load for {when!r}, after line {one.line}; remove one, or choose "
        "rows with --where COLUMN=VALUE",
    )


def whole_days(source: str, hours: Ints, load: Floats) -> tuple[tuple[dt.date, ...], Floats]:
    """Average within each hour, bridge short gaps and drop the days that still have one."""
    known, slot = np.unique(hours, return_inverse=True)
    means = np.bincount(slot, load) / np.bincount(slot)
    days = np.unique(known // 24)
    wanted = days[:, None] * 24 + np.arange(24)
    after = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    absent = known[after] != wanted
    inside = (wanted > known[0]) & (wanted < known[-1])
    bridged = absent & inside & (known[after] - known[after - 1] <= _LONGEST_GAP + 1)
    whole = (absent == bridged).all(axis=1)
    if not whole.any():
        best = absent.sum(axis=1).argmin()
        raise InputError(
            f"{source}: no day has a load for all its hours; the fullest, "
            f"{_date(days[best])}, has {24 - absent[best].sum()}"
        )
    if not whole.all():
        log.warning(
            "%s: left out %d days with missing hours, first %s",
            *(source, (~whole).sum(), _date(days[~whole][0])),
        )
    filled = [hour for hour in wanted[whole][bridged[whole]] if not clocks_may_change(hour)]
    if filled:
        log.warning(
            "%s: interpolated %d missing hours, first %s %02d:00",
            *(source, len(filled), _date(filled[0] // 24), filled[0] % 24),
        )
    return tuple(map(_date, days[whole])), np.interp(wanted[whole], known, means)


def _date(ordinal: int) -> dt.date:
    return dt.date.fromordinal(int(ordinal))
