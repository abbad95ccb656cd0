"""Cutting or stretching a case to another horizon."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from ucdive.arrays import Ints
from ucdive.case.records import Case

_Record = TypeVar("_Record")


def with_horizon(case: Case, hours: int) -> Case:
    """The case's first hours, at its own time step. A shorter case repeats."""
    periods = hours * 60 // case.step_minutes
    index = np.arange(periods) % case.periods
    units = _at(case.units, index)
    # Repeating an on/off pattern could break minimum up and down times at the seam.
    repeated = np.arange(periods) >= case.periods

    def at_seam(pattern: np.ndarray) -> np.ndarray:
        return (pattern != pattern[:, :1]).any(axis=1, keepdims=True) & repeated

    return replace(
        case,
        periods=periods,
        balance_penalty=case.balance_penalty[index],
        buses=_at(case.buses, index),
        units=replace(
            units,
            must_run=units.must_run & ~at_seam(units.must_run),
            status=np.where(at_seam(units.status), -1, units.status),
        ),
        profiled=_at(case.profiled, index),
        flexible=_at(case.flexible, index),
        storage=_at(case.storage, index),
        reserves=_at(case.reserves, index),
        lines=_at(case.lines, index),
    )


# The only tables whose second axis is not the period.
_TIMELESS = {"startup_delay", "startup_cost", "eligible"}


def _at(record: _Record, index: Ints) -> _Record:
    table: Any = record
    values = {field.name: getattr(table, field.name) for field in fields(table)}
    series = {
        name: value[:, index]
        for name, value in values.items()
        if isinstance(value, np.ndarray) and value.ndim > 1 and name not in _TIMELESS
    }
    return replace(table, **series)
