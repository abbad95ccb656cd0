"""From whatever a user names as scenarios to their result, and back from a solution file."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import cast

from ucdive.case.records import Case, Security
from ucdive.check.verdict import Verdict
from ucdive.check.wording import unchecked
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.formats.folder import is_folder_of_cases, list_cases
from ucdive.formats.unitcommitment import table
from ucdive.options import Options
from ucdive.process import one_blas_thread
from ucdive.scenarios.cases import Scenarios
from ucdive.scenarios.file import StoredScenarios, scenario_document
from ucdive.scenarios.result import ScenarioResult, gathered
from ucdive.solution.record import Milestone
from ucdive.solution.result import Result
from ucdive.solution.stored import Solution
from ucdive.source import AnyCase, AnySolution, Source, is_exported

log = logging.getLogger(__name__)


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """The scenarios of one grid share their faults, so only the first file is named for each."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        fault = record.getMessage().partition(": ")[2]
        new = fault not in said
        said.add(fault)
        return new

    for logger in (log, table.log):
        logger.addFilter(is_new)
    try:
        yield
    finally:
        for logger in (log, table.log):
            logger.removeFilter(is_new)


def holds_scenarios(case: object) -> bool:
    """Whether this is a list of cases, or the path of a bundle of scenarios."""
    if isinstance(case, str | os.PathLike) and is_exported(case):
        from ucdive.scenarios.bundle import is_scenario_bundle

        return is_scenario_bundle(case)
    return isinstance(case, Sequence) and not isinstance(case, str)


def cases_in(given: AnyCase | Sequence[AnyCase]) -> list[AnyCase]:
    """A single case as it is. In a list, a folder stands for the case files in it."""
    if isinstance(given, str) or not isinstance(given, Sequence):
        return [given]
    found: list[AnyCase] = []
    for case in given:
        if not (isinstance(case, str | os.PathLike) and is_folder_of_cases(case)):
            found.append(case)
        elif files := list_cases(case):
            found += files
        else:
            raise InputError(f"{case}: the folder has no .json or .json.gz case")
    return found


def any_scenario(solution: AnySolution | ScenarioResult) -> AnySolution:
    """For the commitment, which all scenarios share, any one of them will do."""
    if not isinstance(solution, ScenarioResult):
        return solution
    if not solution.scenarios:
        raise InputError(f"a result that is {solution.status} has no schedule")
    return next(iter(solution.scenarios.values()))


@_each_warning_once()
def read_scenarios(sources: Sequence[Source]) -> Scenarios:
    cases: list[Case] = []
    for source in sources:
        if source.path is None or not is_exported(source.path):
            cases.append(source.read())
        elif holds_scenarios(source.path):
            from ucdive.scenarios.bundle import read_scenario_bundle

            cases += [replace(source, case=c).read() for c in read_scenario_bundle(source.path)]
        else:
            raise InputError(f"{source.path}: the bundle of one case cannot be a scenario")
    return Scenarios.of(cases)


def solve_sources(
    sources: Sequence[Source],
    options: Options,
    clock: Clock,
    on_progress: Callable[[Milestone], None] | None = None,
) -> ScenarioResult:
    from ucdive.scenarios.solve import solve_scenarios

    with one_blas_thread:
        scenarios = read_scenarios(sources)
        with _each_warning_once():
            for case in scenarios.cases:
                for warning in unchecked(case, options.security):
                    log.warning("%s: %s", case.source, warning)
        starts = [sources[0].start_for(case, options) for case in scenarios.cases]
        clock.watched = True
        return solve_scenarios(scenarios, options, clock, starts=starts, on_progress=on_progress)


def validate_sources(
    sources: Sequence[Source], solution: AnySolution | ScenarioResult, security: Security
) -> Verdict:
    from ucdive.scenarios.check import check_scenarios

    if isinstance(solution, Result):
        raise InputError("a result of one case cannot be checked against a list of scenarios")
    if isinstance(solution, ScenarioResult):
        any_scenario(solution)
        solution = scenario_document(solution)
    return check_scenarios(StoredScenarios(read_scenarios(sources), solution), security)[0]


def read_sources(sources: Sequence[Source], solution: Solution) -> ScenarioResult:
    from ucdive.check.restore import restored
    from ucdive.scenarios.check import expected_verdict

    stored = StoredScenarios(scenarios := read_scenarios(sources), solution)
    own = [restored(part) for part in stored.parts]
    verdicts = [Verdict(cast(float, result.objective), ()) for result in own]
    if not (verdict := expected_verdict(scenarios, stored.schedules, verdicts)):
        raise InputError(f"{stored.source}: it is not valid: {verdict.violations[0].message}")
    claims = stored.claims
    whole = replace(
        own[0],
        status="optimal" if claims.status == "optimal" else "feasible",
        objective=verdict.cost,
        bound=claims.bound,
        gap=Milestone(0, verdict.cost, claims.bound).gap,
        history=claims.history,
    )
    return gathered(whole, scenarios, own)
