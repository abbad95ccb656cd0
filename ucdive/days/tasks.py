"""Solving case files in other processes, here or on a cluster. Only bytes go either way."""

import logging
import tempfile
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

from ucdive import __version__
from ucdive.days.cluster import run_on_cluster
from ucdive.days.folder import read_bytes
from ucdive.days.pool import Lost, run_locally
from ucdive.errors import InputError
from ucdive.options import Options
from ucdive.solution.result import Result

log = logging.getLogger(__name__)

Extract = TypeVar("Extract")

_BUILT_IN_MODELS = ("pi-gcn", "lp", "none")


@dataclass(frozen=True)
class Task(Generic[Extract]):
    path: str  # on the sender's machine
    case: bytes
    model: bytes | None  # the content of `options.model`, where that is a file
    options: Options
    extract: "Callable[[Task[Extract], Result], Extract]"  # what to bring back
    version: str


@dataclass(frozen=True)
class Outcome(Generic[Extract]):
    value: Extract | None = None
    error: str | None = None  # names the file
    warnings: tuple[str, ...] = ()


def solve_files(
    paths: Sequence[Path],
    options: Options,
    extract: Callable[[Task[Extract], Result], Extract],
    jobs: int | None,
    scheduler: str | None,
) -> Generator[tuple[Path, Outcome[Extract]], None, None]:
    """Yield each path once, as its solve ends. A bad case or a crash costs only its own day."""
    model = None
    if options.model not in _BUILT_IN_MODELS and Path(options.model).exists():
        model = read_bytes(options.model)
    unreadable: list[tuple[Path, Outcome[Extract]]] = []

    def tasks() -> Iterator[Task[Extract]]:
        for path in paths:
            try:
                yield Task(str(path), read_bytes(path), model, options, extract, __version__)
            except InputError as error:
                unreadable.append((path, Outcome(error=str(error))))

    if scheduler is None:
        answers = run_locally(run_task, tasks(), replace(options, jobs=jobs).cores)
    else:
        answers = run_on_cluster(run_task, tasks(), scheduler)
    warned: set[str] = set()
    with closing(answers):
        for task, answer in answers:
            if isinstance(answer, Lost):
                answer = Outcome(error=f"{task.path}: {answer.reason}")
            # The days of one grid share their faults; once is enough.
            for warning in answer.warnings:
                if (kind := warning.replace(task.path, "")) not in warned:
                    warned.add(kind)
                    log.warning("%s", warning)
            yield Path(task.path), answer
    yield from unreadable


def run_task(task: Task[Extract]) -> Outcome[Extract]:
    """The worker's side."""
    from ucdive.case.reader import read_case
    from ucdive.solver import solve_case

    if task.version != __version__:
        return Outcome(error=f"{task.path}: a worker has ucdive {__version__}, not {task.version}")
    value, error, options = None, None, task.options
    with tempfile.TemporaryDirectory(prefix="ucdive-") as folder, _warnings() as warnings:
        copy, model = Path(folder, "case"), Path(folder, "model", Path(options.model).name)
        try:
            copy.write_bytes(task.case)
            case = replace(read_case(copy), source=task.path)
            if task.model is not None:
                model.parent.mkdir()
                model.write_bytes(task.model)
                options = replace(options, model=str(model))
            result = solve_case(case, options)
            if result.model == options.model:
                result = replace(result, model=task.options.model)
            value = task.extract(task, result)
        except InputError as fault:
            error = str(fault)
        except Exception as fault:  # one day's crash must not end a night's run
            error = f"{task.path}: the solve failed: {type(fault).__name__}: {fault}"

    def as_sent(message: str) -> str:
        return message.replace(str(copy), task.path).replace(str(model), task.options.model)

    return Outcome(value, error and as_sent(error), tuple(map(as_sent, warnings)))


class _Keeper(logging.Handler):
    """Keeps the warnings of one thread, since a Dask worker solves a day in each."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.thread = threading.get_ident()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.messages.append(record.getMessage())


@contextmanager
def _warnings() -> Iterator[list[str]]:
    keeper = _Keeper()
    logging.getLogger("ucdive").addHandler(keeper)
    try:
        yield keeper.messages
    finally:
        logging.getLogger("ucdive").removeHandler(keeper)
