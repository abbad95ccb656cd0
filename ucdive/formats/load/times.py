"""When each row's interval lies, on the local clock."""

import datetime as dt
import logging
import re
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.errors import InputError
from ucdive.formats.load.columns import TimeColumns, is_eia_api, says
from ucdive.formats.load.dates import read_dates
from ucdive.formats.load.layout import Layout
from ucdive.formats.load.spelling import hour_number, is_time_of_day, parse_clock, parse_stamp
from ucdive.formats.load.table import Table

log = logging.getLogger(__name__)

DAY = 1440
_EPOCH = dt.date(1970, 1, 1).toordinal() * DAY
_ENDING = "end|ending|he|hourending|endtime|intervalendtime"
_BEGINNING = "start|begin|beginning|starting|hb|starttime|intervalstarttime"


@dataclass(frozen=True, eq=False)
class Times:
    """One entry for each row. Minutes count from the day that has ordinal 0."""

    minute: Ints  # on the clock that the file, or --timezone, goes by
    offset: Floats  # minutes ahead of UTC, NaN where unknown
    ending: bool  # `minute` ends the row's interval

    def hours(self) -> Ints:
        return (self.minute - self.ending) // 60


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

    if columns.hour is not None and not is_time_of_day(table.sample(columns.hour)[0]):
        minute = _numbered_hours(table, columns.hour, day, layout)
        times = Times(day * DAY + minute, np.full(len(day), np.nan), ending=False)
    else:
        clocks = [stamp.clock for stamp in stamps]
        if columns.hour is not None:
            clocks = [parse_clock(cell) for cell in table.column(columns.hour)]
            if None in clocks:
                row = table.rows[clocks.index(None)]
                raise table.fault(row, f"{row.cells[columns.hour][:40]!r} is not a time of day")
        # Spreadsheets write midnight as a bare date.
        minute = np.array([clock.minutes if clock else 0 for clock in clocks])
        offset = np.array([clock.offset if clock else None for clock in clocks], float)
        ending = _is_ending(table, columns, layout, day, minute)
        times = Times(day * DAY + minute, offset, ending)
    if columns.utc:
        times = replace(times, offset=np.nan_to_num(times.offset))
    return _on_local_clock(table, times, layout.timezone)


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
    if is_eia_api(table) or says_24:
        return True
    if len(moments) > 1 and moments[-1] % DAY == 0 and moments[0] % DAY == moments[1] - moments[0]:
        log.warning(
            "%s: the stamps run from just after midnight to midnight, so they are read as the "
            "ends of their intervals; --stamps overrides this",
            table.source,
        )
        return True
    return False


def _numbered_hours(table: Table, column: int, day: Ints, layout: Layout) -> Ints:
    """Minutes after midnight at which each hour starts, for hours numbered from 0 or from 1."""
    numbers = [hour_number(cell) for cell in table.column(column)]
    if None in numbers:
        row = table.rows[numbers.index(None)]
        raise table.fault(row, f"{row.cells[column][:40]!r} is not an hour from 0 to 25")
    hour = np.array(numbers)
    hour -= layout.stamps == "ending" if layout.stamps else hour.min() > 0
    # Days of 23 or 25 hours that are numbered straight through go back on the clock.
    for ordinal in np.unique(day[day % 7 == 0]):  # Sundays
        today, month = day == ordinal, dt.date.fromordinal(ordinal).month
        present = set(hour[today].tolist())
        if 24 in present and table.names[column].lower() == "opr_hr":
            hour[today & (hour == 24)] = 1  # CAISO's OASIS numbers the repeated hour 25
        elif 24 in present:
            hour[today & (hour > (1 if month == 11 else 2))] -= 1
        elif present == set(range(23)) and month in (3, 4):
            hour[today & (hour >= 2)] += 1
    if hour.max() > 23:
        row = table.rows[hour.argmax()]
        raise table.fault(
            row, f"hour {row.cells[column]} lies past the end of a day without a clock change"
        )
    return 60 * hour + _minutes(table)


def _minutes(table: Table) -> Ints:
    """The column of minutes that may stand beside numbered hours."""
    for k, name in enumerate(table.names):
        if name.lower() in ("minute", "min") and all(map(str.isdecimal, table.column(k))):
            return np.array([int(cell[:2]) % 60 for cell in table.column(k)])
    return np.zeros(len(table.rows), int)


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
    return Times(instant + offset, offset.astype(float), times.ending)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(
            f"--timezone: {name!r} is not a time zone such as America/Los_Angeles"
        ) from error
