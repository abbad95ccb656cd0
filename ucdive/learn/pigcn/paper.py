"""The paper's own PI-GCN: its raw features, and its forward pass with the sizes of Table VII.

`ucdive.learn.pigcn.dgl_networks.Paper` is the twin in DGL.
docs/background/networks.md lists the departures.
"""

import numpy as np

from ucdive.arrays import Tensor, sum_by
from ucdive.case.records import Case
from ucdive.learn.layers import Layers, relu
from ucdive.learn.pigcn.graph import Graph, channels, edge_ends, relative_susceptance

WINDOW = 24  # periods that the network reads and predicts at once
POINTS = 5  # of a cost curve
UNIT, EDGE = 2 * POINTS + 6, 4  # channels
WIDTH, NARROW, HIDDEN = 64, 16, 128
ST_ORDER, MAP_ORDER = 3, 9
EDGE_HIDDEN = 16  # the paper gives no size for the perceptron in (20)


def raw_graph(case: Case) -> Graph:
    """Section III-A, with power in mean unit sizes and money in mean costs at full output."""
    units, lines = case.units, case.lines
    size = np.maximum(units.max_power.max(axis=1), 1e-6)
    mw = size.mean()
    width, slope = units.segment_mw.mean(axis=1), units.segment_cost.mean(axis=1)
    above = width.sum(axis=1, keepdims=True) * np.linspace(0, 1, POINTS)
    filled = np.clip(above[..., None] - (width.cumsum(axis=1) - width)[:, None], 0, width[:, None])
    power = units.min_power.mean(axis=1, keepdims=True) + above
    cost = units.min_cost.mean(axis=1, keepdims=True) + (filled * slope[:, None]).sum(axis=2)
    limits = (units.ramp_up, units.ramp_down, units.startup_limit, units.shutdown_limit)
    unit = channels(
        size.shape,
        *(power.T / mw),
        *(cost.T / max(np.abs(cost[:, -1]).mean(), 1e-9)),
        *(np.minimum(limit, size) / mw for limit in limits),
        units.initial_status > 0,
        units.initial_power / mw,
    )
    rating = np.minimum(lines.normal_limit.min(axis=1) / (5 * mw), 1)
    susceptance = relative_susceptance(case)
    line = (rating, -rating, 1 / (1 + susceptance), np.log1p(susceptance) / 2)
    return Graph(
        *edge_ends(case),
        edge=channels((2 * len(lines),), *(np.tile(x, 2) for x in line)),
        bus=channels(case.buses.load.shape, case.buses.load * (len(case.buses) / size.sum())),
        unit=unit,
        unit_bus=units.bus,
        share=(size / size.sum()).astype(np.float32),
    )


def windows(periods: int) -> Tensor:
    """(windows, WINDOW) period indices that cover a horizon. The last period fills up the end."""
    count = -(-periods // WINDOW)
    return np.minimum(np.arange(count * WINDOW), periods - 1).reshape(count, WINDOW)


def forward(layers: Layers, graph: Graph) -> Tensor:
    """Logits that each unit runs, (G, T)."""
    buses, periods = graph.bus.shape[:2]
    own = relu(layers.linear("unit_embed", graph.unit, WIDTH))
    still = sum_by(graph.unit_bus, buses, own)
    for index in range(2):
        still = layers.edge_conditioned(f"ec.{index}", still, graph.edge, EDGE_HIDDEN)
    still = relu(layers.perceptron("ec_out", still, HIDDEN, WIDTH))

    logits = []
    for window in windows(periods):
        timed = layers.linear("load_embed", graph.bus[:, window], WIDTH)
        for index in range(2):
            timed = layers.gated(f"st_first.{index}", timed, NARROW, pad=False)
            timed = layers.chebyshev(f"st_spatial.{index}", timed, WIDTH, ST_ORDER)
            timed = layers.gated(f"st_second.{index}", timed, NARROW, pad=False)
        timed = relu(layers.perceptron("st_out", timed.reshape(buses, -1), HIDDEN, WIDTH))
        bus = layers.chebyshev("variable_map", np.hstack([timed, still]), WIDTH, MAP_ORDER)
        logits.append(layers.perceptron("on", bus[graph.unit_bus] + own, HIDDEN, WINDOW))
    return np.hstack(logits)[:, :periods]
