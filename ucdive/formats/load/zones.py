"""Files that stack several series, such as one for each zone, in the same columns."""

import logging
from collections import Counter

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.errors import InputError
from ucdive.formats.load.headers import says
from ucdive.formats.load.layout import Layout
from ucdive.formats.load.spelling import parse_stamp
from ucdive.formats.load.table import Table, listing, looks_numeric
from ucdive.formats.load.times import Times

log = logging.getLogger(__name__)

_TOTAL = "total|sum|all|rto|ca iso"


def zone_columns(table: Table, layout: Layout) -> list[int]:
    """The columns of `--sum`, and those for which `--where` gives several values."""
    given = Counter(table.find(name, "--where") for name, _ in layout.where)
    named = [table.find(name, "--sum") for name in layout.sum_over]
    return sorted({*named, *(column for column, count in given.items() if count > 1)})


def rows_by_zone(table: Table, columns: list[int]) -> dict[str, Ints]:
    """Without such columns, all rows are one zone with an empty name."""
    found: dict[str, list[int]] = {}
    for k, row in enumerate(table.rows):
        found.setdefault(" ".join(row.cells[column] for column in columns), []).append(k)
    totals = [zone for zone in found if says(zone, _TOTAL)]
    if 0 < len(totals) < len(found):
        log.warning("%s: the sum leaves out %s, as a total", table.source, listing(totals))
        found = {zone: rows for zone, rows in found.items() if zone not in totals}
    return {zone: np.array(rows) for zone, rows in found.items()}


def require_one_series(table: Table, times: Times, taken: set[int]) -> None:
    """Refuse rows whose times repeat throughout, if a column tells the repeats apart."""
    instants = [tuple(instant) for instant in times.instants().tolist()]
    distinct = len(set(instants))
    if len(instants) < 1.5 * distinct:
        return
    splits = {}
    for k in set(range(len(table.names))) - taken:
        cells = table.column(k)
        pairs = len(set(zip(instants, cells, strict=True)))
        if pairs >= 1.5 * distinct and len(set(cells)) <= pairs / 12 and not parse_stamp(cells[0]):
            splits[k] = (not looks_numeric(cells[0]), pairs, -k)
    if splits:
        k = max(splits, key=splits.__getitem__)
        name, cells = table.names[k], table.column(k)
        raise InputError(
            f"{table.source}: the file has a series for each of {listing(cells)}; choose one, as "
            f'in --where "{name}={cells[0]}", or add them up with --sum "{name}"'
        )


def warn_of_total(source: str, names: list[str], loads: Floats) -> None:
    """`loads` is (parts, days, 24). A total among the parts would double their sum."""
    halves = np.isclose(2 * loads, loads.sum(axis=0), rtol=0.005).all(axis=(1, 2))
    if len(names) > 2 and halves.any():
        log.warning(
            "%s: %r equals the sum of the others; if it is their total, use it alone",
            *(source, names[halves.argmax()]),
        )
