"""A cheap dispatch: prices that roughly balance the grid, found without a solver.

It learns nothing. Its prices, margins and line loadings are the features of the PI-GCN, so a change
here needs a new version of the features and new weights. Version 1 reads the `basic` dispatch.
"""

from dataclasses import dataclass, replace

import numpy as np

from ucdive.arrays import Floats, Ints, Tensor, sum_by
from ucdive.case.records import Case
from ucdive.model.grid import Grid
from ucdive.model.idling import keep_idle_units_on
from ucdive.search.guess.needs import Needs
from ucdive.search.guess.offers import Answer, Offers, merit_order, typical_price
from ucdive.search.guess.outlets import narrow_outlets
from ucdive.search.guess.watchlist import Watchlist

_ROUNDS = 60
_SCREENS = (6, 14, 26, 38)  # the rounds after which loaded lines join the watch list
_AVERAGED = 16  # the last rounds, over which units that flip back and forth average out
_SOFTNESS = (10.0, 1.0)  # from the first round to the first averaged one
_MAX_PRICE = 200.0  # in typical prices


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Money is in units of `typical_price`, and the last axis is the period."""

    typical_price: float
    offers: Offers
    net_load: Floats  # (T,) less the most that profiled units give
    cheaper: Floats  # (G, T) MW ahead of the unit in the merit order
    answer: Answer  # averaged; (G, T) each
    wavering: Tensor  # (G, T) standard deviation of `on` over the averaged rounds
    price: Tensor  # (B, T)
    congestion: Tensor  # (B, T) the part of `price` that lines cause
    needs: Needs
    reserve_price: Tensor  # (K, T) of each need
    shortage: Tensor  # (T,) MW of load left unserved, negative for a surplus
    flow: Floats  # (L, T)
    watch: Watchlist
    limit_flow: Tensor  # (M, T) for each watched limit
    limit_price: Tensor  # (M, T)


class _Blocks:
    """Profiled units and price-sensitive loads, as output that steps up at one price."""

    def __init__(self, case: Case, price: float) -> None:
        profiled, flexible = case.profiled, case.flexible
        self.bus: Ints = np.concatenate([profiled.bus, flexible.bus])
        self._low = np.vstack([profiled.min_power, -flexible.demand])
        self._width = np.vstack([profiled.max_power - profiled.min_power, flexible.demand])
        self._cost = np.vstack([profiled.cost, flexible.revenue]) / price

    def output(self, price: Tensor) -> Tensor:
        return self._low + self._width * np.clip((price - self._cost) / 0.05 + 0.5, 0, 1)


class _Multipliers:
    """Prices that follow the sign of their violation, by steps that grow until it flips.

    This is resilient propagation, which needs no scale for either prices or violations.
    """

    def __init__(self, value: Tensor, floor: float, step: float) -> None:
        self.value = value.astype(np.float32)
        self._floor, self._first_step = floor, step
        self._step = np.full_like(self.value, step)
        self._sign = np.zeros_like(self.value)

    def grow(self, rows: int) -> None:
        more = ((0, rows - len(self.value)), (0, 0))
        self.value, self._sign = np.pad(self.value, more), np.pad(self._sign, more)
        self._step = np.pad(self._step, more, constant_values=self._first_step)

    def follow(self, violation: Tensor, penalty: Floats) -> None:
        ceiling = np.minimum(penalty, _MAX_PRICE, dtype=np.float32)
        sign = np.sign(violation).astype(np.float32)
        sign[np.where(sign < 0, self.value <= self._floor, self.value >= ceiling)] = 0
        turn = sign * self._sign
        self._step *= np.where(turn < 0, 0.6, 1 + 0.3 * turn)
        np.clip(self._step, 2e-4, 30, out=self._step)
        self._sign = sign
        self.value = np.clip(self.value + sign * self._step, self._floor, ceiling)


def cheap_dispatch(case: Case, grid: Grid, *, basic: bool = False) -> Dispatch:
    """Ascend a smoothed Lagrangian dual of balance, reserves and the most loaded lines."""
    load, island, count = case.buses.load, case.buses.island, len(case.units)
    net_load = load.sum(axis=0) - case.profiled.max_power.sum(axis=0)
    # Priced by its line, a unit behind a narrow outlet would run part-time at full output.
    derated = replace(case, units=narrow_outlets(keep_idle_units_on(case)).units)
    cheaper, clearing = merit_order(derated, net_load)
    typical = typical_price(derated, clearing)
    offers, blocks = Offers(derated, typical, basic=basic), _Blocks(case, typical)
    bus = np.concatenate([case.units.bus, blocks.bus])
    members = (island[bus] == np.arange(island.max() + 1)[:, None]).astype(np.float32)
    island_load = sum_by(island, len(members), load)
    needs = Needs.pooled(case) if basic else Needs.by_group(case)
    watch = Watchlist(case, grid, bus)

    energy = _Multipliers(np.tile(clearing / typical, (len(members), 1)), -_MAX_PRICE, 0.03)
    reserve = _Multipliers(np.zeros(needs.amount.shape), 0, 0.01)
    lines = _Multipliers(np.zeros((0, case.periods)), 0, 0.05)
    kept = []
    for index, softness in enumerate(_softness()):
        price = energy.value[island[bus]] - watch.at_sources.T @ lines.value
        up, down = reserve.value.T @ needs.up, reserve.value.T @ needs.down
        answer = offers.answer(price[:count].T.copy(), up, softness, down)
        output = np.vstack([answer.output.T, blocks.output(price[count:])], dtype=np.float32)
        if index >= _ROUNDS - _AVERAGED:
            kept.append((np.array(answer), output, energy.value, reserve.value, lines.value))
        if index in _SCREENS:
            watch.screen(output)
            lines.grow(len(watch))
        energy.follow(island_load - members @ output, case.balance_penalty / typical)
        held = needs.up @ answer.headroom.T + needs.down @ offers.footroom(answer).T
        reserve.follow(needs.amount - held, needs.penalty / typical)
        lines.follow(watch.flows(output) - watch.limit, watch.penalty / typical)

    answers, outputs, *prices = (np.array(values) for values in zip(*kept, strict=True))
    output = outputs.mean(axis=0)
    energy_price, reserve_price, limit_price = (values.mean(axis=0) for values in prices)
    watch.screen(output)
    limit_price = np.pad(limit_price, ((0, len(watch) - len(limit_price)), (0, 0)))
    congestion = -watch.at_buses.T @ limit_price
    return Dispatch(
        typical_price=typical,
        offers=offers,
        net_load=net_load,
        cheaper=cheaper,
        answer=Answer(*answers.mean(axis=0).transpose(0, 2, 1)),
        wavering=answers[:, 0].std(axis=0).T,
        price=energy_price[island] + congestion,
        congestion=congestion,
        needs=needs,
        reserve_price=reserve_price,
        shortage=load.sum(axis=0) - output.sum(axis=0),
        flow=watch.base_flows(output),
        watch=watch,
        limit_flow=watch.flows(output),
        limit_price=limit_price,
    )


def _softness() -> list[float]:
    cooling = np.geomspace(*_SOFTNESS, _ROUNDS - _AVERAGED)
    return np.pad(cooling, (0, _AVERAGED), mode="edge").tolist()
