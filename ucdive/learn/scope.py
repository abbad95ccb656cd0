"""What a model was trained and validated on, and how a case compares with that."""

import hashlib
from collections.abc import Iterable

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.parts import parts_used
from ucdive.case.records import Case
from ucdive.case.wording import first_few
from ucdive.learn.model_file import ModelFile

# The least and the most of each measure over the training days. A part of the model that some
# of them used is a measure too, and always 1.
Ranges = dict[str, list[float]]

# A case is far out once a measure passes the training range by these factors, down and up.
_FAR = {
    "thermal units": (np.inf, 4),
    "buses": (np.inf, 4),
    "hours": (np.inf, 2),
    "minutes per period": (1.5, 1.5),
    "peak load in % of capacity": (1.5, 1.3),
    "capacity with storage in % of that without": (np.inf, 1.1),
}


def grid_key(case: Case) -> str:
    """Equal for the days of one grid, whatever their names, loads, offers and horizons."""
    units, lines = case.units, case.lines
    sizes = np.array([len(case.buses), len(units), len(lines), case.step_minutes])
    # Minimum times tell apart fleets of one size that have no network.
    parts = [sizes, units.bus, units.min_up, units.min_down, lines.source, lines.target]
    return hashlib.sha256(np.concatenate(parts).astype("<i8").tobytes()).hexdigest()[:16]


def measure(case: Case) -> dict[str, float]:
    supply = case.units.max_power.sum(axis=0) + case.profiled.max_power.sum(axis=0)
    capacity = max(supply.max(), 1e-9)
    values = (
        len(case.units),
        len(case.buses),
        case.periods * case.step_hours,
        case.step_minutes,
        100 * case.buses.load.sum(axis=0).max() / capacity,
        100 + 100 * case.storage.max_discharge.sum(axis=0).max() / capacity,
    )
    sizes = {name: round(float(value), 2) for name, value in zip(_FAR, values, strict=True)}
    return sizes | dict.fromkeys(parts_used(case), 1.0)


def ranges_of(measures: Iterable[dict[str, float]], earlier: Ranges | None = None) -> Ranges:
    seen = {name: list(ends) for name, ends in (earlier or {}).items()}
    for day in measures:
        for name, value in day.items():
            seen.setdefault(name, []).append(value)
    return {name: [min(values), max(values)] for name, values in seen.items()}


def read_ranges(model: ModelFile) -> Ranges:
    stored = model.setting("ranges", dict)
    for name in (*_FAR, *stored):
        ends = stored.get(name)
        if type(ends) is not list or [type(end) for end in ends] != [float, float]:
            raise model.error(f"the range of {name} is not a pair of real numbers")
    return dict(stored)


def unseen_parts(case: Case, ranges: Ranges) -> list[str]:
    return [part for part in parts_used(case) if part not in ranges]


def far_outside(case: Case, ranges: Ranges) -> list[str]:
    """One phrase for each way in which the case is unlike every training day."""
    phrases = []
    measured = measure(case)
    for name, (down, up) in _FAR.items():
        value, (low, high) = measured[name], ranges[name]
        if value < low / down or value > high * up:
            phrases.append(f"{name}: {value:g}, against {low:g} to {high:g}")
    if unseen := unseen_parts(case, ranges):
        phrases.append(f"none of them has {first_few(unseen[:4], len(unseen))}")
    return phrases


def accuracy_of(model: ModelFile, case: Case, on: Floats) -> Floats:
    """Validation accuracy where the model has it for this grid and period, else confidence."""
    accuracy = np.maximum(on, 1 - on)
    name = f"accuracy.{grid_key(case)}"
    if name in model.arrays:
        validated = model.array(name, len(on), None)[:, : case.periods]
        accuracy[:, : validated.shape[1]] = np.clip(validated, 0, 1)
    return accuracy
