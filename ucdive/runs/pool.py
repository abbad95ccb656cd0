"""Running tasks in local processes that may die, and leaving none behind."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_ATTEMPTS = 2  # a task that kills two workers would kill a third


@dataclass(frozen=True)
class Lost:
    """In place of the answer to a task that never gave one."""

    reason: str


def run_locally(
    function: Callable[[Task], Answer], tasks: Iterable[Task], jobs: int
) -> Generator[tuple[Task, Answer | Lost], None, None]:
    """Yield each task once, with its answer, as they finish. Close it to stop the workers.

    ProcessPoolExecutor would lose every running task with one dead worker, and could not end
    the solver processes that a worker starts.
    """
    waiting = iter(tasks)
    again: deque[tuple[Task, int]] = deque()
    idle: list[_Worker] = []
    busy: dict[_Worker, tuple[Task, int]] = {}
    try:
        while True:
            while len(busy) < jobs:
                entry = again.popleft() if again else next(((task, 1) for task in waiting), None)
                if entry is None:
                    break
                worker = idle.pop() if idle else _Worker(function)
                busy[worker] = entry
                with contextlib.suppress(OSError):  # a dead worker shows when it is read
                    worker.pipe.send(entry[0])
            if not busy:
                return
            ready = wait([worker.pipe for worker in busy])
            for worker in [worker for worker in busy if worker.pipe in ready]:
                task, attempt = busy[worker]
                try:
                    answer = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    answer = Lost(f"its worker died (exit code {worker.stop()})")
                del busy[worker]
                if isinstance(answer, Lost) and attempt < _ATTEMPTS:
                    again.append((task, attempt + 1))
                else:
                    yield task, answer
    finally:
        for worker in {*idle, *busy}:
            worker.stop()


class _Worker:
    def __init__(self, function: Callable[[Any], Any]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(function, theirs))
        self.process.start()
        theirs.close()

    def stop(self) -> int | None:
        """End the worker and all that it started. Returns its exit code."""
        if sys.platform != "win32" and self.process.pid is not None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()
        self.pipe.close()
        return self.process.exitcode


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    # Ctrl-C is for the parent: a solve that saw it would return early, as if it were done.
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()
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
