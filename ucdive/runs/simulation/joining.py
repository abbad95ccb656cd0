"""Joining consecutive days into one case."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from ucdive.case.horizon import records_of, series_of
from ucdive.case.records import Case, EnergyLimits
from ucdive.case.wording import listing
from ucdive.errors import InputError

_NOT_RULES = {"names", "fuel", "min_final_level", "max_final_level"}


def joined(days: Sequence[Case]) -> Case:
    """Every series runs on, and each day's final storage levels hold at its end.

    What does not vary in time, such as a ramp limit, is the first day's.
    """
    days = [_with_final_levels(day) for day in days]
    records = {}
    for name, record in _elements(days[0]).items():
        parts = [series_of(getattr(day, name)) for day in days]
        records[name] = replace(record, **{key: _run_on(key, parts) for key in parts[0]})
    last = days[-1].storage
    records["storage"] = replace(
        records["storage"],
        min_final_level=last.min_final_level,
        max_final_level=last.max_final_level,
    )
    return replace(
        days[0],
        periods=sum(day.periods for day in days),
        balance_penalty=np.concatenate([day.balance_penalty for day in days]),
        surplus_penalty=np.concatenate([day.surplus_penalty for day in days]),
        energy_limits=_all_limits([day.energy_limits for day in days]),
        **records,
    )


def require_same_elements(first: Case, day: Case) -> None:
    if day.step_minutes != first.step_minutes:
        raise InputError(
            f"{day.source}: its periods last {day.step_minutes} minutes, "
            f"but those of {first.source} last {first.step_minutes}"
        )
    for name, record in _elements(first).items():
        names = getattr(day, name).names
        if names != record.names and name != "contingencies":
            odd = sorted(set(names) ^ set(record.names))
            cause = f"only one of them has {listing(odd)}" if odd else "their order differs"
            raise InputError(f"{day.source}: its {name} must be those of {first.source}: {cause}")


def differing_rule(one: Case, other: Case) -> str | None:
    """Something that cannot vary in time, and that two days do not share."""
    if other.energy_limits.carried.any():
        return "energy limit, which carries over,"
    for name, record in _elements(one).items():
        for key in (field.name for field in fields(record)):
            if key in _NOT_RULES or key.startswith("initial_") or key in series_of(record):
                continue
            if not np.array_equal(getattr(record, key), getattr(getattr(other, name), key)):
                return f"{name}.{key}"
    return None


def _elements(case: Case) -> dict[str, Any]:
    return {name: record for name, record in records_of(case).items() if name != "energy_limits"}


def _with_final_levels(day: Case) -> Case:
    storage = day.storage
    low, high = storage.min_level.copy(), storage.max_level.copy()
    low[:, -1] = np.maximum(low[:, -1], storage.min_final_level)
    high[:, -1] = np.minimum(high[:, -1], storage.max_final_level)
    return replace(day, storage=replace(storage, min_level=low, max_level=high))


def _run_on(key: str, days: list[dict[str, np.ndarray]]) -> np.ndarray:
    """Days may differ in their number of cost segments, whose slopes must never fall."""
    parts = [day[key] for day in days]
    if parts[0].ndim == 3:
        width = max(part.shape[2] for part in parts)
        mode: Any = "edge" if key == "segment_cost" else "constant"
        parts = [np.pad(p, [(0, 0), (0, 0), (0, width - p.shape[2])], mode) for p in parts]
    return np.concatenate(parts, axis=1)


def _all_limits(days: list[EnergyLimits]) -> EnergyLimits:
    """The first day's come first. A later one that carries over waits for its own window."""
    kept = np.concatenate([~day.carried | (day is days[0]) for day in days])
    columns = {
        field.name: np.concatenate([getattr(day, field.name) for day in days])[kept]
        for field in fields(EnergyLimits)
        if field.name != "weight"
    }
    names = tuple(columns.pop("names").tolist())
    return EnergyLimits(names, weight=block_diag(*(day.weight for day in days))[kept], **columns)
