"""The forward pass of the PI-GCN for features version 2. `dgl_coupled.Network` is its twin."""

import numpy as np

from ucdive.arrays import Tensor, multiply
from ucdive.learn.layers import Layers, relu
from ucdive.learn.pigcn.graph import Coupled, Outputs
from ucdive.learn.pigcn.transfer import LIMIT_WIDTH, PRIOR, STEPS, WIDTH

MESSAGE = 6  # channels that pass along an edge
KNEE = 0.1  # in typical prices; corrections are sums below it and factors above


def forward(layers: Layers, graph: Coupled, graph_layers: bool, own: Tensor | None) -> Outputs:
    """`own` (G, WIDTH) is what a network has learned about each unit of this very grid."""
    unit = layers.linear("embed", graph.unit, WIDTH)
    unit = relu(unit if own is None else unit + own[:, None])
    limit = relu(layers.linear("limit_embed", graph.candidates.features, LIMIT_WIDTH))
    size, pools = len(graph.share) * graph.share[:, None, None], graph.pools
    for index, step in enumerate(STEPS):
        if graph_layers:
            sent = size * layers.linear(f"from_unit.{index}", unit, MESSAGE)
            heard = np.arcsinh(multiply(graph.edges, sent))
            limit += relu(layers.linear(f"to_limit.{index}", heard, LIMIT_WIDTH))
            sent = relu(layers.linear(f"from_limit.{index}", limit, MESSAGE))
            heard = np.arcsinh(multiply(graph.edges.T, sent))
            unit += layers.linear(f"to_unit.{index}", heard, WIDTH)
        context = layers.linear(f"fleet.{index}", _pooled(pools, unit), WIDTH)
        context = context + layers.linear(f"day.{index}", unit.mean(axis=1, keepdims=True), WIDTH)
        unit += layers.gated(f"temporal.{index}", unit + context, WIDTH, step)
    on = layers.perceptron("on", unit, WIDTH, 1)[..., 0] + PRIOR * graph.unit[..., 0]
    limit = layers.gated("limit_temporal", limit, LIMIT_WIDTH)
    binds, change = np.moveaxis(layers.linear("limit_out", limit, 2), -1, 0)
    limit_price = KNEE * np.sinh(np.clip(np.arcsinh(graph.limit_price / KNEE) + change, 0, 9))
    energy = KNEE * layers.perceptron("energy", _pooled(pools, unit), WIDTH, 1)[:, 0]
    price = graph.price + energy - graph.factors.T @ (limit_price - graph.limit_price)
    return Outputs(on, binds, price * graph.typical_price)


def _pooled(pools: Tensor, unit: Tensor) -> Tensor:
    """(T, 2 WIDTH) the means of the fleet."""
    return (pools @ unit.transpose(1, 0, 2)).reshape(len(pools), -1)
