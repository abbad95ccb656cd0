"""Conflicts over the horizon: energy limits and storage levels that are out of reach."""

from collections.abc import Iterator

import numpy as np

from ucdive.case.records import Case
from ucdive.case.wording import quoted
from ucdive.check.reasons.phrases import TOLERANCE, amount
from ucdive.model.envelope import envelope


def energy_conflicts(case: Case) -> Iterator[str]:
    units, profiled, limits = case.units, case.profiled, case.energy_limits
    states = envelope(units)
    low = np.vstack([units.min_power * states.must_be_on, profiled.min_power])
    high = np.vstack([units.max_power * ~states.must_be_off, profiled.max_power])
    rates = np.hstack([limits.unit_rate, limits.profiled_rate])
    for e in np.flatnonzero(~limits.storage_rate.any(axis=1)):
        ends = case.step_hours * rates[e] * (np.stack([low, high]) @ limits.weight[e])
        least, most = limits.used[e] + np.sort(ends, axis=0).sum(axis=1)
        subject = f"energy limit {quoted(limits.names[e])}"
        if least > limits.upper[e] + TOLERANCE:
            yield (
                f'{subject}: "Maximum" is {amount(limits.upper[e])}, '
                f"but what its units have to produce makes a total of at least {amount(least)}"
            )
        elif most < limits.lower[e] - TOLERANCE:
            yield (
                f'{subject}: "Minimum" is {amount(limits.lower[e])}, '
                f"but all that its units can produce makes a total of at most {amount(most)}"
            )


def storage_conflicts(case: Case) -> Iterator[str]:
    """Follow the lowest and highest level that each unit can reach."""
    s, last = case.storage, case.periods - 1
    hours = case.step_hours * s.weight
    gain = hours * (s.max_charge * s.charge_efficiency + s.inflow)
    drain = hours * (s.max_discharge / s.discharge_efficiency - np.minimum(s.inflow, 0))
    for unit, name in enumerate(s.names):
        low = high = s.initial_level[unit]
        start = f'from "Initial level (MWh)" {amount(low)}'
        if s.cyclic[unit]:
            low, high = s.min_level[unit, last], s.max_level[unit, last]
            start = "from any level"
        start += ' and with "Inflow (MW)"' * bool(s.inflow[unit].any())
        for t in range(case.periods):
            floors = [(s.min_level[unit, t], "Minimum level (MWh)")]
            ceilings = [(s.max_level[unit, t], "Maximum level (MWh)")]
            if t == last:
                floors.append((s.min_final_level[unit], "Last period minimum level (MWh)"))
                ceilings.append((s.max_final_level[unit], "Last period maximum level (MWh)"))
            floor, floor_key = max(floors, key=lambda bound: bound[0])
            ceiling, ceiling_key = min(ceilings, key=lambda bound: bound[0])
            low = low * (1 - s.loss[unit, t]) - drain[unit, t]
            high = high * (1 - s.loss[unit, t]) + gain[unit, t]
            if floor > ceiling + TOLERANCE:
                fault = f'"{floor_key}" {amount(floor)} is above "{ceiling_key}" {amount(ceiling)}'
            elif floor > high + TOLERANCE:
                fault = (
                    f'"{floor_key}" is {amount(floor)}, but {start}, "Maximum charge rate (MW)" '
                    f"reaches at most {amount(high)} MWh"
                )
            elif low > ceiling + TOLERANCE:
                fault = (
                    f'"{ceiling_key}" is {amount(ceiling)}, but {start}, '
                    f'"Maximum discharge rate (MW)" leaves at least {amount(low)} MWh'
                )
            else:
                low, high = max(low, floor), min(high, ceiling)
                continue
            yield f"storage unit {quoted(name)}, period {t + 1}: {fault}"
            break
