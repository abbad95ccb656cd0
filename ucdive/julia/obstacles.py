"""What stands between a case and UnitCommitment.jl 0.4, which models less than ucdive does."""

import numpy as np

from ucdive.case.parts import parts_used
from ucdive.case.records import Case


def obstacle(case: Case) -> str:
    """Why UnitCommitment.jl would fail on the case or solve another problem. Empty if neither."""
    units, reserves = case.units, case.reserves
    if parts := [part for part in parts_used(case) if part != "flexiramp"]:
        return f"UnitCommitment.jl 0.4 does not model {', '.join(parts)}"
    if len(case.flexiramp) and len(reserves):
        return "UnitCommitment.jl does not model flexiramp and spinning reserves together"
    if case.buses.island.any():
        return "UnitCommitment.jl does not balance islands separately"
    if np.isinf(case.balance_penalty).any():
        return "UnitCommitment.jl has no hard power balance"
    if 60 % case.step_minutes:
        return "UnitCommitment.jl needs a time step that divides an hour"
    # It multiplies hours by the periods in an hour and demands an exact integer.
    spans = np.column_stack(
        [units.min_up, units.min_down, units.initial_status, units.startup_delay]
    )
    inexact = spans * case.step_minutes / 60 * (60 // case.step_minutes) != spans
    products = case.flexiramp if len(case.flexiramp) else reserves
    limits = (
        (units, inexact.any(axis=1), "cannot read a duration of unit"),
        (units, _varies(units.must_run), "has no must-run for part of the day, as in unit"),
        (
            units,
            np.isfinite(units.shutdown_headroom),
            "has no shutdown limit that counts reserve, as in unit",
        ),
        (products, _varies(products.penalty), "has no varying shortfall penalty, as in reserve"),
        (products, ~products.eligible.any(axis=1), "needs an eligible unit for reserve"),
    )
    for group, affected, words in limits:
        if affected.any():
            return f"UnitCommitment.jl {words} '{group.names[affected.argmax()]}'"
    return ""


def _varies(series: np.ndarray) -> np.ndarray:
    return (series != series[:, :1]).any(axis=1)
