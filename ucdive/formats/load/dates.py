"""The dates of a whole column, whose spelling may leave the order of day and month open."""

import datetime as dt
import logging

from ucdive.formats.load.headers import says
from ucdive.formats.load.spelling import date_parts
from ucdive.formats.load.table import Row, Table

log = logging.getLogger(__name__)

# Headers that give an operator away: NYISO and PJM, and then ENTSO-E.
_OPERATORS = {"mdy": "ptid|ept", "dmy": "mtu|bzn"}


def read_dates(table: Table, spelt: dict[str, Row], order: str | None) -> dict[str, dt.date]:
    """`spelt` maps each distinct spelling to the first row that has it."""
    named_months = any(letter.isalpha() for letter in next(iter(spelt)))  # as in 13-Jan-23
    orders = [order] if order else ["dmy"] if named_months else ["mdy", "dmy", "ymd"]
    readings = {o: _reading(spelt, o) for o in orders}
    whole = {o: dates for o, dates in readings.items() if len(dates) == len(spelt)}
    if not whole:
        best = max(readings, key=lambda o: len(readings[o]))
        bad = next(text for text in spelt if text not in readings[best])
        given = f" in the order {order}" if order else ", in the way that the other rows spell it"
        raise table.fault(spelt[bad], f"{bad!r} is not a date{given}")

    first, *others = whole.values()
    if all(other == first for other in others):
        return first
    # Day and month are told apart by the calendar: only one reading makes a run of days.
    running = [o for o, dates in whole.items() if _is_run(set(dates.values()))]
    if all("." in text for text in spelt) and "dmy" in (running or whole):
        return whole["dmy"]  # nobody writes month.day.year
    text = next(text for text in spelt if any(other[text] != first[text] for other in others))
    if len(running) == 1:
        dates = whole[running[0]]
        log.warning(
            "%s: reading %r as %s, which puts the days in a row; --date-order overrides this",
            *(table.source, text, dates[text]),
        )
        return dates
    for usual, words in _OPERATORS.items():
        if usual in whole and says(" ".join(table.names), words):
            return whole[usual]
    choices = " or ".join(f"{dates[text]} (--date-order {o})" for o, dates in whole.items())
    raise table.fault(spelt[text], f"{text!r} could be {choices}")


def _reading(spelt: dict[str, Row], order: str) -> dict[str, dt.date]:
    dates = {}
    for text in spelt:
        try:
            date = dt.date(*date_parts(text, order))
        except ValueError:
            continue
        if 1900 <= date.year < 2200:
            dates[text] = date
    return dates


def _is_run(dates: set[dt.date]) -> bool:
    return len(dates) > 1 and (max(dates) - min(dates)).days < 2 * len(dates)
