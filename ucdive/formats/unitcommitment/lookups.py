"""Keys that refer to several other elements, by a list of names or an object keyed by them."""

from collections.abc import Mapping

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.wording import quoted
from ucdive.formats.unitcommitment.table import Table


def members(table: Table, key: str, positions: Mapping[str, int], kind: str) -> Bools:
    """(elements, positions) from a list of names for each element."""
    listed = np.zeros((len(table), len(positions)), dtype=bool)
    for row, names in enumerate(table.lists(key, ())):
        for name in names:
            listed[row, table.look_up(row, key, name, positions, kind)] = True
    return listed


def by_name(
    table: Table, key: str, positions: Mapping[str, int], kind: str
) -> tuple[Ints, Ints, Table]:
    """Every entry of the elements' {name: value} objects: its row, the position that it
    names, and a table that holds its value under `key`."""
    rows, columns, values = [], [], Table(table.source, table.kind, {}, table.periods)
    for row, entries in enumerate(table.values(key, {})):
        if not isinstance(entries, dict):
            problem = f"must be an object with an entry for each {kind}"
            table.fail(row, key, f"{problem}, but is {quoted(entries)}")
        for name, value in entries.items():
            rows.append(row)
            columns.append(table.look_up(row, key, name, positions, kind))
            values.rows.append({key: value})
    values.names = tuple(table.names[row] for row in rows)
    return np.array(rows, int), np.array(columns, int), values


def matrix(
    table: Table,
    key: str,
    positions: Mapping[str, int],
    kind: str,
    default: float = 0.0,
    low: float = -np.inf,
) -> Floats:
    """(elements, positions) from a {name: number} object for each element."""
    rows, columns, values = by_name(table, key, positions, kind)
    result = np.full((len(table), len(positions)), default)
    result[rows, columns] = values.numbers(key, default, low)
    return result
