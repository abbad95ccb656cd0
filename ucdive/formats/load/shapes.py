"""Bringing the usual shapes of load tables to one: a row for each time, with a date in it."""

import datetime as dt
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

from ucdive.errors import InputError
from ucdive.formats.load.headers import LOAD, POWER, says
from ucdive.formats.load.spelling import find_date, is_time_of_day, parse_stamp, period_number
from ucdive.formats.load.table import Row, Table, looks_numeric, make_table, split_rows

_TIME_NAME = re.compile(r"(?i)time|date|stamp|epoch|period|hour|datum")
_HEAD = 200  # the data start within this many rows


def read_table(text: str, source: str) -> Table:
    delimiter, rows = split_rows(text, source)
    rows = _turned_upright(rows)
    for shape in (_dated, _by_year_month_day, _by_serial_number, _of_one_day):
        if table := shape(source, delimiter, rows):
            return table
    seen = f"; line {rows[-1].line} reads {delimiter.join(rows[-1].cells)[:80]!r}" if rows else ""
    raise InputError(f"{source}: no row has a date and a load, like '2024-01-31 13:00,25000'{seen}")


def _turned_upright(rows: list[Row]) -> list[Row]:
    """Times across the top, after a cell with the date, and a row for each series."""
    for k, (line, (corner, *times)) in enumerate(rows[:_HEAD]):
        date = find_date(corner)
        if date and sum(map(is_time_of_day, times)) >= 23:
            series = [row.cells + [""] * len(times) for row in rows[k + 1 : k + 20]]
            header = Row(line, ["time", *(cells[0] for cells in series)])
            return [header] + [
                Row(line, [f"{date} {time}", *(cells[column] for cells in series)])
                for column, time in enumerate(times, 1)
                if time and time not in times[: min(1, column - 1)]
            ]
    return rows


def _dated(source: str, delimiter: str, rows: list[Row]) -> Table | None:
    def dated_columns(row: Row) -> set[int]:
        return {k for k, cell in enumerate(row.cells) if parse_stamp(cell)}

    # A title may hold a date too, so a typical row says where dates belong.
    data = [r for r in rows[:_HEAD] if dated_columns(r) and any(map(looks_numeric, r.cells))]
    if not data:
        return None
    typical = data[len(data) // 2]
    column = min(dated_columns(typical))
    first = rows.index(next(row for row in data if column in dated_columns(row)))
    while first and column in dated_columns(rows[first - 1]):
        first -= 1
    return _unstacked(make_table(source, delimiter, rows, first))


def _unstacked(table: Table) -> Table:
    """A row for each day and a column for each period becomes a row for each period."""
    numbers = [period_number(name) for name in table.names]
    counted = set(range(1, 24)) <= set(numbers)  # other numbers name buses or zones
    hours = [
        k
        for k, name in enumerate(table.names)
        if (counted and numbers[k] is not None) or is_time_of_day(name)
    ]
    if len(hours) < 24 or any(":" in cell for cell in table.sample(0)[:5] if cell[-5:] != "00:00"):
        return table
    others = [k for k in range(len(table.names)) if k not in hours]
    rows = [
        Row(row.line, [*(row.cells[k] for k in others), table.names[hour], row.cells[hour]])
        for row in table.rows
        for hour in hours
        if row.cells[hour]
    ]
    return replace(table, names=[*(table.names[k] for k in others), "hour", "load"], rows=rows)


def _by_year_month_day(source: str, delimiter: str, rows: list[Row]) -> Table | None:
    for k, row in enumerate(rows[: min(_HEAD, len(rows) - 1)]):
        names = [cell.lower() for cell in row.cells]
        if {"year", "month", "day"} <= set(names):
            table = make_table(source, delimiter, rows, k + 1)
            parts = [names.index(part) for part in ("year", "month", "day")]
            others = [c for c in range(len(names)) if c not in parts]
            body = [
                Row(line, ["-".join(cells[c] for c in parts), *(cells[c] for c in others)])
                for line, cells in table.rows
            ]
            names = ["date", *(table.names[c] for c in others)]
            return _unstacked(replace(table, names=names, rows=body))
    return None


def _by_serial_number(source: str, delimiter: str, rows: list[Row]) -> Table | None:
    """Spreadsheet day numbers or Unix time, under a header that says that they are times."""
    for k, (above, row) in enumerate(pairwise(rows[:_HEAD]), 1):
        columns = [
            column
            for column, (name, cell) in enumerate(zip(above.cells, row.cells, strict=False))
            if _TIME_NAME.search(name) and _serial(cell) and not says(name, f"{LOAD}|{POWER}")
        ]
        if columns:
            table = make_table(source, delimiter, rows, k)
            for column in columns:
                for _, cells in table.rows:
                    cells[column] = _serial(cells[column]) or cells[column]
            return table
    return None


def _serial(cell: str) -> str | None:
    if not re.fullmatch(r"[0-9]{5,13}([.,][0-9]+)?", cell):
        return None
    number = float(cell.replace(",", "."))
    if 25_569 <= number < 73_051:  # 1970 to 2099
        return (dt.datetime(1899, 12, 30) + dt.timedelta(days=number)).isoformat(" ", "seconds")
    seconds = number / 1000 if number > 1e11 else number
    if 1e8 <= seconds < 4e9:
        return dt.datetime.fromtimestamp(seconds, dt.UTC).isoformat(" ", "seconds")
    return None


def _of_one_day(source: str, delimiter: str, rows: list[Row]) -> Table | None:
    """Times without dates, as in CAISO's Today's Outlook. The title or file name has the date."""
    first = next((k for k, row in enumerate(rows[:_HEAD]) if is_time_of_day(row.cells[0])), None)
    if first is None:
        return None
    table = make_table(source, delimiter, rows, first)
    date = find_date(table.title) or find_date(PurePath(source).name)
    if date is None:
        raise InputError(
            f"{source}: the rows have times but no dates; add a column of dates, or put the "
            "day in the file's name, as in demand-2024-01-31.csv"
        )
    start, *rest = table.rows
    if rest and rest[-1].cells[0] == start.cells[0]:
        rest.pop()  # the next midnight
    body = [Row(line, [f"{date} {cells[0]}", *cells[1:]]) for line, cells in (start, *rest)]
    return replace(table, rows=body)
