"""Features version 1. None depends on the size of a grid or on a currency."""

import numpy as np

from ucdive.arrays import Ints, Tensor, sum_by
from ucdive.case.records import Case
from ucdive.learn.pigcn.graph import Candidates, Graph, channels, edge_ends, relative_susceptance
from ucdive.model.grid import Grid
from ucdive.search.guess.cheap_dispatch import Dispatch, cheap_dispatch
from ucdive.search.guess.offers import average_cost

VERSION = 1  # weights are tied to these features and to the dispatch behind them
UNIT, BUS, EDGE, LIMIT = 31, 4, 5, 8  # channels


def physical_graph(case: Case, grid: Grid) -> Graph:
    dispatch = cheap_dispatch(case, grid, basic=True)
    size = dispatch.offers.size
    return Graph(
        *edge_ends(case),
        edge=_edge_features(case, dispatch),
        bus=_bus_features(case, dispatch),
        unit=unit_features(case, dispatch),
        unit_bus=case.units.bus,
        share=(size / size.sum()).astype(np.float32),
        candidates=limit_candidates(case, dispatch),
        price=dispatch.price * dispatch.typical_price,
    )


def squash(x: Tensor, knee: float) -> Tensor:
    """Linear up to about `knee` and logarithmic beyond it."""
    return np.arcsinh(np.asarray(x, np.float32) / np.float32(knee)) / 3


def unit_features(case: Case, dispatch: Dispatch) -> Tensor:
    units, answer, hours = case.units, dispatch.answer, case.step_hours
    size = dispatch.offers.size[:, None]
    peak = max(np.abs(case.buses.load.sum(axis=0)).max(), size.mean())
    net_load = dispatch.net_load / peak
    elapsed = np.arange(case.periods) * hours
    cost = average_cost(units) / dispatch.typical_price
    return channels(
        answer.on.shape,
        # The unit in the cheap dispatch. The networks read the margin from the first channel.
        squash(answer.margin * hours, 0.1),
        2 * answer.on - 1,
        3 * dispatch.wavering,
        squash(answer.profit, 0.03),
        squash(answer.before * hours, 0.1),
        squash((answer.margin - answer.before) * hours, 0.1),
        answer.output / size,
        2 * answer.on.mean(axis=1, keepdims=True) - 1,
        _nearby_mean(answer.on, units.min_up) - answer.on,
        _nearby_mean(answer.on, units.min_down) - answer.on,
        # Its place in the merit order, and the prices at its bus.
        squash(net_load - dispatch.cheaper / peak, 0.03),
        squash(dispatch.price[units.bus] - cost, 0.03),
        squash(dispatch.congestion[units.bus], 0.03),
        squash(dispatch.reserve_price.sum(axis=0), 0.03),
        # What it is.
        dispatch.offers.forced,
        squash(dispatch.offers.start_cost.T * hours / size, 0.1),
        squash(units.min_cost / dispatch.typical_price / size, 0.1),
        units.min_power / size,
        np.log(units.min_up * hours)[:, None] / 2,
        np.log(units.min_down * hours)[:, None] / 2,
        np.minimum(np.minimum(units.ramp_up, units.ramp_down)[:, None] / hours / size, 1),
        np.minimum(units.startup_limit[:, None] / size, 1),
        squash(size / peak, 0.003),
        np.sign(units.initial_status)[:, None],
        np.minimum(units.initial_power[:, None] / size, 1),
        # The hour.
        np.exp(-elapsed / 2),
        np.exp(-elapsed[::-1] / 2),
        2 * net_load - 1.5,
        10 * np.diff(net_load, prepend=net_load[0]) / hours,
        squash(dispatch.shortage / peak, 0.002),
        squash(answer.headroom.sum(axis=0) / peak, 0.03),
    )


def _nearby_mean(x: Tensor, span: Ints) -> Tensor:
    """Each row's mean over the periods that a run of `span` through this one could cover."""
    period = np.arange(x.shape[1])
    first = np.maximum(period - span[:, None] + 1, 0)
    end = np.minimum(period + span[:, None], x.shape[1])
    total = np.pad(x.cumsum(axis=1), ((0, 0), (1, 0)))
    return (np.take_along_axis(total, end, 1) - np.take_along_axis(total, first, 1)) / (end - first)


def _bus_features(case: Case, dispatch: Dispatch) -> Tensor:
    size, on = dispatch.offers.size, dispatch.answer.on
    undecided = 4 * on * (1 - on) * size[:, None]
    powers = [
        sum_by(case.units.bus, len(case.buses), x) for x in (dispatch.answer.output, undecided)
    ]
    return channels(
        case.buses.load.shape,
        *(squash(power, 0.2 * size.mean()) for power in (case.buses.load, *powers)),
        squash(dispatch.congestion, 0.03),
    )


def _edge_features(case: Case, dispatch: Dispatch) -> Tensor:
    lines = case.lines
    loading = np.clip(dispatch.flow / np.maximum(lines.normal_limit, 1e-6), -2, 2)
    price = np.bincount(dispatch.watch.line, dispatch.limit_price.mean(axis=1), len(lines))
    along = loading.mean(axis=1)
    either_way = (
        np.abs(loading).max(axis=1),
        squash(price, 0.03),
        squash(relative_susceptance(case), 0.3),
        np.isfinite(lines.normal_limit).any(axis=1),
    )
    return channels(
        (2 * len(lines),), np.concatenate([along, -along]), *(np.tile(x, 2) for x in either_way)
    )


def limit_candidates(case: Case, dispatch: Dispatch) -> Candidates:
    watch, size = dispatch.watch, dispatch.offers.size
    excess = np.maximum(dispatch.limit_flow - watch.limit, -size.sum())
    loading = excess / np.clip(watch.limit, 1e-6, size.sum())
    # Among the limits of one line, only the most loaded is likely to bind.
    worst = np.full((len(case.lines), case.periods), -np.inf)
    np.maximum.at(worst, watch.line, loading)
    leverage = np.abs(watch.at_sources[:, : len(size)]) @ size / size.sum()
    ends = np.stack([case.lines.source[watch.line], case.lines.target[watch.line]], axis=1)
    features = channels(
        excess.shape,
        squash(loading, 0.01),
        squash(loading - worst[watch.line], 0.01),
        squash(loading.max(axis=1, keepdims=True), 0.01),
        squash(excess / size.mean(), 0.01),
        squash(dispatch.limit_price, 0.01),
        squash(dispatch.limit_price.max(axis=1, keepdims=True), 0.01),
        squash(leverage, 0.003)[:, None],
        watch.outage[:, None] >= 0,
    )
    ends = np.where(watch.sign[:, None] > 0, ends, ends[:, ::-1])
    return Candidates(watch.line, watch.outage, watch.sign, ends, features)
