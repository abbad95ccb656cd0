"""A state of the units at midnight that suits a day's first period."""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.records import Case

_MARGIN = 0.03  # spare capacity on line, as a share of the load, beyond the reserves


def with_initial_state(
    case: Case, spread: float = 0.0, rng: np.random.Generator | None = None
) -> Case:
    """Commit by merit order and dispatch by marginal cost, island by island, ignoring lines.

    Output meets the first period's net load, so holding it is feasible whatever the ramp and
    shutdown limits. Every unit has been on or off long enough to be free to change. With
    `spread`, the merit order is shuffled a little, as yesterday's offers were not today's.
    """
    units = case.units
    if not len(units):
        return case
    low, high = units.min_power[:, 0], units.max_power[:, 0]
    full_cost = units.min_cost[:, 0] + (units.segment_mw * units.segment_cost)[:, 0].sum(axis=1)
    merit = full_cost / np.maximum(high, 1e-9)
    idle = (low == 0) & (units.min_cost[:, 0] <= 0)  # staying on costs these nothing
    if spread and rng is not None:
        merit = merit * np.exp(0.5 * spread * rng.normal(size=len(units)))
        idle &= rng.random(len(units)) < rng.random()

    forced = units.must_run[:, 0] | (units.status[:, 0] == 1)
    # A unit that has to be off later might not ramp down in time.
    barred = ((units.status == 0).any(axis=1) | (high <= 0)) & ~forced
    order = np.argsort(merit, kind="stable")
    on, power = np.zeros(len(units), bool), np.zeros(len(units))
    for island in np.unique(case.buses.island[units.bus]):
        here = case.buses.island[units.bus] == island
        running = _commit(case, island, here & forced, order[(here & ~forced & ~barred)[order]])
        running |= here & idle & ~barred
        on |= running
        power += _dispatch(case, running, _net_load(case, island)[0])

    long_ago = np.maximum(units.min_up, units.min_down)
    long_ago = np.maximum(long_ago, 24 * 60 // case.step_minutes)
    state = replace(
        units,
        initial_status=np.where(on, long_ago, -long_ago),
        initial_power=power,
        initial_known=np.ones(len(units), bool),
    )
    return replace(case, units=state)


def _net_load(case: Case, island: int) -> Floats:
    """(T,) what is left for the thermal units when the profiled ones give their most, and the
    links carry their least."""
    here, links = case.buses.island == island, case.links
    profiled = case.profiled.max_power[here[case.profiled.bus]]
    flow = np.clip(0, links.min_flow, links.max_flow)
    imported = sum((factor * flow)[here[bus]].sum(axis=0) for bus, factor in links.ports)
    imported -= links.loss[here[links.target]].sum(axis=0)
    return case.buses.load[here].sum(axis=0) - profiled.sum(axis=0) - imported


def _commit(case: Case, island: int, forced: Bools, candidates: np.ndarray) -> Bools:
    units = case.units
    low, high = units.min_power[:, 0], units.max_power[:, 0]
    net = _net_load(case, island)
    load = case.buses.load[:, 0]
    share = load[case.buses.island == island].sum() / load.sum() if load.sum() > 0 else 0.0
    reserve = case.reserves.amount[:, 0] * case.reserves.spinning_up * np.clip(share, 0, 1)
    eligible = case.reserves.serves.T @ case.reserves.eligible
    on = forced.copy()
    # First keep the sum of minima under the night's trough, so that no unit has to stop.
    for floor in (net[: max(1, 6 * 60 // case.step_minutes)].min(), net[0]):
        for unit in candidates[~on[candidates]]:
            if high[on].sum() >= net[0] * (1 + _MARGIN) + reserve.sum():
                spare = np.minimum(high * on - _dispatch(case, on, net[0]), units.ramp_up)
                short = eligible @ spare < reserve.sum() * (reserve > 0)
                if not short.any():
                    return on
                if not eligible[short, unit].any():
                    continue
            if low[on].sum() + low[unit] <= floor:
                on[unit] = True
    return on


def _dispatch(case: Case, on: Bools, load: float) -> Floats:
    """Minimum power, then the cheapest segments until the load is met."""
    units = case.units
    width = (units.segment_mw[:, 0] * on[:, None]).ravel()
    order = np.argsort(units.segment_cost[:, 0].ravel(), kind="stable")
    minimum = units.min_power[:, 0] * on
    left = load - minimum.sum() - (np.cumsum(width[order]) - width[order])
    used = np.empty_like(width)
    used[order] = np.clip(left, 0, width[order])
    return minimum + used.reshape(len(units), -1).sum(axis=1)
