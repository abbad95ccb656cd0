"""When each row's interval lies, on the local clock."""

import datetime as dt
import logging
import re
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.errors import InputError
from ucdive.formats.load.clock_changes import DAY, ends_on_old_clock
from ucdive.formats.load.columns import TimeColumns, is_eia_api
from ucdive.formats.load.dates import read_dates
from ucdive.formats.load.headers import says
from ucdive.formats.load.layout import Layout
from ucdive.formats.load.periods import period_starts
from ucdive.formats.load.spelling import Clock, is_time_of_day, parse_clock, parse_stamp
from ucdive.formats.load.table import Table

log = logging.getLogger(__name__)

_EPOCH = dt.date(1970, 1, 1).toordinal() * DAY
_ENDING = "end|ending|he|hourending|endtime|intervalendtime|ende|bis|fin"
_BEGINNING = "start|begin|beginning|starting|hb|starttime|intervalstarttime"


@dataclass(frozen=True, eq=False)
class Times:
    """One entry for each row. Minutes count from the day that has ordinal 0."""

    minute: Ints  # on the clock that the file, or --timezone, goes by
    second: Ints  # beyond `minute`
    offset: Floats  # minutes ahead of UTC, NaN where unknown
    ending: bool  # `minute` ends the row's interval

    def hours(self) -> Ints:
        return (self.minute - self.ending) // 60

    def instants(self) -> Floats:
        """(rows, 3), equal where two rows have the same time."""
        return np.column_stack([self.minute, self.second, np.nan_to_num(self.offset)])

    def series(self, rows: Ints) -> "Times":
        """The times of some rows that belong to one series."""
        minute, offset = self.minute[rows], self.offset[rows]
        if self.ending and np.isnan(offset).all():
            minute = ends_on_old_clock(minute, usual_step(minute))
        return Times(minute, self.second[rows], offset, self.ending)


def usual_step(minute: Ints) -> int:
    steps, counts = np.unique(np.diff(np.unique(minute)), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 60


def without_notes(table: Table, columns: TimeColumns) -> Table:
    """Drop totals and footnotes. A row that was meant to have a date must have a good one."""
    dated = [parse_stamp(cell) is not None for cell in table.column(columns.date)]
    notes = [row for row, good in zip(table.rows, dated, strict=True) if not good]
    for row in notes:
        cell = row.cells[columns.date]
        if re.match(r"\d+[-/.:]\d", cell) or len(notes) == len(dated):
            raise table.fault(row, f"{cell[:60]!r} is not a date and time like 2024-01-31 13:00")
    if notes:
        log.warning(
            "%s: skipped %d rows without a date, first line %d",
            *(table.source, len(notes), notes[0].line),
        )
    return replace(table, rows=[r for r, good in zip(table.rows, dated, strict=True) if good])


def read_times(table: Table, columns: TimeColumns, layout: Layout) -> Times:
    stamps = [stamp for stamp in map(parse_stamp, table.column(columns.date)) if stamp]
    spelt = {stamp.date: row for stamp, row in reversed([*zip(stamps, table.rows, strict=True)])}
    dates = read_dates(table, dict(reversed(spelt.items())), layout.date_order)
    day = np.array([dates[stamp.date].toordinal() for stamp in stamps])

    if columns.hour is not None and not table.mostly(columns.hour, is_time_of_day):
        minute = day * DAY + period_starts(table, columns.hour, day, layout)
        times = Times(minute, np.zeros_like(day), np.full(len(day), np.nan), ending=False)
    else:
        # Spreadsheets write midnight as a bare date.
        clocks = [stamp.clock or Clock(0, None) for stamp in stamps]
        if columns.hour is not None:
            clocks = _times_of_day(table, columns.hour)
        times = _stamped(table, columns, layout, day, clocks)
    if columns.offset is not None:
        times = replace(times, offset=np.nan_to_num(times.offset, nan=columns.offset))
    return _on_local_clock(table, times, layout.timezone)


def _times_of_day(table: Table, column: int) -> list[Clock]:
    clocks = [parse_clock(cell) for cell in table.column(column)]
    if None in clocks:
        row = table.rows[clocks.index(None)]
        raise table.fault(row, f"{row.cells[column][:40]!r} is not a time of day")
    return [clock for clock in clocks if clock]


def _stamped(
    table: Table, columns: TimeColumns, layout: Layout, day: Ints, clocks: list[Clock]
) -> Times:
    minute = np.array([clock.minutes for clock in clocks])
    offset = np.array([clock.offset for clock in clocks], float)
    intervals = any(clock.opens for clock in clocks)
    # Alone, 13:00-14:00 is a time with an offset. A whole column shows that it is an interval.
    if np.mean((-offset - minute) % DAY <= 60) > 0.9:
        intervals, offset = True, np.full(len(day), np.nan)
    ending = not intervals and _is_ending(table, columns, layout, day, minute)
    return Times(day * DAY + minute, np.array([clock.seconds for clock in clocks]), offset, ending)


def _is_ending(table: Table, columns: TimeColumns, layout: Layout, day: Ints, minute: Ints) -> bool:
    if layout.stamps:
        return layout.stamps == "ending"
    header = " ".join(table.names[k] for k in (columns.date, columns.hour) if k is not None)
    if says(header, _BEGINNING) or says(table.title, "(?:hour|interval)[- ]beginning"):
        return False
    if says(header, _ENDING) or says(table.title, "(?:hour|interval)[- ]ending"):
        return True
    moments = np.unique(day * DAY + minute)
    says_24 = (minute == DAY).any() and not (minute == 0).any() and moments[0] % DAY != 0
    is_aemo = {"SETTLEMENTDATE", "TOTALDEMAND"} <= set(table.names)
    if is_eia_api(table) or is_aemo or says_24:
        return True
    if len(moments) > 1 and moments[-1] % DAY == 0 and moments[0] % DAY == moments[1] - moments[0]:
        log.warning(
            "%s: the stamps run from just after midnight to midnight, so they are read as the "
            "ends of their intervals; --stamps overrides this",
            table.source,
        )
        return True
    return False


def _on_local_clock(table: Table, times: Times, zone_name: str | None) -> Times:
    zone = _zone(zone_name) if zone_name else None
    if np.isnan(times.offset).any():
        if zone:
            log.warning(
                "%s: --timezone changes nothing: the stamps have no offset, and their header "
                "does not say UTC",
                table.source,
            )
        return times
    instant = times.minute - times.offset.astype(int)
    if zone:
        seconds = (60 * (instant - times.ending - _EPOCH)).tolist()
        epoch = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
        shifts = [(epoch + dt.timedelta(0, s)).astimezone(zone).utcoffset() for s in seconds]
        offset = np.array(shifts, "timedelta64[m]").astype(int)
    else:
        if not times.offset.any():
            log.warning(
                "%s: the stamps are in UTC, so days start at midnight UTC; for local days give "
                "--timezone, such as America/Los_Angeles",
                table.source,
            )
        offset = times.offset.astype(int)
        if times.ending:
            # An interval that ends as the clocks change ran on the clock of the one before it.
            moments, first = np.unique(instant, return_index=True)
            before = np.maximum(np.searchsorted(moments, instant) - 1, 0)
            offset = np.where(instant - moments[before] <= 60, offset[first[before]], offset)
    return replace(times, minute=instant + offset, offset=offset.astype(float))


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(
            f"--timezone: {name!r} is not a time zone such as America/Los_Angeles"
        ) from error
