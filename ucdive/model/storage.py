"""Rows and columns of storage units."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Case
from ucdive.model.builder import Builder, earlier, gather


@dataclass(frozen=True, eq=False)
class StorageColumns:
    level: Ints
    charge: Ints
    discharge: Ints
    is_charging: Ints  # -1 where no rule needs the binary
    is_discharging: Ints
    exclusive: Bools  # may not charge and discharge at once

    def match_modes(self, x: Floats) -> None:
        """Set the binaries of x so that they allow its rates. An LP leaves them anywhere."""
        binary = np.stack([self.is_charging, self.is_discharging])
        rate = x[np.stack([self.charge, self.discharge])]
        mode = (rate > 1e-7) | (gather(x, binary) > 0.5)
        charging = rate[0] >= rate[1]
        mode &= ~(self.exclusive & mode.all(axis=0) & np.stack([~charging, charging]))
        x[binary[binary >= 0]] = mode[binary >= 0]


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
    # One way at a time, the levels limit the rates too. Huge ones would let a binary leak.
    before = s.initial_level[:, None]
    room = high - (1 - s.loss) * np.hstack([before, low[:, :-1]])
    stock = (1 - s.loss) * np.hstack([before, high[:, :-1]]) - low
    rates = [
        np.divide(
            room,
            s.charge_efficiency,
            out=np.full(room.shape, np.inf),
            where=s.charge_efficiency > 0,
        ),
        stock * s.discharge_efficiency,
    ]
    fills, empties = np.where(s.simultaneous, np.inf, np.maximum(rates, 0) / case.step_hours)
    modes = []
    for name, rate, least, most in (
        ("charging", charge, s.min_charge, np.minimum(s.max_charge, fills)),
        ("discharging", discharge, s.min_discharge, np.minimum(s.max_discharge, empties)),
    ):
        needed = (least > 0) | ~s.simultaneous
        mode = build.columns(f"is_{name}", names, upper=1, integer=True, where=needed)
        build.rows(f"max_{name}", names, (1, rate), (-most, mode), upper=0, where=needed)
        build.rows(f"min_{name}", names, (1, rate), (-least, mode), lower=0, where=least > 0)
        modes.append(mode)
    build.rows("storage_mode", names, (1, modes[0]), (1, modes[1]), upper=1, where=~s.simultaneous)
    return StorageColumns(level, charge, discharge, modes[0], modes[1], ~s.simultaneous)
