"""Which column holds the load. In doubt the user is asked, since a wrong guess goes unnoticed."""

import logging
from collections.abc import Callable

from ucdive.errors import InputError
from ucdive.formats.load.headers import FORECAST, LOAD, NOT_LOAD, POWER, says
from ucdive.formats.load.table import Table, listing, looks_numeric

log = logging.getLogger(__name__)

_COUNTER = "id|index|row|no|nr|year|month|day|weekday|week|hour|minute|period|interval|unnamed"
_DERIVED = "net|residual(?:last)?|imputed|min|max|peak|previous|yesterday|year|lag"
# Where an operator publishes several loads, the one that it calls its system's demand.
_USUAL = {"nd", "indo", "initialdemandoutturn", "ontario demand", "ercot", "nyiso"}
_CHOOSE = "choose with --load-column NAME, and repeat that to add columns up"


def load_column(table: Table, taken: set[int]) -> int:
    """`taken` are the columns that hold something else, such as the time."""
    names = table.names
    numeric = [k for k in range(len(names)) if k not in taken and table.mostly(k, looks_numeric)]
    if not numeric:
        raise InputError(f"{table.source}: no column of numbers for the load in {listing(names)}")
    found = _candidates(table, numeric)
    preferences: list[Callable[[str], bool]] = [
        lambda name: not says(name, FORECAST),
        lambda name: not says(name, _DERIVED),
        lambda name: name.lower() in _USUAL,
        lambda name: says(name, "total[a-z]*|gesamt|gross|system|caiso|adjusted|cleaned"),
        lambda name: says(name, POWER),
    ]
    for prefers in preferences:
        found = [k for k in found if prefers(names[k])] or found
    if len(found) > 1:
        shown = listing(names[k] for k in found)
        raise InputError(f"{table.source}: the load could be {shown}; {_CHOOSE}")
    name = names[found[0]]
    if says(name, FORECAST):
        log.warning("%s: the load is column %r, which is a forecast", table.source, name)
    elif len(numeric) > 1 or not _names_load(name):
        log.info("%s: the load is column %r", table.source, name)
    return found[0]


def _candidates(table: Table, numeric: list[int]) -> list[int]:
    """The columns named as loads, else those in MW, else the file's only series."""
    names = table.names
    possible = [k for k in numeric if not says(names[k], NOT_LOAD)]
    named = [k for k in possible if _names_load(names[k])]
    series = [k for k in numeric if not (says(names[k], _COUNTER) or _counts_rows(table, k))]
    unnamed = [k for k in possible if k in series and k not in named]
    powers = [k for k in unnamed if says(names[k], POWER) or names[k].lower() in ("value", "total")]
    if any(not says(names[k], FORECAST) for k in named):
        return named
    if named or powers:
        return named + powers
    if len(series) == len(unnamed) == 1:
        return unnamed
    shown = listing(names[k] for k in numeric)
    raise InputError(f"{table.source}: no column is named as a load among {shown}; {_CHOOSE}")


def _names_load(name: str) -> bool:
    return says(name, LOAD) or name.lower() in _USUAL


def _counts_rows(table: Table, column: int) -> bool:
    cells = [row.cells[column] for row in table.rows[:20]]
    return any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1))
