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
from ucdive.solution.layout import (
    DECISIONS,
    DERIVED,
    FLEXIRAMP,
    KINDS,
    PRICES,
    RESERVE,
    reserve_keys,
)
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
_OPTIONAL_FILES = {
    "links": "link_flows.csv",
    "interfaces": "interface_flows.csv",
    "flexiramp": "flexiramp.csv",
    "energy_limits": "energy_limits.csv",
}
_BUSES = {"bus": "Bus", "source": "Source bus", "target": "Target bus"}
_BINDING = ("Line", "Outage", "Period", "Flow (MW)", "Price ($/MWh)")
_FORMULA = ("=", "+", "-", "@")


def named_table(result: SolveRecord, key: str, reserve: str | None) -> Table:
    case, schedule = result.case, result.schedule
    if schedule is None:
        raise InputError(f"there is no schedule ({result.status})")
    if reserve is not None:
        if key not in reserve_keys(case) or reserve not in case.reserves.names:
            raise InputError(f"reserve= needs the key '{RESERVE}' and one of {case.reserves.names}")
        return Table(case.units.names, schedule.reserve[case.reserves.names.index(reserve)].copy())
    tables = {
        name: Table(getattr(case, group).names, values)
        for group, columns in _columns(result).items()
        if group in _FILES or getattr(case, group)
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
        path = Path(folder, (_FILES | _OPTIONAL_FILES)[group])
        elements = getattr(case, group)
        if group in _FILES or elements or path.exists():
            labels = {KINDS[group].capitalize(): elements.names} | _buses(case, elements, "bus")
            details = _buses(case, elements, "source", "target")
            if any(getattr(elements, "fuel", ())):
                details["Fuel"] = elements.fuel
            _write_series(path, case, labels, columns, details)

    product, unit = np.nonzero(case.reserves.eligible)
    labels = {
        "Reserve": [case.reserves.names[row] for row in product],
        "Unit": [case.units.names[row] for row in unit],
    }
    held = {RESERVE: schedule.reserve[product, unit]}
    _write_series(Path(folder, "unit_reserves.csv"), case, labels, held, {})

    records = binding_records(case, result.prices.binding) if result.prices else []
    header = [*_BINDING, *(["Kind"] if any("Kind" in record for record in records) else [])]
    rows = ([_cell(record.get(key, "line")) for key in header] for record in records)
    _write(Path(folder, "binding_limits.csv"), header, rows)


def _buses(case: Case, elements: Any, *fields: str) -> dict[str, Sequence[str]]:
    return {
        _BUSES[field]: [case.buses.names[bus] for bus in getattr(elements, field)]
        for field in fields
        if hasattr(elements, field)
    }


def _columns(result: SolveRecord) -> dict[str, dict[str, np.ndarray]]:
    """Every series of the result, by kind of element and then by its key."""
    case, schedule = result.case, result.schedule
    assert schedule is not None
    columns: dict[str, dict[str, np.ndarray]] = {group: {} for group in KINDS}
    columns["buses"]["Load (MW)"] = case.buses.load
    columns["reserves"]["Amount (MW)"] = case.reserves.amount
    columns["flexiramp"]["Flexiramp amount (MW)"] = case.flexiramp.amount
    sources = [(DECISIONS, schedule), (DERIVED, derive(case, schedule)), (PRICES, result.prices)]
    for layout, record in [*sources, (FLEXIRAMP, schedule)]:
        for series in layout if record is not None else ():
            if series.needs is None or series.applies(case):
                columns[series.group][series.key] = getattr(record, series.field)
    for key, products in reserve_keys(case).items():
        columns["units"][key] = schedule.reserve[products].sum(axis=0)
    columns["lines"]["Normal flow limit (MW)"] = case.lines.normal_limit
    columns["lines"]["Emergency flow limit (MW)"] = case.lines.emergency_limit
    return columns


def _write_series(
    path: Path,
    case: Case,
    labels: dict[str, Sequence[str]],
    columns: dict[str, np.ndarray],
    details: dict[str, Sequence[str]],
) -> None:
    """The `labels` of an element come first in its rows, and its `details` last."""
    arrays = [_numbers(values) for values in columns.values()]

    def rows() -> Iterator[Sequence[Any]]:
        for row, texts in enumerate(zip(*labels.values(), *details.values(), strict=True)):
            cells = [repeat(_cell(text)) for text in texts]
            series = [range(1, case.periods + 1), *(values[row].tolist() for values in arrays)]
            yield from zip(*cells[: len(labels)], *series, *cells[len(labels) :], strict=False)

    _write(path, [*labels, "Period", *columns, *details], rows())


def _numbers(values: np.ndarray) -> np.ndarray:
    """A limit that is infinite becomes an empty cell."""
    if values.dtype == bool:
        return values.astype(int)
    endless = np.isinf(values)
    return np.where(endless, np.array(None), rounded(values)) if endless.any() else rounded(values)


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
