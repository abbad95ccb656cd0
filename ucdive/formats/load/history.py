"""Hourly load history from a CSV file."""

import datetime as dt
import logging
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.load.clock_changes import DAY
from ucdive.formats.load.columns import TimeColumns, select_rows, time_columns
from ucdive.formats.load.headers import says
from ucdive.formats.load.hourly import distinct_readings, plausible, whole_days
from ucdive.formats.load.layout import Layout
from ucdive.formats.load.numbers import read_numbers
from ucdive.formats.load.quantity import load_column
from ucdive.formats.load.shapes import read_table
from ucdive.formats.load.table import Table, listing
from ucdive.formats.load.times import Times, read_times, usual_step, without_notes
from ucdive.formats.load.zones import require_one_series, rows_by_zone, warn_of_total, zone_columns
from ucdive.formats.text import read_text

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class History:
    dates: tuple[dt.date, ...]  # rising
    load: Floats  # (days, 24) mean MW of each hour, from midnight

    def windows(self, hours: int) -> dict[dt.date, Floats]:
        """The `hours` from each midnight, where the history has them all."""
        more = (hours - 1) // 24
        return {
            first: self.load[index : index + more + 1].ravel()[:hours]
            for index, (first, last) in enumerate(zip(self.dates, self.dates[more:], strict=False))
            if (last - first).days == more
        }


def read_history(path: PathLike, layout: Layout | None = None) -> History:
    layout = layout or Layout()
    table = select_rows(read_table(read_text(path), str(path)), layout)
    columns = time_columns(table, layout)
    table = without_notes(table, columns)
    zones = zone_columns(table, layout)
    taken = {columns.date, *zones} | ({columns.hour} if columns.hour is not None else set())
    chosen = [table.find(name, "--load-column") for name in layout.load_columns]
    loads = {
        k: read_numbers(table, k, layout.decimal) for k in chosen or [load_column(table, taken)]
    }
    times = read_times(table, columns, layout)

    zone_rows = rows_by_zone(table, zones)
    several = len(zone_rows) * len(loads) > 1
    parts = {}
    for (zone, rows), (column, load) in product(zone_rows.items(), loads.items()):
        name = f"{zone} {table.names[column] if len(loads) > 1 else ''}".strip()
        filled = rows[~np.isnan(load[rows])]
        series = replace(table.at(filled), source=f"{path} ({name})" if several else str(path))
        if not len(filled):
            raise InputError(f"{series.source}: no row has a load under {table.names[column]!r}")
        when = times.series(filled)
        require_one_series(series, when, {*taken, *loads})
        parts[name] = _one_series(series, columns, when, load[filled], column, several)
    return _added_up(str(path), parts) if several else parts[name]


def _one_series(
    table: Table, columns: TimeColumns, times: Times, load: Floats, column: int, is_part: bool
) -> History:
    # A zone may be empty or feed the others throughout. That is no failed meter.
    if not is_part or np.median(load) > 0:
        load = plausible(table, load)
    rows = distinct_readings(table, columns, times, load)
    factor = _to_megawatts(table.names[column], times.minute[rows] - times.ending)
    if (factor != 1).any():
        factors = " or ".join(f"{value:g}" for value in np.unique(factor))
        log.info("%s: multiplying %r by %s to get MW", table.source, table.names[column], factors)
    return History(*whole_days(table.source, times.hours()[rows], factor * load[rows]))


def _to_megawatts(header: str, minute: Ints) -> Floats:
    """A factor for each of the rising times. Energy goes by each day's step, which may change."""
    factor = np.full(
        len(minute), 1e-3 if says(header, "kwh?") else 1e3 if says(header, "gwh?") else 1
    )
    if not says(header, "[kmg]wh"):
        return factor
    days = np.split(minute, np.flatnonzero(np.diff(minute // DAY)) + 1)
    steps = np.repeat([usual_step(day) for day in days], [len(day) for day in days])
    return factor * 60 / np.minimum(steps, 60)


def _added_up(source: str, parts: dict[str, History]) -> History:
    """On the days that every part has."""
    have = [set(part.dates) for part in parts.values()]
    dates = set.intersection(*have)
    if not dates:
        raise InputError(f"{source}: no day is whole in all of {listing(parts)}")
    if partial := set.union(*have) - dates:
        log.warning(
            "%s: left out %d days that some of the added series lack, first %s",
            *(source, len(partial), min(partial)),
        )
    loads = np.array([part.load[[date in dates for date in part.dates]] for part in parts.values()])
    log.info("%s: adding up %s", source, listing(parts))
    warn_of_total(source, list(parts), loads)
    total = loads.sum(axis=0)
    if (total <= 0).any():
        raise InputError(f"{source}: the sum of {listing(parts)} is not always above zero")
    return History(tuple(sorted(dates)), total)
