"""A solver process. It reads jobs on standard input and writes reports on standard output."""

import os
import pickle
import sys
import threading
import time
from dataclasses import replace
from importlib import import_module
from queue import SimpleQueue

from ucdive.process import quick_imports


def main() -> None:
    reports = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # solvers may print
    # On Windows, loading a library hangs while another thread waits on standard input.
    with quick_imports():
        from ucdive.search.workers.job import Job, Report, trusted

        solver = import_module(f"{__package__}.{sys.argv[1]}")
    jobs: SimpleQueue[Job] = SimpleQueue()

    def listen() -> None:
        # The pipe closes however the search ends, so no worker outlives it.
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def send(report: Report) -> None:
        pickle.dump(trusted(report, late=time.monotonic() >= deadline), reports)
        reports.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        job = jobs.get()
        began = time.monotonic()
        deadline = began + job.seconds  # the solver's own clock starts later
        try:
            last = solver.solve(job, send)
        except Exception as error:  # the search decides what a failed job means
            last = Report(ending="failed", error=f"{type(error).__name__}: {error}")
        send(replace(last, seconds=time.monotonic() - began))


if __name__ == "__main__":
    main()
