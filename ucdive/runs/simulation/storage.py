"""Storage levels that a window must leave for the periods that it cannot see."""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case


def without_cycles(case: Case) -> Case:
    """No window sees both ends, so a cyclic unit begins and ends at one level that is set here.

    That is its initial level, or the middle of its range if it has none.
    """
    storage, cyclic = case.storage, case.storage.cyclic
    if not cyclic.any():
        return case
    low, high = storage.min_final_level, storage.max_final_level
    level = np.clip(
        np.where(storage.initial_level > 0, storage.initial_level, (low + high) / 2), low, high
    )
    storage = replace(
        storage,
        cyclic=np.zeros_like(cyclic),
        initial_level=np.where(cyclic, level, storage.initial_level),
        min_final_level=np.where(cyclic, level, low),
        max_final_level=np.where(cyclic, level, high),
    )
    return replace(case, storage=storage)


def reachable_levels(case: Case) -> Floats:
    """(2, storage, T) the least and most level from which all later bounds can still be met.

    It works back from the final levels, with every unit charging or discharging at full rate.
    """
    unit = case.storage
    low, high = levels = np.array([unit.min_level, unit.max_level], dtype=float)
    low[:, -1] = np.maximum(low[:, -1], unit.min_final_level)
    high[:, -1] = np.minimum(high[:, -1], unit.max_final_level)
    hours, kept = case.step_hours * unit.weight, np.maximum(1 - unit.loss, 1e-9)
    rise = hours * (unit.max_charge * unit.charge_efficiency + unit.inflow)
    fall = hours * (unit.max_discharge / unit.discharge_efficiency - np.minimum(unit.inflow, 0))
    for t in range(case.periods - 1, 0, -1) if len(unit) else ():
        bounds = unit.min_level[:, t - 1], unit.max_level[:, t - 1]
        low[:, t - 1] = np.clip((low[:, t] - rise[:, t]) / kept[:, t], *bounds)
        high[:, t - 1] = np.clip((high[:, t] + fall[:, t]) / kept[:, t], *bounds)
    return levels
