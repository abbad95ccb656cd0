"""A stretch of a schedule as tidy Arrow tables, and back.

Each kind of element has a table with a row for each element and period. Its columns are named
like the keys of a solution file, and are the same in every window.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case
from ucdive.case.wording import quoted
from ucdive.runs.simulation.stretch import Stretch
from ucdive.solution.accounts import costs, derive
from ucdive.solution.file import rounded
from ucdive.solution.layout import DECISIONS, DERIVED, KINDS, PRICES, Series, gates
from ucdive.solution.schedule import BindingLimits, Prices, Schedule

SYSTEM, HELD, BINDING = "system", "held_reserves", "binding"
TABLES = (*KINDS, SYSTEM, HELD, BINDING)
LOAD, COST, PRICE = "Load (MW)", "Cost ($)", "Mean price ($/MWh)"

_FLAGS = {"on", "is_charging", "is_discharging"}


def as_tables(stretch: Stretch, first: int) -> Iterator[tuple[str, pa.Table]]:
    """`first` is the period of the source, from 0, in which the stretch begins."""
    case, schedule, prices = stretch.case, stretch.schedule, stretch.prices

    def table(period: Ints, columns: dict[str, Any]) -> pa.Table:
        when = {"Period": (first + period + 1).astype(np.int32)}
        if case.start:
            when["Time"] = _stamps(case.start, period * case.step_minutes)
        return pa.table(when | columns)

    def by_period(labels: Mapping[str, Sequence[str]], series: dict[str, np.ndarray]) -> pa.Table:
        count = len(next(iter(series.values())))
        period, row = np.divmod(np.arange(count * case.periods), count)
        columns = {title: pa.array(names, pa.string()).take(row) for title, names in labels.items()}
        numbers = {k: (v if v.dtype == bool else rounded(v)).T.ravel() for k, v in series.items()}
        return table(period, columns | numbers)

    layouts = ((DECISIONS, schedule), (DERIVED, derive(case, schedule)), (PRICES, prices))
    for group in KINDS:
        if names := getattr(case, group).names:
            unpriced = np.full((len(names), case.periods), np.nan)
            series = {
                entry.key: getattr(record, entry.field, unpriced)
                for layout, record in layouts
                for entry in layout
                if entry.group == group
            }
            yield group, by_period({"Name": names}, series)
    yield SYSTEM, by_period({}, {key: row[None] for key, row in system_series(stretch).items()})
    product, unit = np.nonzero(case.reserves.eligible)
    if len(unit):
        labels = {"Product": _at(case.reserves.names, product), "Name": _at(case.units.names, unit)}
        yield HELD, by_period(labels, {"Reserve (MW)": schedule.reserve[product, unit]})
    if len(case.lines):
        binding = prices.binding if prices else BindingLimits(*np.zeros((5, 0), int))
        yield BINDING, table(binding.period, _binding_columns(case, binding))


def system_series(stretch: Stretch) -> dict[str, Floats]:
    """The price is the mean over the buses, weighted by their load."""
    load = stretch.case.buses.load
    lmp = stretch.prices.lmp if stretch.prices else np.full(load.shape, np.nan)
    paid = vars(costs(stretch.case, stretch.schedule)).values()
    return {
        LOAD: load.sum(axis=0),
        COST: np.sum([part.sum(axis=0) for part in paid], axis=0),
        PRICE: np.average(lmp, axis=0, weights=np.maximum(load, 0) + 1e-9),
    }


def _stamps(start: datetime, minutes: Ints) -> np.ndarray:
    """The case's own clock, without a zone."""
    return np.datetime64(start.replace(tzinfo=None), "ms") + minutes.astype("timedelta64[m]")


def _at(names: Sequence[Any], rows: Ints) -> list[Any]:
    return [names[row] for row in rows.tolist()]


