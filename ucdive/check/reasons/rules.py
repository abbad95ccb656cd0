"""The rules of a case that can make it infeasible, and the case with some of them lifted.

Line limits are not among them: overflow always has a price.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.records import Case, Contingencies, FlexibleLoads, Lines

_MIN_POWER = 'the minimum power of "Production cost curve (MW)"'
_BALANCE = "the hard power balance"
_INJECTION = 'the negative "Load (MW)"'
_UNTIMED_TABLES = ("startup_delay", "startup_cost", "eligible")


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
    p = case.profiled
    plain: list[tuple[str, str, str, float | np.ndarray]] = [
        ("units", "ramp_up", '"Ramp up limit (MW)"', np.inf),
        ("units", "ramp_down", '"Ramp down limit (MW)"', np.inf),
        ("units", "startup_limit", '"Startup limit (MW)"', np.inf),
        ("units", "shutdown_headroom", '"Shutdown limit with reserve (MW)"', np.inf),
        ("units", "shutdown_limit", '"Shutdown limit (MW)"', np.inf),
        ("units", "min_up", '"Minimum uptime (h)"', 1),
        ("units", "min_down", '"Minimum downtime (h)"', 1),
        ("units", "min_power", _MIN_POWER, 0),
        ("units", "status", '"Commitment status"', -1),
        ("units", "must_run", '"Must run?"', False),
        ("storage", "simultaneous", '"Allow simultaneous charging and discharging"', True),
        ("storage", "min_charge", '"Minimum charge rate (MW)"', 0),
        ("storage", "min_discharge", '"Minimum discharge rate (MW)"', 0),
        ("storage", "min_level", '"Minimum level (MWh)"', 0),
        ("storage", "max_level", '"Maximum level (MWh)"', np.inf),
        ("storage", "min_final_level", '"Last period minimum level (MWh)"', 0),
        ("storage", "max_final_level", '"Last period maximum level (MWh)"', np.inf),
        ("profiled", "min_power", '"Minimum power (MW)"', np.minimum(p.min_power, 0)),
        ("profiled", "max_power", '"Maximum power (MW)"', np.maximum(p.max_power, 0)),
    ]
    kinds = {"units": "unit", "storage": "storage unit", "profiled": "profiled unit"}
    rules = []
    for group, field, words, lifted in plain:
        record = getattr(case, group)
        binds = getattr(record, field) != lifted
        rules.append(Rule(words, kinds[group], record.names, binds, group, field, lifted))
    r = case.reserves
    hard = np.isinf(r.penalty) & (r.amount > 0)
    rules += [
        Rule(_INJECTION, "bus", case.buses.names, case.buses.load < 0),
        Rule('the hard "Amount (MW)"', "reserve", r.names, hard, "reserves", "amount"),
        Rule(_BALANCE, "", ("",), np.isinf(case.balance_penalty)[None]),
    ]
    return [rule for rule in rules if rule.binds.any()]


def without_costs(case: Case) -> Case:
    """The same feasible commitments in a smaller model: no lines, one segment, one start cost."""
    units, reserves, s = case.units, case.reserves, case.storage
    span = units.segment_mw.sum(axis=2, keepdims=True)
    return replace(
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
            min_final_level=np.where(s.min_final_level > s.min_level[:, -1], s.min_final_level, 0),
            max_final_level=np.where(
                s.max_final_level < s.max_level[:, -1], s.max_final_level, np.inf
            ),
        ),
        reserves=replace(reserves, amount=reserves.amount * np.isinf(reserves.penalty)),
        lines=Lines(*(getattr(case.lines, field.name)[:0] for field in fields(Lines))),
        contingencies=Contingencies((), case.contingencies.line[:0]),
    )


def first_periods(case: Case, periods: int) -> Case:
    """The start of the horizon. If it is infeasible, so is the whole."""
    if periods == case.periods:
        return case

    def cut(record: Any) -> Any:
        series = {
            field.name: values[:, :periods]
            for field in fields(record)
            if field.name not in _UNTIMED_TABLES
            and isinstance(values := getattr(record, field.name), np.ndarray)
            and values.ndim > 1
        }
        return replace(record, **series)

    groups = ("buses", "units", "profiled", "flexible", "storage", "reserves", "lines")
    parts = {group: cut(getattr(case, group)) for group in groups}
    free = np.zeros(len(case.storage))
    parts["storage"] = replace(
        parts["storage"], min_final_level=free, max_final_level=free + np.inf
    )
    return replace(case, periods=periods, balance_penalty=case.balance_penalty[:periods], **parts)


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
