"""The on/off decisions of a solution, imposed on another case."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.records import Case
from ucdive.case.wording import named, quoted
from ucdive.errors import InputError
from ucdive.solution.claims import read_claims
from ucdive.solution.layout import BLOCK
from ucdive.solution.load import load_solution
from ucdive.solution.record import SolveRecord
from ucdive.solution.stored import Solution

_ON = "Is on"


@dataclass(frozen=True, eq=False)
class Commitment:
    source: str
    units: tuple[str, ...]
    on: Bools  # (units, periods)
    step_minutes: int | None  # where the solution states it

    @classmethod
    def of(cls, solution: SolveRecord | Solution) -> "Commitment":
        """From a solution of one case, or of scenarios that share their commitment."""
        if isinstance(solution, SolveRecord):
            if solution.schedule is None:
                raise InputError(f"commitment: a result that is {solution.status} has no schedule")
            case = solution.case
            return cls("commitment", case.units.names, solution.schedule.on, case.step_minutes)
        source = "commitment" if isinstance(solution, Mapping) else str(solution)
        document = solution if isinstance(solution, Mapping) else load_solution(solution)
        read_claims(document.get(BLOCK), source)  # refuses a later format
        parts = [part for part in (document, *document.values()) if isinstance(part, Mapping)]
        sections = [part[_ON] for part in parts if isinstance(part.get(_ON), Mapping)]
        if not sections:
            raise InputError(f"{source}: it is not a solution: {quoted(_ON)} is missing")
        units = tuple(sections[0])
        try:
            states = np.array([[section[unit] for unit in units] for section in sections], float)
        except (KeyError, TypeError, ValueError, OverflowError):
            states = np.zeros(0)
        on = states > 0.5
        if states.ndim != 3 or not (np.abs(states - on) < 0.01).all():
            raise InputError(f"{source}: {quoted(_ON)} must hold 0 or 1 for each unit and period")
        if (on != on[0]).any():
            raise InputError(f"{source}: its scenarios do not share one commitment")
        return cls(source, units, on[0], (document.get(BLOCK) or {}).get("Time step (min)"))

    def imposed_on(self, case: Case) -> Case:
        """The case with every unit's status fixed."""
        units, row = case.units, {name: row for row, name in enumerate(self.units)}
        misfit = f"{case.source}: it does not fit {self.source}"
        if missing := [name for name in units.names if name not in row]:
            raise InputError(f"{misfit}, which lacks {named('unit', missing)}")
        if extra := sorted(row.keys() - set(units.names)):
            raise InputError(f"{misfit}, which also has {named('unit', extra)}")
        if self.on.shape[1] != case.periods:
            raise InputError(f"{misfit}, which has {self.on.shape[1]} periods, not {case.periods}")
        if self.step_minutes not in (None, case.step_minutes):
            raise InputError(f"{misfit}, whose periods last {quoted(self.step_minutes)} minutes")
        on = self.on[[row[name] for name in units.names]]
        barred = np.where(on, units.status == 0, units.must_run | (units.status == 1))
        for unit, period in np.argwhere(barred)[:1].tolist():
            state = "on" if on[unit, period] else "off"
            raise InputError(
                f"{misfit}, which has unit {quoted(units.names[unit])} {state} "
                f"in period {period + 1}, where the case does not allow that"
            )
        return replace(case, units=replace(units, status=on.astype(units.status.dtype)))
