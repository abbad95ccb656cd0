"""How thermal units answer hourly prices, in a model cheap enough to ask a hundred times.

A unit is on or off and pays for each start. Minimum times and ramps count only where the initial
state sets them off. Arrays are float32 and (T, G), as the recursion runs along the first axis.
"""

from typing import NamedTuple

import numpy as np

from ucdive.arrays import Floats, Ints, Tensor, sigmoid
from ucdive.case.records import Case, Units
from ucdive.model.envelope import envelope

_FORCED = 1e4  # a profit per MW, in typical prices, that no start-up cost outweighs
_BARRED = 1e2  # the same as a cost, of a start or a stop that the unit cannot make
_REST_HOURS = 8  # a typical rest, to pick the start-up cost of a unit that is on at first
_BLUR = 0.03  # in typical prices: a segment loads gradually over this range


class Answer(NamedTuple):
    """What the units do at some prices. Money is in typical prices, per MW of the unit."""

    on: Tensor
    output: Tensor  # MW, expected
    headroom: Tensor  # MW, expected
    profit: Tensor  # of running in this period alone
    before: Tensor  # what being on, not off, in this period is worth up to it
    margin: Tensor  # the same over the whole horizon


def forced_states(units: Units) -> Ints:
    """(G, T) 1 where the case keeps a unit on, -1 where it keeps it off, else 0."""
    period = np.arange(units.status.shape[1])
    was_on = units.initial_status > 0
    excess = np.maximum(units.initial_power - units.shutdown_limit, 0)
    descent = np.maximum(np.ceil(excess / np.maximum(units.ramp_down, 1e-9)), excess > 0)
    held_on = was_on * np.maximum(units.min_up - units.initial_status, descent)
    held_off = ~was_on * (units.min_down + units.initial_status)
    on = units.must_run | (units.status == 1) | (period < held_on[:, None])
    off = (units.status == 0) | (period < held_off[:, None])
    return np.where(on, 1, -off.astype(np.int64))


def average_cost(units: Units) -> Floats:
    """(G, T) $/MW at the unit's most economical output."""
    power = units.min_power[..., None] + units.segment_mw.cumsum(axis=2)
    cost = units.min_cost[..., None] + (units.segment_mw * units.segment_cost).cumsum(axis=2)
    best = np.where(power > 0, cost / np.maximum(power, 1e-9), np.inf).min(axis=2)
    return np.where(np.isfinite(best), best, 0)


def merit_order(case: Case, net_load: Floats) -> tuple[Floats, Floats]:
    """The capacity that is cheaper than each unit (G, T), and the price that clears (T,)."""
    cost = average_cost(case.units)
    order = cost.argsort(axis=0, kind="stable")
    capacity = np.take_along_axis(case.units.max_power, order, axis=0)
    stacked = capacity.cumsum(axis=0)
    cheaper = np.empty_like(stacked)
    np.put_along_axis(cheaper, order, stacked - capacity / 2, axis=0)
    last = np.minimum((stacked < net_load).sum(axis=0), len(cost) - 1)
    period = np.arange(case.periods)
    return cheaper, cost[order[last, period], period]


def typical_price(case: Case, clearing: Floats) -> float:
    """The unit of money that makes features free of scale. Always positive."""
    cost = average_cost(case.units)
    floor = 0.25 * np.median(cost[cost > 0]) if (cost > 0).any() else 1.0
    return float(max(clearing.mean(), floor))


