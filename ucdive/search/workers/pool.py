"""Starting, hearing and stopping solver processes.

They are plain subprocesses. `multiprocessing` would import the caller's script again, and forking
is unsafe beside HiGHS's threads or Julia.
"""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from ucdive.search.workers.job import Job, Report

Tag = TypeVar("Tag")


class _Worker:
    def __init__(self, inbox: "SimpleQueue[tuple[_Worker, Report]]") -> None:
        path = os.pathsep.join(entry for entry in sys.path if entry)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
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

    def submit(self, job: Job, tag: Tag) -> None:
        worker = self._idle.pop() if self._idle else _Worker(self._inbox)
        self._busy[worker] = tag
        worker.send(job)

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
                if report.ending == "failed" and worker in self._idle:
                    self._idle.remove(worker)
                    worker.stop()
        return found

    def close(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.stop()
        self._idle, self._busy = [], {}
