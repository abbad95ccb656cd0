"""A case on its way to UnitCommitment.jl 0.4, which models some things more and some less."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from ucdive.case.records import Case, Reserves
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.formats.unitcommitment.writer import case_document


@dataclass(frozen=True, eq=False)
class Source:
    case: Case  # without flexiramp reserves, which a Case cannot hold
    full: Case  # with them, in the guise of spinning reserves
    flexiramp: tuple[str, ...]

    def document(self) -> dict[str, Any]:
        """Format 0.4 with every default spelt out, whichever format the file had."""
        document = case_document(self.full)
        for name in self.flexiramp:
            document["Reserves"][name]["Type"] = "flexiramp"
        return document


def parse_source(document: dict[str, Any], source: str) -> Source:
    """A flexiramp reserve has the keys of a spinning one, so the reader can check it as such."""
    section = document.get("Reserves") if isinstance(document, dict) else None
    disguised = {
        name: {**entry, "Type": "spinning"}
        for name, entry in (section.items() if isinstance(section, dict) else ())
        if isinstance(entry, dict) and str(entry.get("Type")).strip().lower() == "flexiramp"
    }
    if not disguised:
        case = parse_case(document, source)
        return Source(case, case, ())
    full = parse_case({**document, "Reserves": document["Reserves"] | disguised}, source)
    every = full.reserves
    kept = np.array([name not in disguised for name in every.names])
    names = tuple(compress(every.names, kept))
    spinning = Reserves(names, every.amount[kept], every.penalty[kept], every.eligible[kept])
    return Source(replace(full, reserves=spinning), full, tuple(disguised))


def obstacle(case: Case) -> str:
    """Why UnitCommitment.jl would fail on the case or solve another problem. Empty if neither."""
    units, reserves = case.units, case.reserves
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
    limits = (
        (units, inexact.any(axis=1), "cannot read a duration of unit"),
        (units, _varies(units.must_run), "has no must-run for part of the day, as in unit"),
        (
            units,
            np.isfinite(units.shutdown_headroom),
            "has no shutdown limit that counts reserve, as in unit",
        ),
        (reserves, _varies(reserves.penalty), "has no varying shortfall penalty, as in reserve"),
        (reserves, ~reserves.eligible.any(axis=1), "needs an eligible unit for reserve"),
    )
    for group, affected, words in limits:
        if affected.any():
            return f"UnitCommitment.jl {words} '{group.names[affected.argmax()]}'"
    return ""


def _varies(series: np.ndarray) -> np.ndarray:
    return (series != series[:, :1]).any(axis=1)
