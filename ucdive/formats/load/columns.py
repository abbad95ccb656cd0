"""Which columns hold the time, and which rows belong to the wanted series."""

import logging
from dataclasses import dataclass

from ucdive.errors import InputError
from ucdive.formats.load.headers import LOAD, POWER, says, utc_offset
from ucdive.formats.load.layout import Layout
from ucdive.formats.load.spelling import is_time_of_day, parse_stamp, period_number
from ucdive.formats.load.table import Table, listing

log = logging.getLogger(__name__)

# Where CAISO and EIA stack several series in one file, the one that is the actual system load.
_USUAL_ROWS = {"tac_area_name": "CA ISO-TAC", "market_run_id": "ACTUAL", "type": "D"}
_PERIOD = (
    "hours?|hr|he|hb|hourending|time|stunde|heure|h?ora|[a-z]*period[oe]?|sp|tp|ptu|isp|mtu"
    "|interval|slot|block|quarter"
)
_BOOKKEEPING = "publish(?:ed)?|updated?|created?"


@dataclass(frozen=True)
class TimeColumns:
    date: int
    hour: int | None  # times of day or numbered periods, where the date column has no time
    offset: int | None  # minutes ahead of UTC for stamps that give none, if the header does


def is_eia_api(table: Table) -> bool:
    """EIA's API stamps the end of each hour, in UTC unless it gives an offset."""
    names = {name.lower() for name in table.names}
    return "period" in names and bool(names & {"respondent", "subba"})


def select_rows(table: Table, layout: Layout) -> Table:
    """Rows pass if each column of `--where` has one of the values given for it."""
    chosen: dict[int, list[str]] = {}
    for name, value in layout.where:
        chosen.setdefault(table.find(name, "--where"), []).append(value)
    for column, values in chosen.items():
        for value in values:
            if not table.keeping(column, value).rows:
                raise InputError(
                    f"{table.source}: --where: no row has {value!r} under "
                    f"{table.names[column]!r}; there are {listing(table.column(column))}"
                )
        table = table.keeping(column, *values)
    summed = {table.find(name, "--sum") for name in layout.sum_over}
    for column, name in enumerate(table.names):
        usual = _USUAL_ROWS.get(name.lower())
        if usual and column not in {*chosen, *summed}:
            kept = table.keeping(column, usual)
            if 0 < len(kept.rows) < len(table.rows):
                log.info("%s: using the rows with %s=%s", table.source, name, usual)
                table = kept
    return table


def time_columns(table: Table, layout: Layout) -> TimeColumns:
    """Local stamps if there are any, then a date with an hour beside it, then UTC stamps."""
    dated = [k for k in range(len(table.names)) if table.mostly(k, parse_stamp)]
    if layout.time_column is not None:
        dated = [table.find(layout.time_column, "--time-column")]
    hour = _hour_column(table)
    stamped, numbered = [], []
    for k in dated:
        stamps = filter(None, map(parse_stamp, {*table.sample(k), *table.column(k)[:300]}))
        clocks = [stamp.clock for stamp in stamps]
        offset = 0 if is_eia_api(table) else utc_offset(table.names[k])
        if len({clock.minutes if clock else 0 for clock in clocks}) > 2:
            in_utc = all(clock and clock.offset == 0 for clock in clocks)
            stamped.append(TimeColumns(k, None, 0 if in_utc else offset))
        elif hour is not None:
            beside = utc_offset(table.names[hour])
            numbered.append(TimeColumns(k, hour, offset if beside is None else beside))
    if not stamped + numbered:
        example = f", such as {table.rows[0].cells[dated[0]]!r}," if dated else ""
        raise InputError(
            f"{table.source}: the dates{example} come with too few times of day; the history "
            "must be hourly or finer, with times in the stamps or in a column named Hour or Period"
        )
    wants_utc = layout.timezone is not None
    return min(
        stamped + numbered,
        key=lambda o: (says(table.names[o.date], _BOOKKEEPING), (o.offset == 0) != wants_utc),
    )


def _hour_column(table: Table) -> int | None:
    """The first column of times of day, or else the one that numbers the finest periods."""
    for k in range(len(table.names)):
        if table.mostly(k, is_time_of_day):
            return k
    numbered = [
        k
        for k, name in enumerate(table.names)
        if says(name, _PERIOD)
        and not says(name, f"{LOAD}|{POWER}")
        and table.mostly(k, lambda cell: period_number(cell) is not None)
    ]
    # Hours that differ only by a clock change count as equally fine.
    return max(numbered, key=lambda k: round(len(set(table.column(k))) / 24), default=None)
