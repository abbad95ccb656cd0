"""Solving many cases at once, each to a solution file of its own."""

import os
import tempfile
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ucdive.errors import InputError
from ucdive.files import PathLike, make_folder, require_writable, write_bytes
from ucdive.formats.folder import SOLUTION_SUFFIX, list_cases
from ucdive.options import Options
from ucdive.runs.tasks import Task, solve_files
from ucdive.solution.file import write_solution
from ucdive.solution.result import Result


@dataclass(frozen=True)
class Summary:
    """How one case ended. Its fields are plain JSON values."""

    case: str
    status: str  # that of the Result, or "error"
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    model: str | None = None
    solution: str | None = None  # the file written, if any
    curtailment_mwh: float = 0.0
    overflow_mwh: float = 0.0
    shortfall_mwh: float = 0.0
    message: str | None = None  # the error, or why the case is infeasible


def solve_many(
    paths: Iterable[PathLike],
    out_dir: PathLike | None,
    options: Options,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Generator[Summary, None, None]:
    """Solve case files, and the cases in folders, and yield a summary as each one ends.

    `jobs` is the number of cores in all, and `options.time_limit` holds for each case. Closing
    the generator stops the local workers.
    """
    cases = _expanded(paths)
    targets: dict[Path, Path] = {}
    if out_dir is not None:
        names = _solution_names(cases)
        targets = {case: make_folder(out_dir) / name for case, name in names.items()}
        for target in targets.values():
            require_writable(target)
    cores = replace(options, jobs=jobs).cores
    each = 1 if scheduler else max(1, cores // len(cases))
    extract = _with_solution if targets else _without_solution
    outcomes = solve_files(cases, replace(options, jobs=each), extract, cores, scheduler)
    with closing(outcomes):
        for path, outcome in outcomes:
            if outcome.value is None:
                yield Summary(str(path), "error", message=outcome.error)
                continue
            summary, solution = outcome.value
            if solution is not None:
                write_bytes(targets[path], solution)
                summary = replace(summary, solution=str(targets[path]))
            yield summary


def _expanded(paths: Iterable[PathLike]) -> list[Path]:
    cases: dict[str, Path] = {}
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"{path}: cannot read: no such file or folder")
        found = list_cases(path) if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path}: the folder has no .json or .json.gz case")
        for case in found:
            cases.setdefault(os.path.normpath(case.absolute()), case)
    if not cases:
        raise InputError("no case to solve")
    return list(cases.values())


def _solution_names(cases: list[Path]) -> dict[Path, str]:
    """NAME.solution.json, with as many folder names in front as it takes to tell them apart."""
    parts = [Path(os.path.normpath(case.absolute())).parts[1:] for case in cases]
    for depth in range(1, max(map(len, parts)) + 1):
        names = ["-".join(p[-depth:]).removesuffix(".gz").removesuffix(".json") for p in parts]
        folded = [name.casefold() for name in names]
        if len(set(folded)) == len(names):
            return {case: name + SOLUTION_SUFFIX for case, name in zip(cases, names, strict=True)}
    twins = [case for case, name in zip(cases, folded, strict=True) if folded.count(name) > 1]
    raise InputError(f"{twins[0]} and {twins[1]} would have the same solution file; rename one")


Solved = tuple[Summary, bytes | None]


def _without_solution(task: Task[Solved], result: Result) -> Solved:
    def energy(name: str) -> float:
        return float(np.sum(getattr(result.schedule, name, 0.0)) * result.case.step_hours)

    summary = Summary(
        case=task.path,
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        gap=result.gap,
        seconds=result.seconds,
        model=result.model,
        curtailment_mwh=energy("curtail"),
        overflow_mwh=energy("overflow"),
        shortfall_mwh=energy("shortfall"),
        message=" ".join(result.reasons) or None,
    )
    return summary, None


def _with_solution(task: Task[Solved], result: Result) -> Solved:
    summary, _ = _without_solution(task, result)
    if result.schedule is None:
        return summary, None
    with tempfile.TemporaryDirectory(prefix="ucdive-") as folder:
        path = Path(folder, "solution.json")
        write_solution(result, path)
        return summary, path.read_bytes()
