"""Keeping the outputs that are far from the margin out of an LP.

At given prices nearly every cost segment, wind farm and load rests at one of its bounds. Frozen
there, it drops out of the dense line rows, and a unit whose segments are all frozen drops out with
its own rows too. A frozen output comes back when the LP's prices would move it. This is sifting
(Bixby and others, Operations Research 40(5), 1992), and it ends in the optimum of the whole LP.
"""

from dataclasses import dataclass, replace

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along, rank_within, widen
from ucdive.model.builder import gather
from ucdive.model.problem import Problem
from ucdive.search.relaxation.submodel import Fixing

_AT_BOUND_MW = 1e-7
_NO_SLOPE = 1e-7  # $/MW; the LP's own dual tolerance


@dataclass(frozen=True, eq=False)
class Frozen:
    """Arrays are (outputs, T): the units' segments, one after another, then all other outputs."""

    held: Bools
    value: Floats
    ceiling: Floats

    @property
    def active(self) -> Ints:
        """(T,) how many outputs can move."""
        return (~self.held & (self.ceiling > 0)).sum(axis=0)


class Sifter:
    def __init__(self, problem: Problem) -> None:
        assert problem.structure
        self._problem, self._structure = problem, problem.structure
        self._units = units = problem.structure.response.units
        self._segments = np.stack(problem.structure.thermal.segments)
        self._split = self._segments.shape[0] * len(units)
        others = _plain_outputs(problem)
        self.columns = np.vstack([self._segments.reshape(self._split, others.shape[1]), others])
        self._present = self.columns >= 0
        self._floor = gather(problem.mip.lower, self.columns)
        self._others_ceiling = gather(problem.mip.upper, others)
        span = np.ptp(np.hstack([units.min_power, units.max_power]), axis=1)
        slowest = np.maximum(np.minimum(units.ramp_up, units.ramp_down), 1e-9)
        # Periods that a unit needs to get from any output to any other.
        self._reach = np.clip(np.ceil(span / slowest), 1, others.shape[1]).astype(int)

    def slopes(self, reduced_cost: Floats) -> Floats:
        """What one more MW of each output costs at the prices. It also displaces reserve."""
        thermal = self._structure.thermal
        reserve = np.max(-gather(reduced_cost, thermal.reserve), axis=0, initial=0)
        slopes = np.where(self._present, reduced_cost[self.columns], 0)
        slopes[: self._split] += np.tile(
            reduced_cost[thermal.power] + reserve, (len(self._segments), 1)
        )
        return slopes

    def freeze(self, guess: Fixing, slopes: Floats, keep: Ints | int, x: Floats | None) -> Frozen:
        """Freeze all but the `keep` outputs nearest the margin in each period, as the slopes say.

        Where a point `x` has an output elsewhere, or a commitment nearby is free, it stays free.
        """
        widths = self._structure.response.widths(~guess.off).reshape(self._split, slopes.shape[1])
        ceiling = np.vstack([widths, self._others_ceiling])
        value = np.where(slopes < 0, ceiling, self._floor)
        frozen = self.around(Frozen(self._present.copy(), value, ceiling), ~guess.held)
        movable = frozen.held & (ceiling > self._floor)
        free = _least(np.where(movable, np.abs(slopes), np.inf), keep)
        if x is not None:
            free |= movable & (np.abs(x[self.columns] - value) > _AT_BOUND_MW)
        frozen = replace(frozen, held=frozen.held & ~free)
        stuck = self._stuck(frozen, guess)
        if stuck.any():
            frozen = self.around(frozen, stuck)
            stuck = any_along(self._stuck(frozen, guess), 1)
            frozen = self.around(frozen, stuck[:, None] & guess.held)
        return frozen

    def around(self, frozen: Frozen, cells: Bools) -> Frozen:
        """Thaw the units in these (G, T) periods, and as far around them as their ramps reach."""
        near = np.zeros_like(cells)
        touched = any_along(cells, 1)
        for reach in np.unique(self._reach[touched]).tolist():
            units = touched & (self._reach == reach)
            near[units] = widen(cells[units], reach)
        held = frozen.held.copy()
        held[: self._split] &= np.tile(~near, (len(self._segments), 1))
        return replace(frozen, held=held)

    def gains(self, frozen: Frozen, slopes: Floats) -> Floats:
        """What each frozen output would save by moving, if the prices stayed."""
        room = np.where(slopes < 0, frozen.ceiling - frozen.value, frozen.value - self._floor)
        return np.abs(slopes) * room * (frozen.held & (np.abs(slopes) > _NO_SLOPE))

    def thaw(self, frozen: Frozen, slopes: Floats, gains: Floats, least: int) -> Frozen:
        """Free the outputs that save most per MW, and those that the prices have come near.

        Extreme prices make every output look good though a few would bring them down, so a period
        at most doubles its outputs.
        """
        count = np.maximum(frozen.active // 2, least) * gains.any(axis=0)
        movable = frozen.held & (frozen.ceiling > self._floor)
        free = _least(np.where(gains > 0, -np.abs(slopes), np.inf), count)
        free |= _least(np.where(movable, np.abs(slopes), np.inf), np.minimum(count, least // 2))
        return replace(frozen, held=frozen.held & ~free)

    def pin(self, frozen: Frozen, guess: Fixing, lower: Floats, upper: Floats) -> None:
        """Write into column bounds what is frozen, and what the fixed commitments settle.

        `reduce` would find the latter too, but only in several passes over the whole matrix.
        """

        def fix(columns: Ints, where: Bools, values: Floats | Bools) -> None:
            at, values = columns[where], values[where]
            lower[at], upper[at] = np.maximum(lower[at], values), np.minimum(upper[at], values)

        thermal = self._structure.thermal
        fix(self.columns, frozen.held, frozen.value)
        whole = self._by_segment(frozen.held | ~self._present).all(axis=0) & guess.held
        above = self._by_segment(frozen.value).sum(axis=0)
        fix(thermal.power, whole, guess.on * self._units.min_power + above)
        was_on = self._structure.response.paths.was_on[:, None]
        on_before = np.hstack([was_on, guess.on[:, :-1]])
        known = guess.held & (on_before | np.hstack([~was_on, guess.off[:, :-1]]))
        fix(thermal.start, known, guess.on & ~on_before)
        fix(thermal.stop, known, guess.off & on_before)

    def _stuck(self, frozen: Frozen, guess: Fixing) -> Bools:
        """(G, T) where a unit cannot ramp to any output that its frozen segments allow."""
        units = self._units
        low = units.min_power + self._by_segment(frozen.value * frozen.held).sum(axis=0)
        high = low + self._by_segment(frozen.ceiling * ~frozen.held).sum(axis=0)
        stuck = np.zeros(low.shape, bool)
        running = self._structure.response.paths.was_on & np.isfinite(units.initial_power)
        least = most = units.initial_power
        for period in range(low.shape[1]):
            here = low[:, period], high[:, period]
            least = np.where(running, np.maximum(here[0], least - units.ramp_down), here[0])
            most = np.where(running, np.minimum(here[1], most + units.ramp_up), here[1])
            stuck[:, period] = guess.on[:, period] & (least > most + _AT_BOUND_MW)
            running = guess.on[:, period] & ~stuck[:, period]
        return stuck

    def _by_segment(self, values: np.ndarray) -> np.ndarray:
        return values[: self._split].reshape(self._segments.shape)


def _plain_outputs(problem: Problem) -> Ints:
    """(n, T) the columns that inject and stand in no row but those of the whole system."""
    assert problem.structure
    mip, (buses, periods) = problem.mip, problem.fixed_injection.shape
    own_rows = np.ones(len(mip.row_lower))
    own_rows[problem.system_rows] = 0
    plain = (own_rows @ abs(mip.matrix) == 0) & ~problem.structure.unit_columns & ~mip.integer
    entries = problem.injection.tocoo()
    columns, first = np.unique(entries.col, return_index=True)
    period = entries.row[first] // buses
    order = np.argsort(period, kind="stable")
    order = order[(plain & (mip.upper > mip.lower))[columns[order]]]
    place = rank_within(period[order])
    table = np.full((place.max(initial=-1) + 1, periods), -1)
    table[place, period[order]] = columns[order]
    return table


def _least(values: Floats, count: Ints | int) -> Bools:
    """The `count` least finite values of each column."""
    chosen, most = np.zeros(values.shape, bool), min(int(np.max(count)), len(values))
    if most:
        rows = np.argpartition(values, most - 1, axis=0)[:most]
        rows = np.take_along_axis(rows, np.take_along_axis(values, rows, 0).argsort(axis=0), 0)
        np.put_along_axis(chosen, rows, np.arange(most)[:, None] < count, axis=0)
    return chosen & np.isfinite(values)
