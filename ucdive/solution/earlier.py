"""An earlier solution, made to fit a case that has changed since, to start a search from."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from ucdive.case.records import Case, Security
from ucdive.case.wording import named, quoted
from ucdive.errors import InputError
from ucdive.solution.layout import BINDING, BLOCK, DECISIONS, PRICES, gates
from ucdive.solution.load import load_solution
from ucdive.solution.record import SolveRecord
from ucdive.solution.stored import Solution, StoredSolution

log = logging.getLogger(__name__)

_ON = "Is on"


def earlier_record(earlier: SolveRecord | Solution, case: Case) -> SolveRecord:
    """A result as it is, or a file as an unchecked record of `case`."""
    if isinstance(earlier, SolveRecord):
        if earlier.schedule is None:
            raise InputError(f"start: a result that is {earlier.status} has no schedule")
        _require_shared_units("start", set(earlier.case.units.names), case)
        return earlier
    source = "start" if isinstance(earlier, Mapping) else str(earlier)
    document = earlier if isinstance(earlier, Mapping) else load_solution(earlier)
    # UnitCommitment.jl may put everything under the name of a scenario.
    parts = [part for part in (document, *document.values()) if isinstance(part, Mapping)]
    solution = next((part for part in parts if isinstance(part.get(_ON), Mapping)), None)
    if solution is None:
        raise InputError(f"{source}: it is not a solution: {quoted(_ON)} is missing")
    _require_shared_units(source, set(solution[_ON]), case)
    try:
        stored = StoredSolution(case, _fitted(solution, case))
        schedule, prices = stored.schedule(), stored.prices()
    except (TypeError, ValueError, KeyError, AttributeError, ArithmeticError, IndexError) as error:
        raise InputError(f"{source}: the solution is damaged: {error}") from error
    return SolveRecord("feasible", None, None, None, 0, "none", case, Security(), schedule, prices)


def periods_ahead(case: Case, earlier: Case) -> int:
    """The periods of `earlier` before `case` begins, where time stamps say that they overlap."""
    if case.start is None or earlier.start is None:
        return 0
    if (case.start.tzinfo is None) != (earlier.start.tzinfo is None):
        return 0
    periods = int((case.start - earlier.start).total_seconds() // (60 * earlier.step_minutes))
    return periods if 0 < periods < earlier.periods else 0


def _require_shared_units(source: str, names: set[str], case: Case) -> None:
    new = [name for name in case.units.names if name not in names]
    if new and len(new) == len(case.units):
        raise InputError(f"{source}: it has none of the units of {case.source}")
    if new:
        log.warning("%s: it says nothing of %s", source, named("unit", new))


def _fitted(solution: Mapping[str, Any], case: Case) -> dict[str, Any]:
    """The file in the case's names and periods. A shorter one repeats, and what it lacks is 0."""
    step = solution.get(BLOCK, {}).get("Time step (min)", case.step_minutes)
    length = max(map(len, solution[_ON].values()), default=case.periods)
    old = np.arange(case.periods) * case.step_minutes // int(step) % length
    fitted: dict[str, Any] = {}
    for series in (*DECISIONS, *PRICES):
        stated = solution.get(series.key) or {}
        if stated or series in DECISIONS:
            fitted[series.key] = {
                name: np.asarray(stated.get(name, np.zeros(length)), float)[old]
                for name in series.names(case)
            }
    known = {*gates(case), ("line", None)}  # None stands for no outage
    fitted[BINDING] = [
        {**limit, "Period": int(period) + 1}
        for limit in solution.get(BINDING, ())
        if {(limit.get("Kind", "line"), limit["Line"]), ("line", limit["Outage"])} <= known
        for period in np.flatnonzero(old == limit["Period"] - 1)
    ]
    return fitted
