"""Solving many cases at once, each to a solution file of its own."""

import os
import tempfile
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from ucdive.errors import InputError
from ucdive.files import PathLike, guard_outputs, make_folder, write_bytes
from ucdive.formats.folder import SOLUTION_SUFFIX, is_folder_of_cases, list_cases
from ucdive.formats.reader import is_other_format
from ucdive.options import Options
from ucdive.runs.tasks import Task, solve_files
from ucdive.solution.commitment import Commitment
from ucdive.solution.file import write_solution
from ucdive.solution.result import Result
from ucdive.solution.slack import slack_energy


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
    surplus_mwh: float = 0.0
    message: str | None = None  # the error, or why there is no schedule
    weight: float = 1.0  # as a scenario


def solve_many(
    paths: Iterable[PathLike],
    out_dir: PathLike | None,
    options: Options,
    jobs: int | None = None,
    scheduler: str | None = None,
    stopping: Callable[[], bool] = lambda: False,
    commitment: Commitment | None = None,
) -> Generator[Summary, None, None]:
    """Solve case files, and the cases in folders, and yield a summary as each one ends.

    `jobs` is the number of cores in all, and `options.time_limit` holds for each case. Once
    `stopping` is true, the running solves hand over what they have, and no other starts. With a
    `commitment`, each case is only dispatched.
    """
    cases = _expanded(paths)
    targets: dict[Path, Path] = {}
    if out_dir is not None:
        targets = {case: Path(out_dir, name) for case, name in _solution_names(cases).items()}
        inputs = [*options.files, commitment.source if commitment else None]
        guard_outputs(targets.values(), [*cases, *inputs], folders=[out_dir])
        make_folder(out_dir)
    cores = replace(options, jobs=jobs).cores
    each = 1 if scheduler else max(1, cores // len(cases))
    extract = _with_solution if targets else _without_solution
    options = replace(options, jobs=each)
    outcomes = solve_files(cases, options, extract, cores, scheduler, stopping, commitment)
    unsolved = dict.fromkeys(cases)
    with closing(outcomes):
        for path, outcome in outcomes:
            if outcome.value is None and outcome.interrupted:
                continue
            del unsolved[path]
            failed = Summary(str(path), "error", message=outcome.error), None
            yield _stored(*(outcome.value or failed), targets.get(path))
    for path in unsolved:
        summary = Summary(str(path), "no_solution", message="interrupted before it was solved")
        yield _stored(summary, None, targets.get(path))


def _stored(summary: Summary, solution: bytes | None, target: Path | None) -> Summary:
    """A file that cannot be written costs only its own case."""
    if target is None:
        return summary
    if solution is None:
        stale = f"{target} is from an earlier run" if target.is_file() else None
        return replace(summary, message="; ".join(filter(None, (summary.message, stale))) or None)
    try:
        write_bytes(target, solution)
    except InputError as error:
        return replace(summary, status="error", message=str(error))
    return replace(summary, solution=str(target))


def _expanded(paths: Iterable[PathLike]) -> list[Path]:
    cases: dict[str, Path] = {}
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"{path}: cannot read: no such file or folder")
        found = [path]
        if is_folder_of_cases(path):
            found = [*list_cases(path), *filter(is_other_format, sorted(path.iterdir()))]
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
    summary = Summary(
        case=task.path,
        status=result.status,
        objective=result.objective,
        bound=result.bound,
        gap=result.gap,
        seconds=result.seconds,
        model=result.model,
        **slack_energy(result.case, result.schedule)._asdict(),
        message=" ".join(result.reasons) or None,
        weight=result.case.scenario_weight,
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
