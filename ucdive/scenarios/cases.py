"""Cases as the scenarios of one problem: their names, their chances, and whether they match."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import PurePath

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case, Units
from ucdive.case.wording import named, quoted
from ucdive.errors import InputError
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.layout import BLOCK

# What is decided or paid before the scenario is known, by its field and its words in a message.
_FIRST_STAGE = {
    "bus": "bus",
    "min_cost": "cost at minimum power",
    "startup_cost": "start-up costs",
    "startup_delay": "start-up delays",
    "startup_surcharge": "start-up surcharge",
    "shutdown_cost": "shutdown cost",
    "min_up": "minimum uptime",
    "min_down": "minimum downtime",
    "initial_status": "initial status",
    "in_service": "periods in service",
    "must_run": "must-run periods",
    "status": "commitment status",
}


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The cases have the same periods, and the same buses and thermal units in one order."""

    names: tuple[str, ...]
    cases: tuple[Case, ...]
    probabilities: Floats

    @classmethod
    def of(cls, cases: Sequence[Case]) -> "Scenarios":
        """Raises InputError if the cases cannot share a commitment."""
        if not cases:
            raise InputError("there are no scenarios: the list of cases is empty")
        names = _names(cases)
        cases = [
            replace(case, source=f"scenario {name}") if case.source == "case" else case
            for name, case in zip(names, cases, strict=True)
        ]
        for case in cases:
            if not case.scenario_weight > 0:
                raise InputError(f'{case.source}: "Scenario weight" must be above 0')
        weights = np.array([case.scenario_weight for case in cases])
        matched = tuple(_matched(case, cases[0]) for case in cases)
        return cls(names, matched, weights / weights.sum())

    def __len__(self) -> int:
        return len(self.names)


def _names(cases: Sequence[Case]) -> tuple[str, ...]:
    """As in UnitCommitment.jl, the stated name or else the file's. A repeat gets a number."""
    names = [BLOCK]  # which the solution file keeps for itself
    for number, case in enumerate(cases, 1):
        stem = "" if case.source == "case" else PurePath(case.source).name.partition(".")[0]
        name = case.scenario_name or stem or f"s{number}"
        choices = (name if k == 1 else f"{name}_{k}" for k in count(1))
        names.append(next(choice for choice in choices if choice not in names))
    return tuple(names[1:])


def _matched(case: Case, first: Case) -> Case:
    """The case in the order of `first`."""

    def mismatch(cause: str) -> InputError:
        return InputError(f"{case.source}: it does not match {first.source}: {cause}")

    if (case.periods, case.step_minutes) != (first.periods, first.step_minutes):
        own, other = (f"{c.periods} periods of {c.step_minutes} minutes" for c in (case, first))
        raise mismatch(f"it has {own}, not {other}")
    for kind, group in (("thermal unit", "units"), ("bus", "buses")):
        own, other = getattr(case, group).names, getattr(first, group).names
        if missing := sorted(set(other) - set(own)):
            raise mismatch(f"it lacks {named(kind, missing)}")
        if extra := sorted(set(own) - set(other)):
            raise mismatch(f"it also has {named(kind, extra)}")
    if (case.units.names, case.buses.names) != (first.units.names, first.buses.names):
        case = _reordered(case, first)
    if bool(case.lines) != bool(first.lines) or (case.buses.island != first.buses.island).any():
        raise mismatch("its lines join the buses into other islands")
    categories = max(each.units.startup_cost.shape[1] for each in (case, first))
    for field, words in _FIRST_STAGE.items():
        one, another = (_table(each.units, field, categories) for each in (case, first))
        for unit, *_ in np.argwhere(one != another)[:1].tolist():
            name = quoted(case.units.names[unit])
            raise mismatch(f"unit {name} differs in its {words}, which all scenarios must share")
    return case


def _table(units: Units, field: str, categories: int) -> np.ndarray:
    """A unit's last start-up category repeats, so it may repeat some more."""
    table: np.ndarray = getattr(units, field)
    if field in ("startup_delay", "startup_cost"):
        return np.pad(table, ((0, 0), (0, categories - table.shape[1])), mode="edge")
    return table


def _reordered(case: Case, first: Case) -> Case:
    """A case file refers to elements by name, so its sections may be put in any order."""
    document = case.to_dict()
    for section, names in (("Generators", first.units.names), ("Buses", first.buses.names)):
        document[section] = dict.fromkeys(names) | document[section]
    return parse_case(document, case.source)