class Offers:
    """The thermal units of a case, with money in units of `price`."""

    def __init__(self, case: Case, price: float, *, basic: bool = False) -> None:
        """`basic` offers start and stop even where their limits forbid it."""
        units = case.units
        self.size = np.maximum(units.max_power.max(axis=1), 1e-6)
        self.forced, barred = forced_states(units), np.zeros((2, *units.min_power.shape))
        if not basic:
            rules = envelope(units)
            self.forced = np.where(rules.must_be_on, 1, -rules.must_be_off.astype(np.int64))
            barred[0], barred[1, :, :-1] = ~rules.may_start, ~rules.may_stop[:, 1:]
        self._no_start, self._no_stop = map(_single, _BARRED * barred * self.size[:, None])
        was_on = units.initial_status > 0
        period = np.arange(case.periods)

        ramp = np.minimum(units.ramp_up, self.size)[:, None]
        first = np.where(was_on, units.initial_power + ramp[:, 0], units.startup_limit)
        reach = first[:, None] + ramp * period
        width = _widths_below(units, reach)
        self._width = _single(width)
        self._start_cut = _single(width - _widths_below(units, units.startup_limit[:, None], reach))
        self._stop_cut = _single(width - _widths_below(units, units.shutdown_limit[:, None], reach))
        self._cost = _single(units.segment_cost / price)
        self._floor = _single(units.min_power)
        self._range = self._width.sum(axis=0)
        self._start_room = self._range - self._start_cut.sum(axis=0)
        self._stop_room = self._range - self._stop_cut.sum(axis=0)
        self._floor_cost = _single(units.min_cost / price)

        rest = np.where(
            was_on[:, None], _REST_HOURS / case.step_hours, period - units.initial_status[:, None]
        )
        category = (units.startup_delay[:, None, 1:] <= rest[..., None]).sum(axis=2)
        self.start_cost = _single(np.take_along_axis(units.startup_cost, category, axis=1) / price)
        self._was_on = _single(was_on)
        self._pull = _single(_FORCED * self.forced * self.size[:, None])
        self._per_mw = _single(1 / self.size)
        # A unit that is dear to start weighs many hours at once, so its margin moves faster.
        start = np.minimum(self.start_cost.mean(axis=0) * self._per_mw, 2 / case.step_hours)
        self._doubt = 0.003 / case.step_hours + 0.01 * np.maximum(start, 0)

    def answer(
        self, price: Tensor, reserve_price: Tensor, softness: float, down_price: Tensor | int = 0
    ) -> Answer:
        """Each unit's best reply. `softness` widens the margins over which it is in doubt."""
        spread = price - reserve_price + down_price - self._cost
        gain = np.maximum(spread, 0)
        profit = price * self._floor - self._floor_cost + reserve_price * self._range
        profit += _total(gain, self._width)
        start = self.start_cost + self._no_start + _total(gain, self._start_cut)
        stop = self._no_stop + _total(gain, self._stop_cut)
        before, after = self._values(profit + self._pull, start, stop)
        margin = (before + after) * self._per_mw
        on = sigmoid(margin / (softness * self._doubt))

        above = _total(np.clip(spread / _BLUR + 0.5, 0, 1), self._width)
        change = np.diff(on, axis=0, prepend=self._was_on[None], append=on[-1:])
        starts, stops = np.maximum(change[:-1], 0), np.maximum(-change[1:], 0)
        output = on * (self._floor + above)
        output -= starts * np.maximum(above - self._start_room, 0)
        output -= stops * np.maximum(above - self._stop_room, 0)
        capacity = on * (self._floor + self._range) - starts * (self._range - self._start_room)
        return Answer(
            on, output, capacity - output, profit * self._per_mw, before * self._per_mw, margin
        )

    def footroom(self, answer: Answer) -> Tensor:
        """MW by which the units could lower their output."""
        return answer.output - answer.on * self._floor

    def _values(self, profit: Tensor, start: Tensor, stop: Tensor) -> tuple[Tensor, Tensor]:
        """The worth of being on over being off, up to each period and after it.

        With two states, either dynamic program is one number per unit, clipped by the cost of
        switching. The backward one runs beside the forward one, on reversed time.
        """
        count = profit.shape[1]
        value = np.hstack([profit, profit[::-1]])
        value[0, :count] -= start[0] * (1 - self._was_on)
        lower = -np.hstack([start[1:], stop[-2::-1]])
        upper = np.hstack([stop[:-1], start[:0:-1]])
        for previous, row, low, high in zip(value, value[1:], lower, upper, strict=False):
            row += np.minimum(np.maximum(previous, low), high)
        return value[:, :count], value[::-1, count:] - profit


def _widths_below(units: Units, limit: Floats, other: Floats | float = np.inf) -> Floats:
    """(G, T, K) the part of each segment that lies under both limits on output."""
    start = units.min_power[..., None] + units.segment_mw.cumsum(axis=2) - units.segment_mw
    return np.clip(np.minimum(limit, other)[..., None] - start, 0, units.segment_mw)


def _single(array: Tensor) -> Tensor:
    return np.ascontiguousarray(array.T, dtype=np.float32)


def _total(per_segment: Tensor, width: Tensor) -> Tensor:
    return np.einsum("ktg,ktg->tg", per_segment, width)
