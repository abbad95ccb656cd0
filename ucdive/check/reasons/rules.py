"""The rules of a case that can make it infeasible, and the case with some of them lifted.

A requirement or a flow limit is among them only where it is hard.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.horizon import time_slice
from ucdive.case.records import Case, Contingencies, FlexibleLoads, Interfaces, Lines

_MIN_POWER = 'the minimum power of "Production cost curve (MW)"'
_BALANCE = "the hard power balance"
_INJECTION = 'the negative "Load (MW)"'
_KINDS = {
    "units": "unit",
    "storage": "storage unit",
    "profiled": "profiled unit",
    "links": "link",
    "lines": "line",
    "interfaces": "interface",
    "energy_limits": "energy limit",
    "reserves": "reserve",
    "flexiramp": "flexiramp product",
}
_GRID = ("lines", "interfaces")


@dataclass(frozen=True, eq=False)
class Rule:
    words: str
    kind: str  # of its elements; empty for the system
    names: tuple[str, ...]
    binds: Bools  # (elements,) or (elements, T): where lifting it changes anything
    group: str = ""  # lifting it sets this field of this record of the case to `lifted`
    field: str = ""
    lifted: float | np.ndarray = 0


def rules_of(case: Case) -> list[Rule]:
    """Details come first, so that a search keeps the requirements that users recognise."""

    def rule(
        group: str, field: str, words: str, lifted: float | np.ndarray, where: bool | Bools = True
    ) -> Rule:
        record = getattr(case, group)
        binds = (getattr(record, field) != lifted) & where
        return Rule(words, _KINDS[group], record.names, binds, group, field, lifted)

    profiled, storage, links = case.profiled, case.storage, case.links
    line, interface = np.isinf(case.lines.penalty), np.isinf(case.interfaces.penalty)
    amount = 'the hard "Amount (MW)"'
    rules = [
        rule("units", "ramp_up", '"Ramp up limit (MW)"', np.inf),
        rule("units", "ramp_down", '"Ramp down limit (MW)"', np.inf),
        rule("units", "startup_floor", '"Startup minimum (MW)"', 0),
        rule("units", "shutdown_floor", '"Shutdown minimum (MW)"', 0),
        rule("units", "startup_limit", '"Startup limit (MW)"', np.inf),
        rule("units", "shutdown_headroom", '"Shutdown limit with reserve (MW)"', np.inf),
        rule("units", "shutdown_limit", '"Shutdown limit (MW)"', np.inf),
        rule("units", "min_up", '"Minimum uptime (h)"', 1),
        rule("units", "min_down", '"Minimum downtime (h)"', 1),
        rule("units", "min_power", _MIN_POWER, 0),
        rule("units", "status", '"Commitment status"', -1, case.units.in_service),
        rule("units", "must_run", '"Must run?"', False),
        rule("storage", "simultaneous", '"Allow simultaneous charging and discharging"', True),
        rule("storage", "min_charge", '"Minimum charge rate (MW)"', 0),
        rule("storage", "min_discharge", '"Minimum discharge rate (MW)"', 0),
        rule("storage", "min_level", '"Minimum level (MWh)"', 0, storage.min_level > 0),
        rule("storage", "max_level", '"Maximum level (MWh)"', np.inf),
        rule("storage", "min_final_level", '"Last period minimum level (MWh)"', -np.inf),
        rule("storage", "max_final_level", '"Last period maximum level (MWh)"', np.inf),
        rule("profiled", "min_power", '"Minimum power (MW)"', 0, profiled.min_power > 0),
        rule("profiled", "max_power", '"Maximum power (MW)"', 0, profiled.max_power < 0),
        rule("links", "min_flow", '"Minimum flow (MW)"', 0, links.min_flow > 0),
        rule("links", "max_flow", '"Maximum flow (MW)"', 0, links.max_flow < 0),
        rule("lines", "emergency_limit", 'the hard "Emergency flow limit (MW)"', np.inf, line),
        rule("lines", "min_angle", '"Minimum angle difference (rad)"', -np.inf),
        rule("lines", "max_angle", '"Maximum angle difference (rad)"', np.inf),
        rule("lines", "normal_limit", 'the hard "Normal flow limit (MW)"', np.inf, line),
        rule("interfaces", "lower", 'the hard "Net flow lower limit (MW)"', -np.inf, interface),
        rule("interfaces", "upper", 'the hard "Net flow upper limit (MW)"', np.inf, interface),
        rule("energy_limits", "lower", '"Minimum"', -np.inf),
        rule("energy_limits", "upper", '"Maximum"', np.inf),
        Rule(_INJECTION, "bus", case.buses.names, case.buses.load < 0),
        rule("reserves", "amount", amount, 0, np.isinf(case.reserves.penalty)),
        # Even an amount of 0 binds, as a unit that starts has a negative down-flexiramp.
        rule("flexiramp", "penalty", amount, 0, np.isinf(case.flexiramp.penalty)),
        Rule(_BALANCE, "", ("",), np.isinf(case.balance_penalty)[None]),
    ]
    return [rule for rule in rules if rule.binds.any()]


def without_costs(case: Case) -> Case:
    """The same feasible commitments in a smaller model.

    It has one segment, one start cost, and lines only if some flow has a hard limit.
    """
    units, reserves, s = case.units, case.reserves, case.storage
    span = units.segment_mw.sum(axis=2, keepdims=True)
    case = replace(
        case,
        units=replace(
            units,
            segment_mw=span,
            segment_cost=np.zeros_like(span),
            startup_delay=units.startup_delay[:, :1],
            startup_cost=units.startup_cost[:, :1],
        ),
        # Final levels that only repeat the last period's limits are defaults, not rules to name.
        storage=replace(
            s,
            min_final_level=np.where(
                s.min_final_level > s.min_level[:, -1], s.min_final_level, -np.inf
            ),
            max_final_level=np.where(
                s.max_final_level < s.max_level[:, -1], s.max_final_level, np.inf
            ),
        ),
        reserves=replace(reserves, amount=reserves.amount * np.isinf(reserves.penalty)),
    )
    if any(rule.group in _GRID for rule in rules_of(case)):
        return case
    ends, series = np.zeros(0, int), np.zeros((0, case.periods))
    return replace(
        case,
        lines=Lines((), ends, ends, np.zeros(0), series, series, series),
        contingencies=Contingencies((), ends),
        interfaces=Interfaces._none(0, case.periods),
    )


def first_periods(case: Case, periods: int) -> Case:
    """The start of the horizon. If it is infeasible, so is the whole, unless storage is cyclic."""
    if periods == case.periods:
        return case
    start = time_slice(case, 0, periods, prorate=False)
    limits, free = case.energy_limits, np.full(len(case.storage), np.inf)
    # A maximum holds for the start alone only if nothing can take the total down later.
    rises = (limits.unit_rate >= 0).all(axis=1) & ~limits.storage_rate.any(axis=1)
    rises &= (limits.profiled_rate >= 0).all(axis=1)
    rises &= ~limits.profiled_rate[:, (case.profiled.min_power < 0).any(axis=1)].any(axis=1)
    return replace(
        start,
        storage=replace(start.storage, min_final_level=-free, max_final_level=free),
        energy_limits=replace(
            start.energy_limits,
            lower=np.full(len(limits), -np.inf),
            upper=np.where(rises, limits.upper, np.inf),
        ),
    )


def keeping(case: Case, kept: Mapping[Rule, Bools]) -> Case:
    """The case with each rule lifted wherever it is not kept. That only ever adds schedules."""
    for rule, mask in kept.items():
        lifted = rule.binds & ~mask
        if rule.words == _BALANCE:
            case = replace(case, balance_penalty=np.where(lifted[0], 0, case.balance_penalty))
        elif rule.words == _INJECTION:
            case = _with_spill(case, lifted)
        else:
            record = getattr(case, rule.group)
            changes = {rule.field: np.where(lifted, rule.lifted, getattr(record, rule.field))}
            if rule.words == _MIN_POWER:  # the maximum stays where it is
                changes["segment_mw"] = record.segment_mw + (record.min_power * lifted)[..., None]
            case = replace(case, **{rule.group: replace(record, **changes)})
    return case


def _with_spill(case: Case, where: Bools) -> Case:
    """Add loads that may absorb the negative ones."""
    bus = np.flatnonzero(where.any(axis=1))
    demand = np.vstack([case.flexible.demand, (-case.buses.load * where)[bus]])
    names = case.flexible.names + tuple(case.buses.names[b] for b in bus)
    loads = FlexibleLoads(names, np.append(case.flexible.bus, bus), demand, np.zeros_like(demand))
    return replace(case, flexible=loads)