def _binding_columns(case: Case, binding: BindingLimits) -> dict[str, Any]:
    limits = _at(gates(case), binding.line)
    return {
        "Kind": pa.array([kind for kind, _ in limits], pa.string()),
        "Name": pa.array([name for _, name in limits], pa.string()),
        "Outage": pa.array(_at([*case.lines.names, None], binding.outage), pa.string()),
        "Flow (MW)": rounded(binding.flow),
        "Price ($/MWh)": rounded(binding.price),
    }


@dataclass(frozen=True)
class TableReader:
    """Arrays in the order of a case. Tables that do not fit it raise `ValueError` or `KeyError`."""

    case: Case
    first: int
    load: Callable[[str], pa.Table]

    def stretch(self) -> Stretch:
        decided = self.series(DECISIONS)
        decided |= {name: decided[name] > 0.5 for name in _FLAGS}
        priced = self.series(PRICES)
        prices = (
            None if np.isnan(priced["lmp"]).all() else Prices(binding=self._binding(), **priced)
        )
        return Stretch(self.case, Schedule(reserve=self._reserve(), **decided), prices)

    def series(self, layout: Sequence[Series]) -> dict[str, Any]:
        """(rows, T) for each field."""
        arrays: dict[str, Any] = {}
        for group in dict.fromkeys(entry.group for entry in layout):
            entries = [entry for entry in layout if entry.group == group]
            names, periods = getattr(self.case, group).names, self.case.periods
            if not names:
                arrays |= {entry.field: np.zeros((0, periods)) for entry in entries}
                continue
            table = self.load(group)
            place = _rows(table["Name"], names, KINDS[group]) * periods + self._periods(table)
            if (
                odd := np.flatnonzero(np.bincount(place, minlength=len(names) * periods) != 1)
            ).size:
                name, period = names[odd[0] // periods], self.first + odd[0] % periods + 1
                raise ValueError(f"{KINDS[group]} {quoted(name)} needs one row in period {period}")
            order = np.argsort(place)
            arrays |= {e.field: _numbers(table[e.key])[order].reshape(-1, periods) for e in entries}
        return arrays

    def _periods(self, table: pa.Table) -> Ints:
        period = _numbers(table["Period"]) - 1 - self.first
        if not np.isin(period, np.arange(self.case.periods)).all():
            raise ValueError("it has a period of another window")
        return period.astype(np.int64)

    def _reserve(self) -> Floats:
        products, units = self.case.reserves, self.case.units
        reserve = np.zeros((len(products), len(units), self.case.periods))
        if products.eligible.any():
            table = self.load(HELD)
            product = _rows(table["Product"], products.names, "reserve")
            unit = _rows(table["Name"], units.names, "unit")
            np.add.at(
                reserve, (product, unit, self._periods(table)), _numbers(table["Reserve (MW)"])
            )
        return reserve

    def _binding(self) -> BindingLimits:
        if not len(self.case.lines):
            return BindingLimits(*np.zeros((5, 0), int))
        table = self.load(BINDING)
        gate = {limit: row for row, limit in enumerate(gates(self.case))}
        line: dict[str | None, int] = {name: row for row, name in enumerate(self.case.lines.names)}
        limits = zip(table["Kind"].to_pylist(), table["Name"].to_pylist(), strict=True)
        return BindingLimits(
            line=np.array([gate[limit] for limit in limits], int),
            outage=np.array([line.get(name, -1) for name in table["Outage"].to_pylist()], int),
            period=self._periods(table),
            flow=_numbers(table["Flow (MW)"]),
            price=_numbers(table["Price ($/MWh)"]),
        )


def _numbers(column: pa.ChunkedArray) -> Floats:
    return column.cast(pa.float64()).to_numpy()


def _rows(column: pa.ChunkedArray, names: Sequence[str], kind: str) -> Ints:
    rows = pc.index_in(column.cast(pa.string()), value_set=pa.array(names, pa.string()))
    if rows.null_count:
        name = column.filter(rows.is_null())[0].as_py()
        raise ValueError(f"it names {kind} {quoted(name)}, which the source lacks")
    return rows.to_numpy().astype(np.int64)
