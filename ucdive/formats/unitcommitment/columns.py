"""Arrays as the values of a case file: one for each element, or None to leave the key out."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.records import Case

Entry = dict[str, Any]
Columns = dict[str, list[Any]]

_NO_LIMIT = 1e15  # JSON has no infinity, which a series may need in some periods


def section(names: tuple[str, ...], columns: Columns) -> dict[str, Entry]:
    """Turn columns into elements, leaving out what is None."""
    return {
        name: {key: value for key, value in zip(columns, row, strict=True) if value is not None}
        for name, *row in zip(names, *columns.values(), strict=True)
    }


def series(values: np.ndarray) -> list[Any]:
    """One number for each constant row and a list for each other."""
    result = values[:, 0].tolist()
    for row in np.flatnonzero((values != values[:, :1]).any(axis=1)):
        result[row] = values[row].tolist()
    return result


def limits(values: Floats) -> list[Any]:
    finite = np.clip(values if values.ndim == 2 else values[:, None], -_NO_LIMIT, _NO_LIMIT)
    return [None if limit in (-_NO_LIMIT, _NO_LIMIT) else limit for limit in series(finite)]


def bus_names(case: Case, bus: np.ndarray) -> list[str]:
    return [case.buses.names[index] for index in bus.tolist()]


def hours(case: Case, periods: np.ndarray) -> list[Any]:
    hours = (periods * case.step_minutes / 60).tolist()
    return [int(value) if value.is_integer() else value for value in hours]


def penalties(values: Floats) -> list[Any]:
    return series(np.where(np.isinf(values), -1.0, values))


def unless(default: float, values: np.ndarray) -> list[Any]:
    """Numbers or series, but None where the key's default says the same."""
    entries = series(values) if values.ndim == 2 else values.tolist()
    return [None if entry == default else entry for entry in entries]


def members(names: Sequence[str], listed: Bools) -> list[Any]:
    return [list(compress(names, row)) or None for row in listed.tolist()]


def by_name(names: Sequence[str], values: Floats, default: float = 0.0) -> list[Any]:
    return [
        {names[at]: float(row[at]) for at in np.flatnonzero(row != default).tolist()} or None
        for row in values
    ]
