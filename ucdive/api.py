"""The public functions."""

import os
from collections.abc import Mapping
from typing import Any

from ucdive.case.records import Case, Security
from ucdive.check.verdict import Verdict
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.reader import read_case
from ucdive.options import Options, require_cutoffs
from ucdive.solution.result import Result
from ucdive.solver import solve_case
from ucdive.source import Source, is_exported, read_any_case, solve_source


def read(path: PathLike) -> Case:
    """Read a case file. Raises `InputError`, naming the element and the cause, if it is bad."""
    if is_exported(path):
        # A Case cannot hold the exported rows, and solving without them would be wrong.
        raise InputError(f"{path}: this is a bundle; pass its path to `solve` or `validate`")
    return read_case(path)


def solve(
    case: Case | PathLike,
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
) -> Result:
    """Find a checked schedule and a bound. The arguments are the options of `ucdive solve`."""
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
    clock = Clock(time_limit)
    if isinstance(case, Case):
        return solve_case(case, options, clock)
    return solve_source(Source(case), options, clock)


def validate(
    case: Case | PathLike,
    solution: Result | PathLike | Mapping[str, Any],
    *,
    contingencies: bool = True,
    ptdf_cutoff: float = 0.0,
    lodf_cutoff: float = 0.0,
) -> Verdict:
    """Check a result, a solution file or its parsed JSON against every rule of the case."""
    from ucdive.check.validator import check_schedule, check_solution

    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    require_cutoffs(security)
    if not isinstance(case, Case):
        case = read_any_case(case)
    if not isinstance(solution, Result):
        return check_solution(case, solution, security)
    if solution.schedule is None:
        raise InputError(f"{case.source}: a result that is {solution.status} has no schedule")
    return check_schedule(case, solution.schedule, security)
