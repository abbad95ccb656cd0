"""Checking a schedule against every rule of its case, and pricing it afresh."""

import math
from dataclasses import replace

import numpy as np

from ucdive.case.records import Case, Security
from ucdive.check import reserves, resources, statements, thermal
from ucdive.check.findings import Findings
from ucdive.check.grid import check_grid
from ucdive.check.verdict import Verdict, Violation
from ucdive.check.wording import unchecked
from ucdive.solution.accounts import costs
from ucdive.solution.layout import DECISIONS, FLEXIRAMP, KINDS, RESERVE
from ucdive.solution.schedule import Schedule
from ucdive.solution.slack import slack_energy
from ucdive.solution.stored import Solution, StoredSolution

_LARGEST = 1e15  # beyond it a float cannot resolve the tolerance, and sums may overflow
_RULES = (
    thermal.check_commitment,
    thermal.check_output,
    reserves.check_reserves,
    reserves.check_flexiramp,
    resources.check_profiled,
    resources.check_flexible,
    resources.check_storage,
    resources.check_energy_limits,
)


def check_schedule(case: Case, schedule: Schedule, security: Security) -> Verdict:
    """The cost is NaN if the schedule holds a number that is not finite."""
    _require_shapes(case, schedule)
    found = _unusable_numbers(case, schedule)
    if found:
        return Verdict(math.nan, tuple(found))
    for rule in _RULES:
        rule(case, schedule, found)
    check_grid(case, schedule, security, found)
    return Verdict(
        costs(case, schedule).total,
        tuple(found),
        warnings=unchecked(case, security),
        **slack_energy(case, schedule)._asdict(),
    )


def check_solution(case: Case, solution: Solution, security: Security) -> Verdict:
    """Check a solution file or document, and the costs and other figures that it states."""
    return check_stored(StoredSolution(case, solution), security)


def check_stored(stored: StoredSolution, security: Security) -> Verdict:
    schedule = stored.schedule()
    verdict = check_schedule(stored.case, schedule, security)
    if math.isnan(verdict.cost):
        return verdict
    found = list(verdict.violations)
    statements.check_series(stored, schedule, found)
    statements.check_claims(stored.claims, verdict.cost, found)
    return replace(verdict, violations=tuple(found))


def _require_shapes(case: Case, schedule: Schedule) -> None:
    """Broadcasting and integer masks would let a malformed schedule slip through."""
    shapes: dict[str, tuple[int, ...]] = {
        series.field: (len(series.names(case)), case.periods) for series in DECISIONS + FLEXIRAMP
    }
    shapes["reserve"] = (len(case.reserves), len(case.units), case.periods)
    for field, shape in shapes.items():
        if (actual := getattr(schedule, field).shape) != shape:
            raise ValueError(f"the schedule's {field} has shape {actual}; the case needs {shape}")
    for flags in (schedule.on, schedule.is_charging, schedule.is_discharging):
        if flags.dtype != bool:
            raise ValueError(f"the schedule's states must be Boolean, not {flags.dtype}")


def _unusable_numbers(case: Case, schedule: Schedule) -> list[Violation]:
    found: list[Violation] = []
    tables = [(s.group, s.key, getattr(schedule, s.field)) for s in DECISIONS + FLEXIRAMP]
    tables += [("units", RESERVE, held) for held in schedule.reserve]
    for group, key, values in tables:
        Findings(found, KINDS[group], getattr(case, group).names).flag(
            "finite numbers", ~(np.abs(values) < _LARGEST), "has {} under {}", values, key
        )
    return found
