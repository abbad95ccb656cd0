"""The solution file of scenarios, laid out as UnitCommitment.jl's.

Each scenario's name holds an ordinary solution, which repeats the commitment. Our block beside them
describes the whole solve. With a single scenario the file is an ordinary solution.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ucdive.case.wording import named, quoted
from ucdive.errors import InputError
from ucdive.scenarios.cases import Scenarios
from ucdive.solution.claims import read_claims
from ucdive.solution.file import solution_document
from ucdive.solution.layout import BLOCK
from ucdive.solution.load import load_solution
from ucdive.solution.schedule import Schedule
from ucdive.solution.stored import Solution, StoredSolution

if TYPE_CHECKING:
    from ucdive.scenarios.result import ScenarioResult

_ON = "Is on"


def scenario_document(result: "ScenarioResult") -> dict[str, Any]:
    """The file's content for a result with schedules."""
    shared = ("status", "objective", "bound", "gap", "history")
    first = next(iter(result.scenarios.values()))
    whole = solution_document(replace(first, **{name: getattr(result, name) for name in shared}))
    if len(result.scenarios) == 1:
        return whole
    block = whole[BLOCK] | {"Probabilities": result.probabilities}
    return {BLOCK: block} | {name: solution_document(own) for name, own in result.scenarios.items()}


def _parts(document: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The solutions that a document holds under names."""
    return {
        name: part
        for name, part in document.items()
        if isinstance(part, Mapping) and isinstance(part.get(_ON), Mapping)
    }


class StoredScenarios:
    """A solution document, ours or UnitCommitment.jl's, that has just these scenarios."""

    def __init__(self, scenarios: Scenarios, solution: Solution) -> None:
        self.scenarios = scenarios
        self.source = "solution" if isinstance(solution, Mapping) else str(solution)
        document = solution if isinstance(solution, Mapping) else load_solution(solution)
        self.claims = read_claims(document.get(BLOCK), self.source)
        parts = _parts(document)
        if not parts and len(scenarios) == 1:
            parts = {scenarios.names[0]: document}
        if set(parts) != set(scenarios.names):
            held = named("scenario", list(parts)) if parts else "no scenarios"
            given = named("scenario", scenarios.names)
            raise InputError(f"{self.source}: it holds {held}, but the cases are {given}")
        self.parts: list[StoredSolution] = []
        for name, case in zip(scenarios.names, scenarios.cases, strict=True):
            self.parts.append(StoredSolution(case, parts[name]))
            self.parts[-1].source = f"{self.source}: scenario {quoted(name)}"

    @cached_property
    def schedules(self) -> list[Schedule]:
        return [part.schedule() for part in self.parts]
