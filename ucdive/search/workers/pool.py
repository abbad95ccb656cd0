"""Starting, hearing and stopping solver processes.

They are plain subprocesses. `multiprocessing` would import the caller's script again, and forking
is unsafe beside HiGHS's threads or Julia.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from ucdive.process import ONE_THREAD
from ucdive.search.workers.job import Job, Report

Tag = TypeVar("Tag")


class _Worker:
    def __init__(self, inbox: "SimpleQueue[tuple[_Worker, Report]]", solver: str) -> None:
        self.solver, self.paused = solver, False
        path = os.pathsep.join(entry for entry in sys.path if entry)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker", solver],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": path},
            process_group=0,  # Ctrl-C is for the search to handle
        )
        self._threads = [threading.Thread(target=self._listen, args=(inbox,), daemon=True)]
        self._threads[0].start()

    def send(self, job: Job) -> None:
        def write() -> None:
            assert self.process.stdin
            with suppress(OSError):  # the listener reports a dead worker
                pickle.dump(job, self.process.stdin, pickle.HIGHEST_PROTOCOL)
                self.process.stdin.flush()

        self._threads[1:] = [threading.Thread(target=write, daemon=True)]
        self._threads[1].start()

    def pause(self, paused: bool) -> None:
        """Windows cannot, and there the job shares the cores. POSIX ends a paused orphan."""
        if paused != self.paused and hasattr(signal, "SIGSTOP"):
            self.process.send_signal(signal.SIGSTOP if paused else signal.SIGCONT)
        self.paused = paused

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        for thread in self._threads:
            thread.join()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()

    def _listen(self, inbox: "SimpleQueue[tuple[_Worker, Report]]") -> None:
        assert self.process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put((self, pickle.load(self.process.stdout)))
        inbox.put((self, Report(ending="failed", error="its process died")))


class WorkerPool(Generic[Tag]):
    """Each running job carries a tag of the caller's."""

    def __init__(self) -> None:
        self._inbox: SimpleQueue[tuple[_Worker, Report]] = SimpleQueue()
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, Tag] = {}

    @property
    def running(self) -> list[Tag]:
        return list(self._busy.values())

    def warm_up(self, solver: str) -> None:
        """Have a worker ready, since starting one takes as long as a small sub-MIP."""
        self._idle.sort(key=lambda worker: worker.solver == solver)
        if not (self._idle and self._idle[-1].solver == solver):
            self._idle.append(_Worker(self._inbox, solver))

    def submit(self, job: Job, tag: Tag) -> None:
        self.warm_up(job.solver)
        worker = self._idle.pop()
        self._busy[worker] = tag
        worker.send(job)

    def pause(self, tag: Tag, *, paused: bool) -> None:
        for worker, its in self._busy.items():
            if its is tag:
                worker.pause(paused)

    def is_paused(self, tag: Tag) -> bool:
        return any(worker.paused for worker, its in self._busy.items() if its is tag)

    def cancel(self, tag: Tag) -> None:
        for worker in [worker for worker, its in self._busy.items() if its is tag]:
            del self._busy[worker]
            worker.stop()

    def reports(self, wait: float) -> list[tuple[Tag, Report]]:
        """All that have arrived, waiting so long for the first."""
        found: list[tuple[Tag, Report]] = []
        with suppress(Empty):
            while True:
                worker, report = self._inbox.get(timeout=0 if found else wait)
                if worker in self._busy:
                    found.append((self._busy[worker], report))
                    if report.ending:
                        del self._busy[worker]
                        self._idle.append(worker)
                        worker.pause(False)
                if report.ending == "failed" and worker in self._idle:
                    self._idle.remove(worker)
                    worker.stop()
        return found

    def cancel_all(self) -> None:
        for tag in self.running:
            self.cancel(tag)

    def close(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.stop()
        self._idle, self._busy = [], {}
