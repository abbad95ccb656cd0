"""Conflicts that show in sums: the balance of an island, reserves and storage levels."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case
from ucdive.case.wording import named, quoted
from ucdive.check.reasons.phrases import TOLERANCE, also, amount
from ucdive.model.envelope import envelope


def balance_conflicts(case: Case) -> Iterator[str]:
    units, profiled, storage = case.units, case.profiled, case.storage
    limits, island = envelope(units), case.buses.island
    islands = int(island.max()) + 1

    def total(bus: Ints, power: Floats) -> Floats:
        sums = np.zeros((islands, case.periods))
        np.add.at(sums, island[bus], power)
        return sums

    every_bus = np.arange(len(island))
    load = total(every_bus, case.buses.load)
    forced = np.vstack([units.min_power * limits.must_be_on, profiled.min_power])
    forced_bus = np.concatenate([units.bus, profiled.bus])
    least = total(forced_bus, forced)
    sinks = total(case.flexible.bus, case.flexible.demand) + total(storage.bus, storage.max_charge)
    most = (
        total(units.bus, units.max_power * ~limits.must_be_off)
        + total(profiled.bus, profiled.max_power)
        + total(storage.bus, storage.max_discharge)
    )
    hard = np.isinf(case.balance_penalty)
    surplus = least > load + sinks + TOLERANCE
    shortage = hard & (load > most + TOLERANCE)

    for k in np.flatnonzero((surplus | shortage).any(axis=1)):
        place = ""
        if islands > 1:
            place = f"island of {named('bus', list(compress(case.buses.names, island == k)))}, "
        if surplus[k].any():
            t = int(surplus[k].argmax())
            here = forced[:, t] * (island[forced_bus] == k)
            largest = np.argsort(-here, kind="stable")[: np.count_nonzero(here > 0)]
            names = units.names + profiled.names
            supply = "no unit has to run"
            if len(largest):
                culprits = named("unit", [names[unit] for unit in largest])
                rules = _forcing_rules(case, here > 0, t)
                supply = f"{culprits} must produce at least {amount(least[k, t])} MW ({rules})"
            extra = ""
            if sinks[k, t] > 0:
                extra = f", storage and price-sensitive loads take at most {amount(sinks[k, t])}"
            yield (
                f'{place}period {t + 1}: {supply}, but "Load (MW)" totals {amount(load[k, t])}'
                f"{extra}, and a surplus cannot be spilled{also(surplus[k])}"
            )
        if shortage[k].any():
            t = int(shortage[k].argmax())
            yield (
                f'{place}period {t + 1}: the power balance is hard and "Load (MW)" totals '
                f"{amount(load[k, t])}, but the units that may run give at most "
                f"{amount(most[k, t])} MW{also(shortage[k])}"
            )

    required = case.reserves.amount * np.isinf(case.reserves.penalty)
    spare = (most - load).sum(axis=0)
    squeezed = hard & ~shortage.any(axis=0) & (required.sum(axis=0) > spare + TOLERANCE)
    if squeezed.any():
        t = int(squeezed.argmax())
        products = named("reserve", list(compress(case.reserves.names, required[:, t] > 0)))
        yield (
            f'period {t + 1}: the hard "Amount (MW)" of {products} is '
            f"{amount(required[:, t].sum())}, but the hard power balance leaves only "
            f"{amount(spare[t])} MW of headroom{also(squeezed)}"
        )


def _forcing_rules(case: Case, producing: np.ndarray, t: int) -> str:
    units = case.units
    thermal, profiled = producing[: len(units)], producing[len(units) :]
    must_run, status = units.must_run[:, t], units.status[:, t] == 1
    inherited = thermal & ~must_run & ~status
    inside_uptime = units.initial_status + t < units.min_up
    rules = {
        '"Must run?"': thermal & must_run,
        '"Commitment status"': thermal & status,
        '"Initial status (h)" with "Minimum uptime (h)"': inherited & inside_uptime,
        '"Shutdown limit (MW)"': inherited & ~inside_uptime,
        '"Minimum power (MW)"': profiled,
    }
    return "by " + ", ".join(rule for rule, applies in rules.items() if applies.any())


def reserve_conflicts(case: Case) -> Iterator[str]:
    units, reserves = case.units, case.reserves
    span = (units.max_power - units.min_power) * ~envelope(units).must_be_off
    for r, name in enumerate(reserves.names):
        headroom = span[reserves.eligible[r]].sum(axis=0)
        short = np.isinf(reserves.penalty[r]) & (reserves.amount[r] > headroom + TOLERANCE)
        if not short.any():
            continue
        t = int(short.argmax())
        supply = 'no unit lists it in its "Reserve eligibility"'
        if providers := list(compress(units.names, reserves.eligible[r])):
            supply = (
                f"the headroom of its eligible {named('unit', providers)} is at most "
                f"{amount(headroom[t])} MW"
            )
        yield (
            f'reserve {quoted(name)}, period {t + 1}: "Amount (MW)" is '
            f"{amount(reserves.amount[r, t])}, but {supply}{also(short)}; "
            'a "Shortfall penalty ($/MW)" would price the shortfall instead'
        )


def storage_conflicts(case: Case) -> Iterator[str]:
    """Follow the lowest and highest level that each unit can reach."""
    s, last = case.storage, case.periods - 1
    gain = case.step_hours * s.max_charge * s.charge_efficiency
    drain = case.step_hours * s.max_discharge / s.discharge_efficiency
    for unit, name in enumerate(s.names):
        low = high = initial = s.initial_level[unit]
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
            start = f'from "Initial level (MWh)" {amount(initial)}'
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
