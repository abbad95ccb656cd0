"""Running tasks in local processes that may die, and leaving none behind."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any, TypeVar

from ucdive.process import single_threaded_children

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_ATTEMPTS = 2  # a task that kills two workers would kill a third
_LOOK_SECONDS = 0.2  # between looks at whether to stop


@dataclass(frozen=True)
class Lost:
    """In place of the answer to a task that never gave one."""

    reason: str


def run_locally(
    function: Callable[[Task], Answer],
    tasks: Iterable[Task],
    jobs: int,
    stopping: Callable[[], bool] = lambda: False,
) -> Generator[tuple[Task, Answer | Lost], None, None]:
    """Yield each task once, with its answer, as they finish. Close it to kill the workers.

    Once `stopping` is true no task starts, and those that run get SIGTERM, which they may catch
    to answer early.

    ProcessPoolExecutor would lose every running task with one dead worker, and could not end
    the solver processes that a worker starts.
    """
    waiting = iter(tasks)
    again: deque[tuple[Task, int]] = deque()
    idle: list[_Worker] = []
    busy: dict[_Worker, tuple[Task, int]] = {}
    try:
        while True:
            while len(busy) < jobs and not stopping():
                entry = again.popleft() if again else next(((task, 1) for task in waiting), None)
                if entry is None:
                    break
                worker = idle.pop() if idle else _Worker(function)
                busy[worker] = entry
                with contextlib.suppress(OSError):  # a dead worker shows when it is read
                    worker.pipe.send(entry[0])
            if not busy:
                return
            if stopping():  # again and again, as a worker ignores it until its task has begun
                for worker in busy:
                    worker.interrupt()
            ready = wait([worker.pipe for worker in busy], _LOOK_SECONDS)
            for worker in [worker for worker in busy if worker.pipe in ready]:
                task, attempt = busy[worker]
                try:
                    answer = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    answer = _death(worker.stop())
                del busy[worker]
                if isinstance(answer, Lost) and attempt < _ATTEMPTS:
                    again.append((task, attempt + 1))
                else:
                    yield task, answer
    finally:
        for worker in {*idle, *busy}:
            worker.stop()


def _death(code: int | None) -> Lost:
    # The system ends a process with signal 9 when memory runs out.
    hint = ", perhaps for lack of memory" if code == -9 else ""
    return Lost(f"its worker died (exit code {code}){hint}")


class _Worker:
    def __init__(self, function: Callable[[Any], Any]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(function, theirs))
        with single_threaded_children(), _without_main_module():
            self.process.start()
        theirs.close()

    def interrupt(self) -> None:
        """On Windows, where this would kill, the worker has seen the Ctrl-C by itself."""
        if sys.platform != "win32":
            self.process.terminate()

    def stop(self) -> int | None:
        """End the worker and all that it started. Returns its exit code."""
        if sys.platform != "win32" and self.process.pid is not None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()
        self.pipe.close()
        return self.process.exitcode


@contextlib.contextmanager
def _without_main_module() -> Iterator[None]:
    """A spawned process would run the caller's script again, and needs nothing from it."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    # Whether to stop is for the parent to say, and an answer on its way must still arrive.
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()
        signal.signal(signal.SIGTERM, lambda number, frame: None)
    threading.Thread(target=_follow_parent, daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            pipe.send(function(pipe.recv()))


def _follow_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
