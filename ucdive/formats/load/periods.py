"""Days whose hours, half-hours or shorter periods are numbered, from 0 or from 1."""

import numpy as np

from ucdive.arrays import Ints
from ucdive.formats.load.clock_changes import repeated_hour, skipped_hour
from ucdive.formats.load.headers import says
from ucdive.formats.load.layout import Layout
from ucdive.formats.load.spelling import period_number
from ucdive.formats.load.table import Table

_PER_HOUR = (1, 2, 4, 6, 12)


def period_starts(table: Table, column: int, day: Ints, layout: Layout) -> Ints:
    """Minutes after midnight at which each row's period starts. `day` holds ordinals."""
    numbers = [period_number(cell) for cell in table.column(column)]
    if None in numbers:
        row = table.rows[numbers.index(None)]
        raise table.fault(row, f"{row.cells[column][:40]!r} is not the number of an hour or period")
    period = np.array(numbers)
    period -= layout.stamps == "ending" if layout.stamps else period.min() > 0
    per_hour = _periods_per_hour(day, period)
    hour, part = np.divmod(period, per_hour)
    # Days of 23 or 25 hours that are numbered straight through go back on the clock.
    for ordinal in np.unique(day[day % 7 == 0]).tolist():  # Sundays
        today = day == ordinal
        present = set(hour[today].tolist())
        skipped = skipped_hour(ordinal, half_hourly=per_hour == 2)
        if 24 in present and table.names[column].lower() == "opr_hr":
            hour[today & (hour == 24)] = 1  # CAISO's OASIS numbers the repeated hour 25
        elif 24 in present:
            hour[today & (hour > repeated_hour(ordinal, half_hourly=per_hour == 2))] -= 1
        elif present == set(range(23)) and skipped is not None:
            hour[today & (hour >= skipped)] += 1
    if hour.max() > 23:
        row = table.rows[hour.argmax()]
        raise table.fault(
            row,
            f"{'hour' if per_hour == 1 else 'period'} {row.cells[column]} lies past the end of "
            "a day without a clock change",
        )
    return 60 * hour + (part * 60 // per_hour if per_hour > 1 else _minutes(table))


def _periods_per_hour(day: Ints, period: Ints) -> int:
    """The count that makes most days last 23 to 25 hours."""
    days, index = np.unique(day, return_inverse=True)
    length = np.zeros(len(days), int)
    np.maximum.at(length, index, period + 1)
    return max(_PER_HOUR, key=lambda n: (abs(length / n - 24) <= 1).sum())


def _minutes(table: Table) -> Ints:
    """From the column of minutes, or of intervals from 1, that may stand beside numbered hours."""
    for k, name in enumerate(table.names):
        minutes = name.lower() in ("minute", "min")
        if (minutes or says(name, "interval|quarter")) and all(map(str.isdecimal, table.column(k))):
            number = np.array([int(cell[:2]) for cell in table.column(k)])
            if minutes:
                return number % 60
            if number.min() == 1 and number.max() in _PER_HOUR:
                return (number - 1) * 60 // number.max()
    return np.zeros(len(table.rows), int)
