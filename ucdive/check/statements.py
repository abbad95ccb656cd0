"""Comparing what a solution file states with what follows from its schedule."""

import numpy as np

from ucdive.check.findings import TOLERANCE, Findings
from ucdive.check.verdict import Violation
from ucdive.solution.accounts import derive
from ucdive.solution.layout import DECISIONS, DERIVED, KINDS
from ucdive.solution.schedule import Schedule
from ucdive.solution.stored import Claims, StoredSolution

_DOLLARS = 1.0  # as in UnitCommitment.jl
_SHARE = 1e-6
_RULES = {"buses": "stated injection", "units": "stated switch", "energy_limits": "stated use"}


def check_series(stored: StoredSolution, schedule: Schedule, found: list[Violation]) -> None:
    case = stored.case
    for series in DECISIONS:
        state = getattr(schedule, series.field)
        if state.dtype == bool and (stated := stored.stated(series)) is not None:
            Findings(found, KINDS[series.group], series.names(case)).flag(
                "binary states",
                ~(np.abs(stated - state) <= TOLERANCE),
                "has {} under {}, which must be 0 or 1",
                stated,
                series.key,
            )
    derived = derive(case, schedule)
    for series in DERIVED:
        if (stated := stored.stated(series)) is None:
            continue
        actual = getattr(derived, series.field).astype(float)
        if series.key.endswith("($)"):
            rule, tolerance = "stated cost", _DOLLARS + _SHARE * np.abs(actual)
        else:
            rule, tolerance = _RULES[series.group], TOLERANCE + 1e-9 * np.abs(actual)
        Findings(found, KINDS[series.group], series.names(case)).flag(
            rule,
            ~(np.abs(stated - actual) <= tolerance),
            "has {} under {}, but the schedule gives {}",
            stated,
            series.key,
            actual,
        )


def check_claims(claims: Claims, cost: float, found: list[Violation]) -> None:
    tolerance = _DOLLARS + _SHARE * abs(cost)
    if claims.objective is not None and abs(claims.objective - cost) > tolerance:
        message = f"The stated cost is {claims.objective:,.2f}, but the schedule costs {cost:,.2f}."
        found.append(Violation("stated objective", "", None, message))
    if claims.bound is not None and claims.bound - cost > tolerance:
        message = f"The stated lower bound {claims.bound:,.2f} is above the cost of {cost:,.2f}."
        found.append(Violation("stated bound", "", None, message))
