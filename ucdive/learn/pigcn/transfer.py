"""The forward pass of the PI-GCN for features version 1. `dgl_networks.Transfer` is its twin."""

import numpy as np

from ucdive.arrays import Tensor, sum_by
from ucdive.learn.layers import Layers, relu
from ucdive.learn.pigcn.graph import Graph

WIDTH = 32  # channels of a unit in a period
BUS_WIDTH = 8  # of a bus in a period, and of a bus as a whole
LIMIT_WIDTH = 16
EDGE_HIDDEN = 16
ORDER = 3  # Chebyshev terms
STEPS = (1, 2, 4)  # between the periods that each temporal block reads
PRIOR = 4.0  # logit per unit of the dispatch's margin, which the network corrects


def forward(layers: Layers, graph: Graph, graph_layers: bool) -> tuple[Tensor, Tensor]:
    """Logits that each unit runs (G, T) and that each candidate limit binds (M, T)."""
    assert graph.candidates is not None
    unit = relu(layers.linear("embed", graph.unit, WIDTH))
    limit = layers.linear("limit_embed", graph.candidates.features, LIMIT_WIDTH)
    if graph_layers:
        bus = _buses(layers, graph, unit)
        unit += layers.linear("to_unit", bus[graph.unit_bus], WIDTH)
        ends = np.concatenate(bus[graph.candidates.ends.T], axis=-1)
        limit += layers.linear("to_limit", ends, LIMIT_WIDTH)
    for index, step in enumerate(STEPS):
        fleet = np.tensordot(graph.share, unit, axes=1)
        context = layers.linear(f"fleet.{index}", fleet, WIDTH)
        context = context + layers.linear(f"day.{index}", unit.mean(axis=1, keepdims=True), WIDTH)
        unit += layers.gated(f"temporal.{index}", unit + context, WIDTH, step)
    on = layers.perceptron("on", unit, WIDTH, 1)[..., 0] + PRIOR * graph.unit[..., 0]
    limit = layers.gated("limit_temporal", relu(limit), LIMIT_WIDTH)
    return on, layers.linear("binds", limit, 1)[..., 0]


def _buses(layers: Layers, graph: Graph, unit: Tensor) -> Tensor:
    timed = layers.gated("st_first", graph.bus, BUS_WIDTH)
    timed = layers.chebyshev("st_spatial", timed, BUS_WIDTH, ORDER)
    timed = layers.gated("st_second", timed, BUS_WIDTH)
    still = layers.linear("to_bus", unit.mean(axis=1), BUS_WIDTH)
    still = np.tanh(sum_by(graph.unit_bus, len(graph.bus), still))
    for index in range(2):
        still = layers.edge_conditioned(f"ec.{index}", still, graph.edge, EDGE_HIDDEN, mean=True)
    return layers.chebyshev("variable_map", timed + still[:, None], BUS_WIDTH, ORDER)
