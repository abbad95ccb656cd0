"""Each unit's cheapest on/off sequence, by dynamic programming over all units at once.

A sequence is a path of runs, each holding one state from its origin to an end boundary. Origin 0
is the run in progress before the horizon, and origin j > 0 begins in period j - 1. The end
boundary e is the first period of the next run, or T for the end of the horizon.
"""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, Tensor, any_along
from ucdive.case.records import Units
from ucdive.model.envelope import Envelope, warm_start_saving

OFF, ON = 0, 1


@dataclass(frozen=True, eq=False)
class PathCosts:
    """(G, T) costs. The saving of a warm start is added by the search for paths."""

    on: Floats  # of a period on
    start: Floats  # of a start in this period
    stop: Floats  # of a stop in this period
    single: Floats  # extra, for a run of only this period


@dataclass(frozen=True, eq=False)
class Plans:
    value: Floats  # (G,) cost of the best sequence; inf if the unit has none
    on: Bools  # (G, T) that sequence


class Paths:
    """The sequences that obey minimum up and down times and the unit's envelope."""

    def __init__(self, units: Units, limits: Envelope) -> None:
        self.limits = limits
        self.count, self.periods = units.min_power.shape
        self.was_on = units.initial_status > 0
        lengths = np.arange(self.periods + 1)
        # Cost of ending a run, by its length and, for the run in progress, by its end boundary.
        self.by_length = _ending_costs(units, lengths[None, :])
        self.by_end = _ending_costs(units, np.abs(units.initial_status)[:, None] + lengths)
        self.forced_out = ~units.in_service.T  # (T, G); such a stop may cut a run short

    def graph(
        self, costs: PathCosts, on: Bools | bool = False, off: Bools | bool = False
    ) -> "Graph":
        """The paths under these costs, with further periods held on or off."""
        return Graph(self, costs, self.limits.must_be_on | on, self.limits.must_be_off | off)

    def soft_graph(self, costs: PathCosts, temperature: Floats) -> "SoftGraph":
        return SoftGraph(self, costs, self.limits.must_be_on, self.limits.must_be_off, temperature)

    def nearest(
        self,
        on: Floats,
        held_on: Bools | bool = False,
        off: Bools | bool = False,
        units: Bools | None = None,
    ) -> Bools:
        """The allowed sequences that agree best with on-probabilities. Other `units` are off."""
        at = slice(None) if units is None else np.flatnonzero(units)
        paths, zero, plan = self._costless.of(at), np.zeros_like(on[at]), np.zeros(on.shape, bool)
        held = (np.broadcast_to(mask, on.shape)[at] for mask in (held_on, off))
        plan[at] = paths.graph(PathCosts(0.5 - on[at], zero, zero, zero), *held).plans().on
        return plan

    def of(self, units: Ints | slice) -> "Paths":
        """The paths of some units only."""
        paths = copy(self)
        paths.limits = Envelope(**{name: array[units] for name, array in vars(self.limits).items()})
        paths.was_on, paths.forced_out = self.was_on[units], self.forced_out[:, units]
        paths.by_length, paths.by_end = self.by_length[..., units], self.by_end[..., units]
        paths.count = len(paths.was_on)
        return paths

    @cached_property
    def _costless(self) -> "Paths":
        paths = copy(self)
        paths.by_length = np.where(np.isinf(self.by_length), np.inf, 0)
        paths.by_end = np.where(np.isinf(self.by_end), np.inf, 0)
        return paths


class _Runs:
    """Arrays here are laid out (state, boundary or origin, unit), so that each step is a slice."""

    def __init__(self, paths: Paths, costs: PathCosts, held_on: Bools, held_off: Bools) -> None:
        self._paths = paths
        periods, count = paths.periods, paths.count
        self._single = costs.single.T
        self._switch = np.zeros((2, periods + 1, count))
        self._switch[OFF, :-1] = np.where(paths.limits.may_start, costs.start, np.inf).T
        self._switch[ON, :-1] = np.where(paths.limits.may_stop, costs.stop, np.inf).T
        self._spent = np.zeros((periods + 2, count))  # running cost before each origin
        np.cumsum(costs.on.T, axis=0, out=self._spent[2:])
        # A run may not cross a period that is held in the other state.
        barred = np.stack([held_on.T, held_off.T]) * np.arange(2, periods + 2)[:, None]
        self._first_origin = np.zeros((2, periods + 1, count), int)
        np.maximum.accumulate(barred, axis=1, out=self._first_origin[:, 1:])
        self._any_barred = any_along(self._first_origin > 0, 2)
        self._origins = np.arange(periods + 1)[:, None]

        self._reach = np.full((2, periods + 2, count), np.inf)
        self._reach[paths.was_on.astype(int), 0, np.arange(count)] = 0

    def _runs(self, state: int, end: int) -> Floats:
        """(end + 1, G) the cost of a run from each origin to this boundary."""
        cost = np.zeros((end + 1, self._paths.count))
        if end < self._paths.periods:
            cost[0] = self._paths.by_end[state, end]
            cost[1:] = self._paths.by_length[state, end:0:-1]
            if state == ON and (forced := self._paths.forced_out[end]).any():
                cost[:, forced] = 0
            if state == ON and end > 0:
                cost[end] += self._single[end - 1]
            cost += self._switch[state, end]
        if state == ON:
            cost += self._spent[end + 1]
            cost -= self._spent[: end + 1]
        if self._any_barred[state, end]:
            np.putmask(cost, self._origins[: end + 1] < self._first_origin[state, end], np.inf)
        return cost


