"""Features version 2: those of version 1, read off the full cheap dispatch, and what it overlooks.

The graph joins each unit to the line limits whose flow it moves, however far away they are.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Tensor
from ucdive.case.records import Case
from ucdive.learn.pigcn import features
from ucdive.learn.pigcn.features import squash
from ucdive.learn.pigcn.graph import Coupled, channels
from ucdive.learn.scope import grid_key
from ucdive.model.envelope import envelope
from ucdive.model.grid import Grid
from ucdive.model.paths import PathCosts, Paths
from ucdive.search.guess.cheap_dispatch import Dispatch, cheap_dispatch

VERSION = 2
UNIT, LIMIT = features.UNIT + 13, features.LIMIT + 2  # channels
_LEAST_FACTOR = 0.02  # of an edge


def coupled_graph(case: Case, grid: Grid) -> Coupled:
    dispatch, count = cheap_dispatch(case, grid), len(case.units)
    size, watch = dispatch.offers.size, dispatch.watch
    factors = watch.at_sources[:, :count]
    edges = csr_array(np.where(np.abs(factors) > _LEAST_FACTOR, factors, 0))
    candidates = features.limit_candidates(case, dispatch)
    # What the units, and those of them that are in doubt, could do to each limit's flow.
    doubt = 4 * dispatch.answer.on * (1 - dispatch.answer.on) * size[:, None]
    reach = [abs(edges) @ power / size.mean() for power in (size[:, None], doubt)]
    more = channels(watch.limit.shape, *(squash(mw, 0.1) for mw in reach))
    unit = [features.unit_features(case, dispatch), _overlooked(case, dispatch, edges)]
    return Coupled(
        unit=np.concatenate(unit, axis=-1),
        share=(size / size.sum()).astype(np.float32),
        candidates=replace(candidates, features=np.concatenate([candidates.features, more], -1)),
        edges=edges,
        grid=grid_key(case),
        unit_bus=case.units.bus,
        typical_price=dispatch.typical_price,
        price=dispatch.price,
        limit_price=dispatch.limit_price,
        factors=watch.at_buses,
    )


def _overlooked(case: Case, dispatch: Dispatch, edges: csr_array) -> Tensor:
    """Minimum times, ramps, storage and links, and the reserves that the unit itself can hold."""
    units, answer, needs, watch = case.units, dispatch.answer, dispatch.needs, dispatch.watch
    size, hours, rules = dispatch.offers.size[:, None], case.step_hours, envelope(units)
    peak = max(np.abs(case.buses.load.sum(axis=0)).max(), size.mean())
    zero = np.zeros(answer.on.shape)
    costs = PathCosts(zero - answer.profit, dispatch.offers.start_cost.T / size, zero, zero)
    if_off, if_on = np.minimum(Paths(units, rules).graph(costs).values_if(), 1e6)
    price = np.median(dispatch.price[units.bus], axis=0)
    rise = np.diff(dispatch.net_load, prepend=dispatch.net_load[0])
    ramps = [np.minimum(ramp, size[:, 0]) @ answer.on for ramp in (units.ramp_up, units.ramp_down)]
    stored = case.storage.max_discharge.sum(axis=0) / peak
    loaded = (dispatch.limit_flow > 0.95 * watch.limit).astype(np.float32)
    return channels(
        answer.on.shape,
        squash(np.clip(if_off - if_on, -1e3, 1e3) * hours, 0.1),
        ~rules.may_start,
        ~rules.may_stop,
        squash(needs.up.T @ dispatch.reserve_price, 0.03),
        squash(needs.down.T @ dispatch.reserve_price, 0.03),
        squash(rise / (np.where(rise > 0, *ramps) + 1e-3 * peak), 0.1),
        squash(price - np.median(price), 0.03),
        squash(stored, 0.01),
        squash(stored * np.tanh(5 * (price - np.median(price))), 0.01),
        squash(np.abs(case.links.max_flow).clip(max=peak).sum(axis=0) / peak, 0.01),
        squash(case.profiled.max_power.sum(axis=0) / peak, 0.1),
        squash(edges.maximum(0).T @ loaded, 0.1),
        squash(edges.minimum(0).T @ loaded, 0.1),
    )
