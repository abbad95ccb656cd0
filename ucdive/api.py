"""The public functions."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack, overload

from ucdive.case.horizon import records_of
from ucdive.case.records import Case, Security
from ucdive.check.verdict import Verdict
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.reader import read_case
from ucdive.options import Options, require_cutoffs
from ucdive.progress import reporting
from ucdive.scenarios import sources as several
from ucdive.scenarios.result import ScenarioResult
from ucdive.solution.commitment import Commitment
from ucdive.solution.record import Milestone
from ucdive.solution.result import Result
from ucdive.solution.stored import Solution
from ucdive.source import AnyCase, AnySolution, Source, is_exported, solve_source


def read(path: PathLike | Mapping[str, Any]) -> Case:
    """Read and validate a case.

    Args:
        path: A case in any format that ucdive reads, or a dict laid out like a case file. A dict
            may hold NumPy arrays and pandas series where the file has lists.

    Raises:
        InputError: The case is bad. The message names the element and the cause.
    """
    if is_exported(path):
        # A Case cannot hold the exported rows, and solving without them would be wrong.
        raise InputError(f"{path}: this is a bundle; pass its path to `solve` or `validate`")
    return read_case(path)


class _Settings(TypedDict, total=False):
    model: PathLike
    solver: str
    gap: float
    time_limit: float
    jobs: int | None
    contingencies: bool
    ptdf_cutoff: float
    lodf_cutoff: float
    formulation: str
    search: str
    branching: PathLike
    start: AnySolution | ScenarioResult | None
    after: AnySolution | None
    after_hour: float | None
    commitment: AnySolution | ScenarioResult | None
    progress: bool | Callable[[Milestone], None]


@overload
def solve(case: AnyCase, **settings: Unpack[_Settings]) -> Result: ...  # type: ignore[overload-overlap]
@overload
def solve(case: Sequence[AnyCase], **settings: Unpack[_Settings]) -> ScenarioResult: ...
def solve(
    case: Case | PathLike | Mapping[str, Any] | Sequence[Case | PathLike | Mapping[str, Any]],
    *,
    model: PathLike = "auto",
    solver: str = "auto",
    gap: float = 0.001,
    time_limit: float = 600.0,
    jobs: int | None = None,
    contingencies: bool = True,
    ptdf_cutoff: float = 0.0,
    lodf_cutoff: float = 0.0,
    formulation: str = "tight",
    search: str = "prove",
    branching: PathLike = "relpscost",
    start: Result | ScenarioResult | PathLike | Mapping[str, Any] | None = None,
    after: Result | PathLike | Mapping[str, Any] | None = None,
    after_hour: float | None = None,
    commitment: Result | ScenarioResult | PathLike | Mapping[str, Any] | None = None,
    progress: bool | Callable[[Milestone], None] = False,
) -> Result | ScenarioResult:
    """Find a checked schedule, and a bound on the cost of any schedule.

    Args:
        case: A `Case`, anything that `read` takes, or the path of a bundle. A list of cases is
            solved as scenarios that share one commitment, and gives a `ScenarioResult`.
        model: What predicts the commitments: "pi-gcn", "mb-gcn", a model file, "lp" (no learning)
            or "none" (a plain MIP solver). "auto" is "pi-gcn", but "lp" on cases unlike its
            training days.
        solver: "scip" or "highs" puts every MIP in that solver. "auto" takes the faster for each.
        gap: Stop once this relative gap is proven. 0.001 is 0.1%.
        time_limit: Seconds for the whole call.
        jobs: The number of cores to keep busy, by default all.
        contingencies: Whether flows must also keep their limits after each listed line outage.
        ptdf_cutoff: Treat smaller shift factors as zero.
        lodf_cutoff: Treat smaller outage factors as zero.
        formulation: "tight", or "state-transition" for the paper's model.
        search: "prove", or "paper" for its Algorithm 1, which gives no bound.
        branching: The branching rule: SCIP's "relpscost", "neural" or a model file.
        start: A result or solution file of a similar case, whose commitments and binding
            limits guide the search. Elements are matched by name. It never changes the problem.
        after: The result or solution file of the day before, which sets the initial state.
        after_hour: Hours into `after` at which this case begins, by default its end.
        commitment: A result or solution file whose on/off decisions are kept, so that only the
            dispatch is left to find.
        progress: True shows the cost, bound and gap while the solve runs. A function is called
            with each `Milestone` instead.

    Raises:
        InputError: The case or an option is bad.
        KeyboardInterrupt: After Ctrl-C. Its attribute `result` is the best checked `Result` so
            far, or None if the search had not begun.
    """
    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    options = Options(
        os.fspath(model),
        solver,
        gap,
        time_limit,
        jobs,
        security,
        formulation,
        search,
        os.fspath(branching),
    )
    fixed = None if commitment is None else Commitment.of(several.any_scenario(commitment))
    start = None if start is None else several.any_scenario(start)
    sources = [
        Source(each, after=after, after_hour=after_hour, start=start, commitment=fixed)
        for each in several.cases_in(case)
    ]
    clock = Clock(time_limit)
    result: Result | ScenarioResult | None = None
    try:
        with clock.holding_exceptions(), reporting(progress) as on_progress:
            if several.holds_scenarios(case):
                result = several.solve_sources(sources, options, clock, on_progress)
            else:
                result = solve_source(sources[0], options, clock, on_progress)
        if clock.held:
            raise clock.held
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt) or error is clock.held:
            error.result = result  # type: ignore[attr-defined]
            if result is not None:
                error.add_note(f"The attribute `result` of this exception is {result!r}")
        raise
    return result


def validate(
    case: Case | PathLike | Mapping[str, Any] | Sequence[Case | PathLike | Mapping[str, Any]],
    solution: Result | ScenarioResult | PathLike | Mapping[str, Any],
    *,
    contingencies: bool = True,
    ptdf_cutoff: float = 0.0,
    lodf_cutoff: float = 0.0,
    after: Result | PathLike | Mapping[str, Any] | None = None,
    after_hour: float | None = None,
) -> Verdict:
    """Check a schedule against every rule of a case, and recompute its cost.

    `solution` is a result, a solution file or its parsed JSON, or the folder of a simulation. The
    other arguments are those of `solve`. Flows are checked as they say, whatever the schedule was
    solved with. For a list of cases, each scenario is checked, and that they share their
    commitment; the verdict's cost and MWh are then expected values.
    """
    from ucdive.check.validator import check_schedule, check_solution

    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    require_cutoffs(security)
    sources = [Source(each, after=after, after_hour=after_hour) for each in several.cases_in(case)]
    if several.holds_scenarios(case):
        return several.validate_sources(sources, solution, security)
    if isinstance(solution, ScenarioResult):
        raise InputError("a result of scenarios is checked against the list of their cases")
    if isinstance(solution, str | os.PathLike) and Path(solution).is_dir():
        from ucdive.runs.simulation.checking import Audit

        return Audit(sources[0], solution, security).run()
    case = sources[0].read()
    if not isinstance(solution, Result):
        return check_solution(case, solution, security)
    if solution.schedule is None:
        raise InputError(f"{case.source}: a result that is {solution.status} has no schedule")
    if _shape(solution.case) != _shape(case):
        raise InputError(f"{case.source}: the result is of a case with other elements or periods")
    return check_schedule(case, solution.schedule, security)


@overload
def read_result(  # type: ignore[overload-overlap]
    path: Solution,
    case: AnyCase,
    *,
    after: AnySolution | None = ...,
    after_hour: float | None = ...,
) -> Result: ...
@overload
def read_result(
    path: Solution,
    case: Sequence[AnyCase],
    *,
    after: AnySolution | None = ...,
    after_hour: float | None = ...,
) -> ScenarioResult: ...
def read_result(
    path: PathLike | Mapping[str, Any],
    case: Case | PathLike | Mapping[str, Any] | Sequence[Case | PathLike | Mapping[str, Any]],
    *,
    after: Result | PathLike | Mapping[str, Any] | None = None,
    after_hour: float | None = None,
) -> Result | ScenarioResult:
    """Load a solution file, ours or UnitCommitment.jl's, as a result of `case` or of a list.

    The schedule is checked again, with the flow settings that it was solved with. The status, the
    bound and the prices are taken from the file. Give `after` and `after_hour` if the solve had
    them.

    Raises:
        InputError: The file does not fit the case, or its schedule breaks a rule.
    """
    from ucdive.check.restore import restored
    from ucdive.solution.stored import StoredSolution

    sources = [Source(each, after=after, after_hour=after_hour) for each in several.cases_in(case)]
    if several.holds_scenarios(case):
        return several.read_sources(sources, path)
    return restored(StoredSolution(sources[0].read(), path))


def _shape(case: Case) -> list[int]:
    """The sizes that a schedule depends on."""
    unscheduled = ("contingencies", "energy_limits")
    sizes = [len(record) for kind, record in records_of(case).items() if kind not in unscheduled]
    return [case.periods, *sizes]
