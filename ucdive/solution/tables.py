"""A result as arrays with names, and as tidy CSV files."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike, replacing
from ucdive.solution.accounts import derive
from ucdive.solution.file import binding_records, rounded
from ucdive.solution.layout import DECISIONS, DERIVED, KINDS, PRICES, RESERVE
from ucdive.solution.record import SolveRecord, Table

_FILES = {
    "units": "units.csv",
    "buses": "buses.csv",
    "lines": "lines.csv",
    "reserves": "reserves.csv",
    "profiled": "profiled_units.csv",
    "flexible": "price_sensitive_loads.csv",
    "storage": "storage_units.csv",
}
_BINDING = ("Line", "Outage", "Period", "Flow (MW)", "Price ($/MWh)")
_FORMULA = ("=", "+", "-", "@")


def named_table(result: SolveRecord, key: str, reserve: str | None) -> Table:
    case, schedule = result.case, result.schedule
    if schedule is None:
        raise InputError(f"there is no schedule ({result.status})")
    if reserve is not None:
        if key != RESERVE or reserve not in case.reserves.names:
            raise InputError(f"reserve= needs the key '{RESERVE}' and one of {case.reserves.names}")
        return Table(case.units.names, schedule.reserve[case.reserves.names.index(reserve)].copy())
    tables = {
        name: Table(getattr(case, group).names, values)
        for group, columns in _columns(result).items()
        for name, values in columns.items()
    }
    if key not in tables:
        raise InputError(f"no table '{key}'; choose from: {', '.join(tables)}")
    return Table(tables[key].names, tables[key].values.copy())


def write_tables(result: SolveRecord, folder: PathLike) -> None:
    """One file for each kind of element, with one row for each element and period."""
    case, schedule = result.case, result.schedule
    if schedule is None:
        raise InputError(f"{folder}: cannot write: there is no schedule ({result.status})")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from error
    # Files without rows are written too, so that none is left over from another case.
    for group, columns in _columns(result).items():
        labels = {KINDS[group].capitalize(): getattr(case, group).names}
        if hasattr(getattr(case, group), "bus"):
            labels["Bus"] = [case.buses.names[bus] for bus in getattr(case, group).bus]
        _write_series(Path(folder, _FILES[group]), case, labels, columns)

    product, unit = np.nonzero(case.reserves.eligible)
    labels = {
        "Reserve": [case.reserves.names[row] for row in product],
        "Unit": [case.units.names[row] for row in unit],
    }
    held = {RESERVE: schedule.reserve[product, unit]}
    _write_series(Path(folder, "unit_reserves.csv"), case, labels, held)

    records = binding_records(case, result.prices.binding) if result.prices else []
    rows = ([_cell(record[key]) for key in _BINDING] for record in records)
    _write(Path(folder, "binding_limits.csv"), _BINDING, rows)


def _columns(result: SolveRecord) -> dict[str, dict[str, np.ndarray]]:
    """Every series of the result, by kind of element and then by its key."""
    case, schedule = result.case, result.schedule
    assert schedule is not None
    columns: dict[str, dict[str, np.ndarray]] = {group: {} for group in _FILES}
    columns["buses"]["Load (MW)"] = case.buses.load
    columns["reserves"]["Amount (MW)"] = case.reserves.amount
    sources = [(DECISIONS, schedule), (DERIVED, derive(case, schedule)), (PRICES, result.prices)]
    for layout, record in sources:
        for series in layout if record is not None else ():
            columns[series.group][series.key] = getattr(record, series.field)
    columns["units"][RESERVE] = schedule.reserve.sum(axis=0)
    return columns


def _write_series(
    path: Path, case: Case, labels: dict[str, Sequence[str]], columns: dict[str, np.ndarray]
) -> None:
    arrays = [v.astype(int) if v.dtype == bool else rounded(v) for v in columns.values()]

    def rows() -> Iterator[Sequence[Any]]:
        for row, names in enumerate(zip(*labels.values(), strict=True)):
            cells = (repeat(_cell(name)) for name in names)
            series = (values[row].tolist() for values in arrays)
            yield from zip(*cells, range(1, case.periods + 1), *series, strict=False)

    _write(path, [*labels, "Period", *columns], rows())


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    # Excel needs the byte-order mark to read UTF-8. Text is quoted, so that a name stays one
    # cell where the spreadsheet also splits at semicolons or tabs.
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(header)
        writer.writerows(rows)


def _cell(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    if isinstance(value, str) and (value[:1].isspace() or value.startswith(_FORMULA)):
        return "'" + value
    return value
