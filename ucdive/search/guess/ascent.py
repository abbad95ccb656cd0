"""A quick estimate of the commitments by Lagrangian ascent, without line flows."""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Floats, any_along
from ucdive.case.records import Case, Units
from ucdive.model.envelope import segments_below
from ucdive.model.response import Response
from ucdive.search.guess.outlets import narrow_outlets

_STEPS = 36


def price_guess(case: Case, response: Response, congestion: Floats) -> Floats:
    """(G, T) on-probabilities, at prices where the units' best plans meet load and reserve.

    `congestion` (G, T) is what each unit is paid on top of the system's price.
    """
    units = _within_reach(narrow_outlets(case).units)
    if units is not case.units:
        case, response = replace(case, units=units), Response(units)
    load = case.buses.load.sum(axis=0)
    reserve = case.reserves.amount.sum(axis=0)
    eligible = any_along(case.reserves.eligible, 0)[:, None]
    cold = np.broadcast_to(units.startup_cost[:, -1:], units.min_power.shape)
    zero = np.zeros(units.min_power.shape)

    prices = np.stack([_merit_price(case, load + reserve), np.zeros(case.periods)])
    scale = max(float(np.abs(prices[0]).mean()), 1e-6)
    step = np.full(prices.shape, 0.04 * scale)
    direction = np.zeros(prices.shape)
    on, mean_prices, weights = zero.copy(), np.zeros(prices.shape), 0.0
    for count in range(_STEPS):
        energy, spare = prices[0] + congestion, prices[1] * eligible
        plan = response.paths.graph(response.costs(energy, spare, units.min_cost, cold, zero))
        running = plan.plans().on
        output, ceiling = response.output(running, energy - spare)
        short = np.stack(
            [
                load - output.sum(axis=0) - _other_supply(case, prices[0]),
                reserve
                - (np.minimum(ceiling - output, units.ramp_up[:, None]) * eligible).sum(axis=0),
            ]
        )
        weight = max(count - _STEPS // 3, 0)  # early plans are far off
        on += weight * running
        mean_prices += weight * prices
        weights += weight
        # Steps grow while the shortage keeps its sign and shrink when it flips.
        agree = np.sign(short) * direction
        step *= np.where(agree > 0, 1.15, np.where(agree < 0, 0.6, 1.0))
        direction = np.sign(short)
        prices += step * direction
        idle = prices[1] < 0
        prices[1, idle], direction[1, idle] = 0, 0
        prices[0] = np.minimum(prices[0], case.balance_penalty)

    mean_prices /= weights
    costs = response.costs(
        mean_prices[0] + congestion, mean_prices[1] * eligible, units.min_cost, cold, zero
    )
    if_off, if_on = np.minimum(response.paths.graph(costs).values_if(), 1e15)
    advantage = if_off - if_on
    # A plan is in doubt when a price change of a few per cent over a few hours would turn it.
    doubt = 0.04 * scale * np.maximum(units.max_power, 1e-6) / case.step_hours
    leaning = 0.5 + 0.5 * np.tanh(advantage / (2 * doubt))
    return (on / weights + leaning) / 2


def _within_reach(units: Units) -> Units:
    """The paths know no ramps, so derate the units that need long to climb from their start."""
    climb = units.ramp_up[:, None] * np.arange(1, units.min_power.shape[1] + 1)
    was_on = units.initial_status > 0
    before = np.where(was_on, units.initial_power, units.startup_limit)[:, None]
    cap = before + np.where(was_on[:, None], climb, np.pad(climb[:, :-1], ((0, 0), (1, 0))))
    if (cap[:, 1:] >= units.max_power[:, 1:]).all():
        return units
    return replace(units, segment_mw=segments_below(units, cap))


def _merit_price(case: Case, demand: Floats) -> Floats:
    """(T,) the full-load average cost of the last unit needed."""
    units, profiled = case.units, case.profiled
    full_cost = units.min_cost + (units.segment_mw * units.segment_cost).sum(axis=2)
    cost = np.vstack([full_cost / np.maximum(units.max_power, 1e-6), profiled.cost])
    size = np.vstack([units.max_power, profiled.max_power])
    if not len(cost):
        return np.zeros(case.periods)
    cost = np.where(size > 0, cost, 0)
    order = np.argsort(cost, axis=0)
    needed = (np.cumsum(np.take_along_axis(size, order, axis=0), axis=0) < demand).sum(axis=0)
    last = np.minimum(needed, len(cost) - 1)
    return np.take_along_axis(cost, order, axis=0)[last, np.arange(case.periods)]


def _other_supply(case: Case, price: Floats) -> Floats:
    profiled, flexible = case.profiled, case.flexible
    supply = np.where(profiled.cost < price, profiled.max_power, profiled.min_power)
    return supply.sum(axis=0) - (flexible.demand * (flexible.revenue > price)).sum(axis=0)
