"""Cutting or stretching a case to another horizon."""

from dataclasses import fields, replace
from datetime import timedelta
from typing import Any

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.frozen import Named
from ucdive.case.outages import with_outages
from ucdive.case.records import Case, EnergyLimits

# The only tables whose second axis is not the period.
_TIMELESS = {
    "Units": {"startup_delay", "startup_cost"},
    "Reserves": {"eligible", "parents", "cap", "cost"},
    "Flexiramp": {"eligible"},
    "Links": {"other_bus"},
    "Interfaces": {"weights"},
    "EnergyLimits": {"unit_rate", "profiled_rate", "storage_rate"},
}


def records_of(case: Case) -> dict[str, Any]:
    """The case's records of elements, by the name of their field."""
    values = {field.name: getattr(case, field.name) for field in fields(case)}
    return {name: value for name, value in values.items() if isinstance(value, Named)}


def series_of(record: Named) -> dict[str, np.ndarray]:
    """The fields of a record whose second axis is the period."""
    timeless = _TIMELESS.get(type(record).__name__, ())
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, np.ndarray) and value.ndim > 1 and name not in timeless
    }


def at_periods(case: Case, index: Ints | slice) -> Case:
    """Every series at these periods, and all else as it is."""
    records = {
        name: replace(record, **{key: row[:, index] for key, row in series_of(record).items()})
        for name, record in records_of(case).items()
    }
    penalty = case.balance_penalty[index]
    return replace(
        case,
        periods=len(penalty),
        balance_penalty=penalty,
        surplus_penalty=case.surplus_penalty[index],
        **records,
    )


def time_slice(case: Case, first: int, stop: int, *, prorate: bool = True) -> Case:
    """Periods `first` to `stop - 1`, counted from 0, with the case's own initial state.

    Final storage levels hold only in a slice that reaches the end. An energy limit is taken to be
    spent evenly over its periods: the slice may reach the share of its end, and begins with the
    share of its start as used. Without `prorate`, a limit that goes on after the slice keeps its
    whole maximum and has no minimum.
    """
    part = at_periods(case, slice(first, stop))
    storage = part.storage
    if stop < case.periods:
        low, high = storage.min_level[:, -1], storage.max_level[:, -1]
        storage = replace(storage, min_final_level=low, max_final_level=high)
    return replace(
        part,
        storage=storage,
        energy_limits=_limits_within(case.energy_limits, first, stop, prorate),
        start=case.start and case.start + timedelta(minutes=first * case.step_minutes),
    )


def with_horizon(case: Case, hours: int) -> Case:
    """The case's first hours, at its own time step. A shorter case repeats."""
    periods = max(hours * 60 // case.step_minutes, 1)
    cut = at_periods(case, np.arange(periods) % case.periods)
    # Repeating an on/off pattern could break minimum up and down times at the seam.
    repeated = np.arange(periods) >= case.periods

    def at_seam(pattern: np.ndarray) -> np.ndarray:
        return (pattern != pattern[:, :1]).any(axis=1, keepdims=True) & repeated

    units = replace(
        cut.units,
        must_run=cut.units.must_run & ~at_seam(cut.units.must_run),
        status=np.where(at_seam(cut.units.status), -1, cut.units.status),
    )
    limits = cut.energy_limits
    share = _share(limits.weight, case.energy_limits.weight)
    return replace(
        cut,
        units=with_outages(units, ~units.in_service),
        energy_limits=replace(
            limits,
            lower=_scaled(limits.lower, limits.used, share),
            upper=_scaled(limits.upper, limits.used, share),
        ),
    )


def _limits_within(limits: EnergyLimits, first: int, stop: int, prorate: bool) -> EnergyLimits:
    weight, lower, upper, used = limits.weight, limits.lower, limits.upper, limits.used
    before, by_end = _share(weight[:, :first], weight), _share(weight[:, :stop], weight)
    if prorate:
        aim = np.where(np.isfinite(upper), upper, np.where(np.isfinite(lower), lower, used))
        lower, upper = _scaled(lower, used, by_end), _scaled(upper, used, by_end)
        used = _scaled(aim, used, before)
    else:
        lower = np.where(weight[:, stop:].any(axis=1), -np.inf, lower)
    idle = ~weight[:, first:stop].any(axis=1)
    return replace(
        limits,
        lower=np.where(idle, -np.inf, lower),
        upper=np.where(idle, np.inf, upper),
        weight=weight[:, first:stop],
        used=used,
        carried=limits.carried | (first > 0),
    )


def _share(part: Floats, whole: Floats) -> Floats:
    total = whole.sum(axis=1)
    return np.divide(part.sum(axis=1), total, out=np.ones(len(total)), where=total > 0)


def _scaled(bound: Floats, used: Floats, share: Floats) -> Floats:
    """The bound with only this share of what is left of it."""
    finite = np.isfinite(bound)
    return np.where(finite, used + share * (np.where(finite, bound, 0) - used), bound)
