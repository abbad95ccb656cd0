"""Hourly load history from a CSV file."""

import datetime as dt
import logging
from dataclasses import dataclass

from ucdive.arrays import Floats
from ucdive.files import PathLike
from ucdive.formats.load.columns import load_column, says, select_rows, time_columns
from ucdive.formats.load.hourly import distinct_readings, plausible, step_minutes, whole_days
from ucdive.formats.load.layout import Layout
from ucdive.formats.load.numbers import read_numbers
from ucdive.formats.load.shapes import read_table
from ucdive.formats.load.times import read_times, without_notes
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
    column = load_column(table, layout, columns)
    times = read_times(table, columns, layout)
    load = plausible(table, read_numbers(table, column, layout.decimal))
    rows = distinct_readings(table, columns, times, load)
    factor = _to_megawatts(table.names[column], step_minutes(times, rows))
    if factor != 1:
        log.info("%s: multiplying %r by %g to get MW", path, table.names[column], factor)
    return History(*whole_days(str(path), times.hours()[rows], factor * load[rows]))


def _to_megawatts(header: str, step: int) -> float:
    prefix = 1e-3 if says(header, "kwh?") else 1e3 if says(header, "gwh?") else 1.0
    return prefix * (60 / step if says(header, "[kmg]wh") and step < 60 else 1)
