"""The rules of profiled units, price-sensitive loads, storage and energy limits."""

import numpy as np

from ucdive.case.records import Case
from ucdive.check.findings import TOLERANCE, Findings
from ucdive.check.verdict import Violation
from ucdive.solution.accounts import energy_use, level_before
from ucdive.solution.schedule import Schedule


def check_profiled(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    units = case.profiled
    Findings(found, "profiled unit", units.names).within(
        "profiled output", schedule.profiled, units.min_power, units.max_power, "produces {} MW"
    )


def check_flexible(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    Findings(found, "price-sensitive load", case.flexible.names).within(
        "price-sensitive load", schedule.served, 0, case.flexible.demand, "is served {} MW"
    )


def check_storage(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    storage, level = case.storage, schedule.level
    charging, discharging = schedule.is_charging, schedule.is_discharging
    unit = Findings(found, "storage unit", storage.names)
    unit.within("storage level", level, storage.min_level, storage.max_level, "holds {} MWh")
    last = np.arange(case.periods) == case.periods - 1
    unit.within(
        "final storage level",
        level,
        np.where(last, storage.min_final_level[:, None], -np.inf),
        np.where(last, storage.max_final_level[:, None], np.inf),
        "ends with {} MWh",
    )
    unit.within(
        "charge rate",
        schedule.charge,
        np.where(charging, storage.min_charge, 0),
        np.where(charging, storage.max_charge, 0),
        "charges at {} MW",
    )
    unit.within(
        "discharge rate",
        schedule.discharge,
        np.where(discharging, storage.min_discharge, 0),
        np.where(discharging, storage.max_discharge, 0),
        "discharges at {} MW",
    )
    both = charging & discharging & ~storage.simultaneous
    unit.flag("simultaneous charging", both, "charges and discharges at once, which it may not")
    unit.within("spill", schedule.spill, 0, np.maximum(storage.inflow, 0), "spills {} MW")
    gain = schedule.charge * storage.charge_efficiency
    draw = schedule.discharge / storage.discharge_efficiency
    kept = (1 - storage.loss) * level_before(storage, level)
    expected = kept + case.step_hours * storage.weight * (
        gain - draw + storage.inflow - schedule.spill
    )
    unit.flag(
        "storage balance",
        np.abs(level - expected) > TOLERANCE,
        "holds {} MWh, but its last level and its rates give {}",
        level,
        expected,
    )


def check_energy_limits(case: Case, schedule: Schedule, found: list[Violation]) -> None:
    limits = case.energy_limits
    total = limits.used + energy_use(case, schedule).sum(axis=1)
    # A limit has its own measure, so the tolerance is what a slip in one output counts for.
    rates = np.abs(np.hstack([limits.unit_rate, limits.profiled_rate, limits.storage_rate]))
    hours = (case.step_hours * limits.weight).max(axis=1, initial=1)
    tolerance = TOLERANCE * rates.max(axis=1, initial=0) * hours + 1e-9 * np.abs(total)
    limit = Findings(found, "energy limit", limits.names)
    for side, beyond, bound in (
        ("below its minimum", limits.lower - total, limits.lower),
        ("above its maximum", total - limits.upper, limits.upper),
    ):
        limit.flag("energy limit", beyond > tolerance, f"totals {{}}, {side} of {{}}", total, bound)
