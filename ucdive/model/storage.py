"""Rows and columns of storage units."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Ints
from ucdive.case.records import Case
from ucdive.model.builder import Builder, earlier


@dataclass(frozen=True, eq=False)
class StorageColumns:
    level: Ints
    charge: Ints
    discharge: Ints
    is_charging: Ints  # -1 where no rule needs the binary
    is_discharging: Ints


def add_storage(build: Builder, case: Case) -> StorageColumns:
    s, names = case.storage, case.storage.names
    low, high = s.min_level.copy(), s.max_level.copy()
    low[:, -1] = np.maximum(low[:, -1], s.min_final_level)
    high[:, -1] = np.minimum(high[:, -1], s.max_final_level)
    level = build.columns("storage_level", names, lower=low, upper=high)
    charge = build.columns("charge_rate", names, cost=s.charge_cost, upper=s.max_charge)
    discharge = build.columns("discharge_rate", names, cost=s.discharge_cost, upper=s.max_discharge)

    carried = np.zeros(level.shape)
    carried[:, 0] = (1 - s.loss[:, 0]) * s.initial_level
    build.rows(
        "storage_transition",
        names,
        (1, level),
        (s.loss - 1, earlier(level, 1)),
        (-case.step_hours * s.charge_efficiency, charge),
        (case.step_hours / s.discharge_efficiency, discharge),
        lower=carried,
        upper=carried,
    )
    modes = []
    for name, rate, least, most in (
        ("charging", charge, s.min_charge, s.max_charge),
        ("discharging", discharge, s.min_discharge, s.max_discharge),
    ):
        needed = (least > 0) | ~s.simultaneous
        mode = build.columns(f"is_{name}", names, upper=1, integer=True, where=needed)
        build.rows(f"max_{name}", names, (1, rate), (-most, mode), upper=0, where=needed)
        build.rows(f"min_{name}", names, (1, rate), (-least, mode), lower=0, where=least > 0)
        modes.append(mode)
    build.rows("storage_mode", names, (1, modes[0]), (1, modes[1]), upper=1, where=~s.simultaneous)
    return StorageColumns(level, charge, discharge, *modes)
