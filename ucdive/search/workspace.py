"""What one solve can leave to the next on the same grid: factors and worker processes."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from types import TracebackType
from typing import Any, Self

from ucdive.case.records import Case, Security
from ucdive.check.grid import prepare_flows
from ucdive.model.factors import Factors
from ucdive.model.grid import Grid
from ucdive.search.workers.pool import WorkerPool
from ucdive.search.workers.submip import SubMip


class Workspace:
    """It serves one solve at a time, and stops its processes on leaving its `with` block."""

    def __init__(self) -> None:
        self.pool: WorkerPool[SubMip] = WorkerPool()
        self._factors: list[Factors] = []
        self._thread, self._closing = ThreadPoolExecutor(1), threading.Event()
        self._checks: list[Future[Any]] = []

    def grid(self, case: Case, security: Security) -> Grid:
        grid = Grid(case, security, self._factors)
        self._factors = grid.topologies
        return grid

    def prepare_check(self, case: Case, security: Security) -> None:
        """Work out the validator's own factors beside the search, and keep them."""
        check = self._thread.submit(prepare_flows, case, security, self._closing.is_set)
        self._checks = [*self._checks[-1:], check]  # the last one is held until this has found it

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self._closing.set()
        self.pool.close()
        self._thread.shutdown()
