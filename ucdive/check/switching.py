"""A case's line flows over the horizon, with phase shifts and with lines switched out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from threading import Lock
from weakref import WeakValueDictionary

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case, Contingencies, Security
from ucdive.check.flows import KEPT_BYTES, PowerFlow, watched_lines

_alive: WeakValueDictionary[tuple[object, ...], PowerFlow] = WeakValueDictionary()
_alive_lock = Lock()


def power_flow(case: Case, security: Security) -> PowerFlow:
    """Cases on the same grid share one, and all that it has found, while anyone holds it."""
    lines = case.lines
    grid = (case.buses.island, lines.source, lines.target, lines.susceptance)
    pairs = (watched_lines(case, security), case.contingencies.line)
    key = (security, *(array.tobytes() for array in grid + pairs))
    with _alive_lock:
        flows = _alive[key] = _alive.get(key) or PowerFlow(case, security)
    return flows


class Flows:
    """Periods that have the same lines in service share a `PowerFlow`. Arrays are (L, T)."""

    def __init__(self, case: Case, security: Security) -> None:
        self._case, self._security = case, security
        alike: dict[bytes, list[int]] = {}
        for period, in_service in enumerate(case.lines.in_service.T):
            alike.setdefault(in_service.tobytes(), []).append(period)
        self._groups = sorted(alike.values(), key=len, reverse=True)
        self._held: set[PowerFlow] = set()

    def prepare(self, stopped: Callable[[], bool]) -> None:
        """Find the factors ahead of time, as far as there is room to keep them."""
        for count, (_, grid) in enumerate(self._grids()):
            if stopped() or len(self._held) < count:
                return
            grid.prepare(stopped)

    def base(self, injection: Floats) -> Floats:
        """MW from source to target before any contingency."""
        lines = self._case.lines
        flow = np.empty(lines.in_service.shape)
        for periods, grid in self._grids():
            flow[:, periods] = grid.base(injection[:, periods])
            if lines.shift_flow.any():
                driven = lines.shift_flow * lines.in_service[:, periods[0]]
                flow[:, periods] += grid.loop_flow(driven)[:, None]
        return flow

    def worst_outages(self, flow: Floats, floor: Floats) -> tuple[Floats, Ints]:
        """As `PowerFlow.worst_outages`, for the contingencies that apply in each period."""
        peak, cause = np.empty(flow.shape), np.empty(flow.shape, np.int64)
        for at, grid in self._grids():
            peak[:, at], cause[:, at] = grid.worst_outages(flow[:, at], floor[:, at])
        return peak, cause

    def grid(self, period: int) -> PowerFlow:
        """The grid as it is switched in one period."""
        case = self._case
        lines, in_service = case.lines, case.lines.in_service[:, period]
        if not in_service.all():
            lost = np.flatnonzero(case.contingency_applies[:, period])
            names = tuple(case.contingencies.names[k] for k in lost)
            case = replace(
                case,
                lines=replace(lines, susceptance=lines.susceptance * in_service),
                contingencies=Contingencies(names, case.contingencies.line[lost]),
            )
        return power_flow(case, self._security)

    def _grids(self) -> Iterator[tuple[list[int], PowerFlow]]:
        for periods in self._groups:
            grid = self.grid(periods[0])
            yield periods, grid
            self._held.add(grid)
            if sum(held.nbytes for held in self._held) > KEPT_BYTES:
                self._held.remove(grid)
