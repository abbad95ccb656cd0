"""Rows and columns of storage units."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Case
from ucdive.model.builder import Builder, earlier, gather
from ucdive.solution.accounts import level_before


@dataclass(frozen=True, eq=False)
class StorageColumns:
    level: Ints
    charge: Ints
    discharge: Ints
    is_charging: Ints  # -1 where no rule needs the binary
    is_discharging: Ints
    exclusive: Bools  # may not charge and discharge at once
    spill: Ints  # -1 without inflow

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
    level = build.columns("storage_level", names, cost=s.level_cost, lower=low, upper=high)
    charge = build.columns("charge_rate", names, cost=s.charge_cost, upper=s.max_charge)
    discharge = build.columns("discharge_rate", names, cost=s.discharge_cost, upper=s.max_discharge)

    inflow = np.maximum(s.inflow, 0)
    spill = build.columns("spill", names, cost=s.spill_cost, upper=inflow, where=inflow > 0)

    hours = case.step_hours * s.weight
    given = hours * s.inflow
    given[:, 0] += (1 - s.loss[:, 0]) * s.initial_level * ~s.cyclic
    last_level = earlier(level, 1)
    last_level[s.cyclic, 0] = level[s.cyclic, -1]
    build.rows(
        "storage_transition",
        names,
        (1, level),
        (s.loss - 1, last_level),
        (-hours * s.charge_efficiency, charge),
        (hours / s.discharge_efficiency, discharge),
        (hours, spill),
        lower=given,
        upper=given,
    )
    # One way at a time, the levels limit the rates too. Huge ones would let a binary leak.
    room = high - (1 - s.loss) * level_before(s, low) + hours * (inflow - s.inflow)
    stock = (1 - s.loss) * level_before(s, high) - low + hours * inflow
    energies = [_ratio(room, s.charge_efficiency), stock * s.discharge_efficiency]
    fills, empties = np.where(s.simultaneous, np.inf, _ratio(np.maximum(energies, 0), hours))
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
    return StorageColumns(level, charge, discharge, modes[0], modes[1], ~s.simultaneous, spill)


def _ratio(amount: Floats, divisor: Floats) -> Floats:
    return np.divide(amount, divisor, out=np.full(amount.shape, np.inf), where=divisor > 0)
