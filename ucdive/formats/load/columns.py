"""Which columns hold the time and the load, and which rows belong to the wanted series."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass

from ucdive.errors import InputError
from ucdive.formats.load.layout import Layout
from ucdive.formats.load.spelling import hour_number, is_time_of_day, parse_stamp
from ucdive.formats.load.table import Table, listing, looks_numeric

log = logging.getLogger(__name__)

# Where CAISO and EIA stack several series in one file, the one that is the actual system load.
_USUAL_ROWS = {"tac_area_name": "CA ISO-TAC", "market_run_id": "ACTUAL", "type": "D"}
_HOUR = "hour|hours|hr|he|hb|period|hourending|stunde|heure|hora|time"
_LOAD = "load|demand|consumption|last|verbrauch|consommation|charge|carga|demanda|caiso"
_OTHER_SERIES = "forecast|fcst|ahead|net|response|imputed|type|interchange|generation|units?"
_COUNTER = "id|index|row|no|nr|year|month|day|weekday|week|minute|interval|unnamed"


@dataclass(frozen=True)
class TimeColumns:
    date: int
    hour: int | None  # where the date column has no time of day
    utc: bool  # stamps without an offset are in UTC


def says(name: str, words: str) -> bool:
    """Whether a header has one of the |-separated words, in any of the usual ways of joining."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower()
    return re.search(rf"(?<![a-z])(?:{words})(?![a-z])", spaced) is not None


def is_eia_api(table: Table) -> bool:
    """EIA's API stamps the end of each hour, in UTC unless it gives an offset."""
    names = {name.lower() for name in table.names}
    return "period" in names and bool(names & {"respondent", "subba"})


def select_rows(table: Table, layout: Layout) -> Table:
    chosen = set()
    for name, value in layout.where:
        column = table.find(name, "--where")
        chosen.add(column)
        kept = table.keeping(column, value)
        if not kept.rows:
            raise InputError(
                f"{table.source}: --where: no row has {value!r} under {table.names[column]!r}; "
                f"there are {listing(table.column(column))}"
            )
        table = kept
    for column, name in enumerate(table.names):
        usual = _USUAL_ROWS.get(name.lower())
        if usual and column not in chosen:
            kept = table.keeping(column, usual)
            if 0 < len(kept.rows) < len(table.rows):
                log.info("%s: using the rows with %s=%s", table.source, name, usual)
                table = kept
    return table


def time_columns(table: Table, layout: Layout) -> TimeColumns:
    """Local stamps if there are any, then a date with an hour beside it, then UTC stamps."""
    dated = [k for k in range(len(table.names)) if _mostly(table, k, parse_stamp)]
    if layout.time_column is not None:
        dated = [table.find(layout.time_column, "--time-column")]

    def is_utc(k: int) -> bool:
        return says(table.names[k], "utc|gmt") or is_eia_api(table)

    def has_times(k: int) -> bool:
        stamps = filter(None, map(parse_stamp, {*table.sample(k), *table.column(k)[:300]}))
        return len({stamp.clock.minutes if stamp.clock else 0 for stamp in stamps}) > 2

    hours = [k for k in range(len(table.names)) if _mostly(table, k, is_time_of_day)] + [
        k
        for k, name in enumerate(table.names)
        if says(name, _HOUR) and _mostly(table, k, lambda cell: hour_number(cell) is not None)
    ]
    options = [TimeColumns(k, None, is_utc(k)) for k in dated if has_times(k)]
    if hours:
        utc = is_utc(hours[0])
        options += [TimeColumns(k, hours[0], utc or is_utc(k)) for k in dated if not has_times(k)]
    if not options:
        example = f", such as {table.rows[0].cells[dated[0]]!r}," if dated else ""
        raise InputError(
            f"{table.source}: the dates{example} come with too few times of day; the history "
            "must be hourly or finer, with times in the stamps or in a column named Hour"
        )
    wants_utc = layout.timezone is not None
    return min(
        options,
        key=lambda o: (o.utc != wants_utc, says(table.names[o.date], "publish|published|updated")),
    )


def load_column(table: Table, layout: Layout, time: TimeColumns) -> int:
    if layout.load_column is not None:
        return table.find(layout.load_column, "--load-column")
    names = table.names
    found = [
        k
        for k in range(len(names))
        if k not in (time.date, time.hour) and _mostly(table, k, looks_numeric)
    ]
    if not found:
        raise InputError(f"{table.source}: no column of numbers for the load in {listing(names)}")
    narrowings: list[Callable[[int], bool]] = [
        lambda k: not says(names[k], _OTHER_SERIES),
        lambda k: says(names[k], _LOAD) or names[k].lower() in ("mw", "value", "total"),
        lambda k: not says(names[k], _COUNTER) and not _counts_rows(table, k),
        lambda k: says(names[k], "total|system|caiso|adjusted|cleaned"),
        lambda k: says(names[k], "[kmg]wh?"),
    ]
    several = len(found) > 1
    for keeps in narrowings:
        found = [k for k in found if keeps(k)] or found
    if len(found) > 1:
        raise InputError(
            f"{table.source}: the load could be {listing(names[k] for k in found)}; "
            "choose with --load-column NAME"
        )
    if several:
        log.info("%s: the load is column %r", table.source, names[found[0]])
    return found[0]


def _mostly(table: Table, column: int, test: Callable[[str], object]) -> bool:
    cells = table.sample(column)
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _counts_rows(table: Table, column: int) -> bool:
    cells = [row.cells[column] for row in table.rows[:20]]
    return any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1))