class Graph(_Runs):
    def __init__(self, paths: Paths, costs: PathCosts, held_on: Bools, held_off: Bools) -> None:
        super().__init__(paths, costs, held_on, held_off)
        periods, count = paths.periods, paths.count
        self._parent = np.zeros((2, periods + 1, count), int)
        units = np.arange(count)
        for end in range(periods + 1):
            for state in (OFF, ON):
                total = self._runs(state, end)
                total += self._reach[state, : end + 1]
                best = self._parent[state, end] = total.argmin(axis=0)
                self._reach[1 - state, end + 1] = total[best, units]

    @property
    def value(self) -> Floats:
        return self._reach[:, -1].min(axis=0)

    def plans(self) -> Plans:
        periods, units = self._paths.periods, np.arange(self._paths.count)
        state = 1 - self._reach[:, -1].argmin(axis=0)
        origin = self._parent[state, periods, units]
        on = np.empty((len(units), periods), bool)
        for period in reversed(range(periods)):
            on[:, period] = state
            began = origin == period + 1
            state = np.where(began, 1 - state, state)
            origin = np.where(began, self._parent[state, period, units], origin)
        return Plans(self.value, on)

    def values_if(self) -> Floats:
        """(2, G, T) the best value with a unit held off, and held on, in one period."""
        periods = self._paths.periods
        ahead = np.full_like(self._reach, np.inf)
        ahead[:, -1] = 0
        values = np.empty((2, periods, self._paths.count))
        for end in range(periods, 0, -1):
            for state in (OFF, ON):
                total = self._runs(state, end)
                total += ahead[1 - state, end + 1]
                best = ahead[state, : end + 1]
                np.minimum(best, total, out=best)
                # So far `best` covers just the runs that reach this boundary or a later one.
                values[state, end - 1] = (best + self._reach[state, : end + 1]).min(axis=0)
        return values.transpose(0, 2, 1)


class SoftGraph(_Runs):
    """Every path has a chance in proportion to exp(-cost / temperature), which is (G,).

    The value is then smooth in the costs, and the chances of each state are its derivatives.
    """

    def __init__(
        self, paths: Paths, costs: PathCosts, held_on: Bools, held_off: Bools, temperature: Floats
    ) -> None:
        super().__init__(paths, costs, held_on, held_off)
        periods, reach = paths.periods, self._reach
        shares = []  # of each origin among the runs that end at a boundary
        for end in range(periods + 1):
            for state in (OFF, ON):
                total = self._runs(state, end)
                total += reach[state, : end + 1]
                reach[1 - state, end + 1], share = _soft_minimum(total, temperature)
                shares.append(share)
        begun = np.zeros(reach.shape, np.float32)  # the chance of a run from each origin
        self.value, begun[:, -1] = _soft_minimum(reach[:, -1].copy(), temperature)
        for end in reversed(range(periods + 1)):
            for state in (ON, OFF):
                begun[state, : end + 1] += shares.pop() * begun[1 - state, end + 1]
        self.start, self.stop = begun[ON, 1:-1].T.astype(float), begun[OFF, 1:-1].T.astype(float)
        self.on = np.clip(paths.was_on[:, None] + np.cumsum(self.start - self.stop, axis=1), 0, 1)


def _soft_minimum(costs: Floats, temperature: Floats) -> tuple[Floats, Tensor]:
    """Along the first axis, with each entry's share. `costs` is overwritten."""
    least = costs.min(axis=0)
    costs -= np.minimum(least, 1e300)
    share = np.maximum(costs * (-1 / temperature), -30, dtype=np.float32, casting="same_kind")
    np.exp(share, out=share)
    total = share.sum(axis=0)
    share /= total
    return least - temperature * np.log(total), share


def _ending_costs(units: Units, length: np.ndarray) -> Floats:
    saving = warm_start_saving(units, length)
    off = np.where(length >= units.min_down[:, None], -saving, np.inf)
    on = np.where(length >= units.min_up[:, None], 0.0, np.inf)
    return np.ascontiguousarray(np.stack([off.T, on.T]))
