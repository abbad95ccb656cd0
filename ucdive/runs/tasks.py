"""Solving case files in other processes, here or on a cluster. Only bytes go either way."""

import json
import logging
import tempfile
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

from ucdive import __version__
from ucdive.clock import Clock
from ucdive.errors import OUT_OF_MEMORY, InputError
from ucdive.files import read_bytes
from ucdive.formats.reader import read_case
from ucdive.formats.unitcommitment.writer import case_document
from ucdive.options import Options
from ucdive.runs.cluster import run_on_cluster
from ucdive.runs.pool import Lost, run_locally
from ucdive.solution.commitment import Commitment
from ucdive.solution.result import Result
from ucdive.source import Source, solve_source

log = logging.getLogger(__name__)

Extract = TypeVar("Extract")


@dataclass(frozen=True)
class Task(Generic[Extract]):
    path: str  # on the sender's machine
    case: bytes
    model: bytes | None  # the content of `options.model`, where that is a file
    options: Options
    extract: "Callable[[Task[Extract], Result], Extract]"  # what to bring back
    version: str
    commitment: Commitment | None = None  # to dispatch, in place of a search for one


@dataclass(frozen=True)
class Outcome(Generic[Extract]):
    value: Extract | None = None
    error: str | None = None  # names the file
    warnings: tuple[str, ...] = ()
    interrupted: bool = False  # before the gap or the time limit was reached


def solve_files(
    paths: Sequence[Path],
    options: Options,
    extract: Callable[[Task[Extract], Result], Extract],
    jobs: int | None,
    scheduler: str | None,
    stopping: Callable[[], bool] = lambda: False,
    commitment: Commitment | None = None,
) -> Generator[tuple[Path, Outcome[Extract]], None, None]:
    """Yield each path once, as its solve ends. A bad case or a crash costs only its own day.

    Once `stopping` is true, running solves hand over what they have, and no other starts.
    """
    model = None
    if options.model in options.files and Path(options.model).exists():
        model = read_bytes(options.model)
    unreadable: list[tuple[Path, Outcome[Extract]]] = []

    def tasks() -> Iterator[Task[Extract]]:
        for path in paths:
            try:
                content = _content(path)
                yield Task(str(path), content, model, options, extract, __version__, commitment)
            except InputError as error:
                unreadable.append((path, Outcome(error=str(error))))

    if scheduler is None:
        answers = run_locally(run_task, tasks(), replace(options, jobs=jobs).cores, stopping)
    else:
        answers = run_on_cluster(run_task, tasks(), scheduler, stopping)
    warned: set[str] = set()
    with closing(answers):
        for task, answer in answers:
            if isinstance(answer, Lost):
                answer = Outcome(error=f"{task.path}: {answer.reason}", interrupted=stopping())
            # The days of one grid share their faults; once is enough.
            for warning in answer.warnings:
                if (kind := warning.replace(task.path, "")) not in warned:
                    warned.add(kind)
                    log.warning("%s", warning)
            yield Path(task.path), answer
    yield from unreadable


def _content(path: Path) -> bytes:
    """A case that is a folder travels as one JSON file."""
    if path.is_dir():
        return json.dumps(case_document(read_case(path))).encode()
    return read_bytes(path)


def run_task(task: Task[Extract], stopping: Callable[[], bool] | None = None) -> Outcome[Extract]:
    """The worker's side. A signal, or `stopping`, ends the solve early."""
    if task.version != __version__:
        return Outcome(error=f"{task.path}: a worker has ucdive {__version__}, not {task.version}")
    value, error, options = None, None, task.options
    clock = Clock(options.time_limit)
    clock.watched = True  # nothing here can block, so a signal never has to raise
    copies: dict[str, str] = {}  # messages name the sender's files, not our copies

    @contextmanager
    def copy(name: str, content: bytes) -> Iterator[str]:
        with tempfile.TemporaryDirectory(prefix="ucdive-") as folder:
            path = Path(folder, Path(name).name)
            path.write_bytes(content)
            copies[str(path)] = name
            yield str(path)

    def as_sent(message: str) -> str:
        for path, name in copies.items():
            message = message.replace(path, name)
        return message

    with clock.catching_signals(), _warnings() as warnings, ExitStack() as stack:
        try:
            if stopping:
                stack.enter_context(_following(stopping, clock))
            if clock.interrupted:
                return Outcome(error=f"{task.path}: interrupted", interrupted=True)
            with copy(task.path, task.case) as path:
                case = replace(read_case(path), source=task.path)
            if task.model is not None:
                model = stack.enter_context(copy(options.model, task.model))
                options = replace(options, model=model)
            result = solve_source(Source(case, commitment=task.commitment), options, clock)
            value = task.extract(task, replace(result, model=as_sent(result.model)))
        except InputError as fault:
            error = as_sent(str(fault))
        except MemoryError:
            error = f"{task.path}: {OUT_OF_MEMORY}"
        except Exception as fault:  # one day's crash must not end a night's run
            error = f"{task.path}: the solve failed: {type(fault).__name__}: {fault}"
    return Outcome(value, error, tuple(map(as_sent, warnings)), clock.interrupted)


@contextmanager
def _following(stopping: Callable[[], bool], clock: Clock) -> Iterator[None]:
    """Stop the clock when told to, in a thread that no signal reaches."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(1):
            clock.interrupted |= stopping()

    clock.interrupted = stopping()
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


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
