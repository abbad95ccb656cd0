"""A case as pandas frames."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ucdive.case.horizon import records_of, series_of
from ucdive.case.records import Case
from ucdive.case.wording import quoted, suggestion
from ucdive.errors import InputError

# Fields that hold positions, and the elements that those refer to.
_REFERENCES = {"bus": "buses", "source": "buses", "target": "buses", "line": "lines"}


def period_index(case: Case) -> pd.Index:
    """When each period begins, or its number from 1."""
    if case.start is None:
        return pd.RangeIndex(1, case.periods + 1, name="Period")
    step = pd.Timedelta(minutes=case.step_minutes)
    return pd.date_range(case.start, periods=case.periods, freq=step, name="Time")


def by_period(case: Case, names: tuple[str, ...], values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(values.T, index=period_index(case), columns=list(names), copy=True)


def case_frame(case: Case, kind: str, key: str | None) -> pd.DataFrame:
    record = _chosen(records_of(case), kind, "kind of element")
    series = {name: values for name, values in series_of(record).items() if values.ndim == 2}
    if kind == "units":
        series = {"min_power": record.min_power, "max_power": record.max_power} | series
    if key is not None:
        return by_period(case, record.names, _chosen(series, key, f"series of the {kind}"))

    columns: dict[str, Any] = {}
    for name in (field.name for field in fields(record) if field.name != "names"):
        values = getattr(record, name)
        if name in _REFERENCES:
            columns[name] = [getattr(case, _REFERENCES[name]).names[row] for row in values]
        elif np.ndim(values) == 1:
            columns[name] = list(values) if isinstance(values, tuple) else values
    highest = {name: values.max(axis=1) for name, values in series.items()}
    if kind == "units":
        highest |= _unit_costs(case)
    where = {name: columns.pop(name) for name in (*_REFERENCES, "fuel") if name in columns}
    return pd.DataFrame(where | highest | columns, pd.Index(record.names, name="Name"), copy=True)


def _unit_costs(case: Case) -> dict[str, np.ndarray]:
    """What sums up the cost curves and the start-up categories, which have axes of their own."""
    units = case.units
    full = units.min_cost + (units.segment_mw * units.segment_cost).sum(axis=2)
    return {"max_cost": full.max(axis=1), "startup_cost": units.startup_cost[:, -1]}


def _chosen(choices: dict[str, Any], key: str, what: str) -> Any:
    if key not in choices:
        hint = suggestion(str(key), choices) or f"; choose from: {', '.join(choices)}"
        raise InputError(f"{quoted(key)} is no {what}{hint}")
    return choices[key]
