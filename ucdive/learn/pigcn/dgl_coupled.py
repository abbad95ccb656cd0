"""The PI-GCN for features version 2 in DGL. `ucdive.learn.pigcn.coupled` is its twin."""

import dgl
import numpy as np
import torch
from scipy.sparse import csr_array
from torch import Tensor, nn

from ucdive.learn.pigcn import coupled_features
from ucdive.learn.pigcn.coupled import KNEE, MESSAGE
from ucdive.learn.pigcn.dgl_layers import Gated, Perceptron
from ucdive.learn.pigcn.graph import Coupled
from ucdive.learn.pigcn.transfer import LIMIT_WIDTH, PRIOR, STEPS, WIDTH


class _Edges:
    """Sums along the edges from the columns of a matrix to its rows, weighted by its entries."""

    def __init__(self, matrix: csr_array, device: torch.device) -> None:
        entries, sizes = matrix.tocoo(), {"row": matrix.shape[0], "column": matrix.shape[1]}
        ends = tuple(torch.from_numpy(end.astype(np.int64)) for end in (entries.col, entries.row))
        self._graph = dgl.heterograph({("column", "to", "row"): ends}, sizes, device=device)
        self._weight, self._rows = torch.tensor(entries.data, device=device)[:, None], sizes["row"]

    def __call__(self, x: Tensor) -> Tensor:
        if not len(self._weight):
            return x.new_zeros(self._rows, *x.shape[1:])
        return dgl.ops.u_mul_e_sum(self._graph, x.flatten(1), self._weight).unflatten(
            1, x.shape[1:]
        )


def _each_step(inputs: int, width: int) -> nn.ModuleList:
    return nn.ModuleList(nn.Linear(inputs, width) for _ in STEPS)


class Network(nn.Module):
    """Units and line limits take turns, as they do in a dual ascent.

    Without `graph_layers` it sees the same features but passes no messages. With `own_units` it
    serves one grid, and learns a vector for each of its units.
    """

    def __init__(self, graph_layers: bool, own_units: int = 0) -> None:
        super().__init__()
        self.graph_layers = graph_layers
        self.own = nn.Parameter(torch.zeros(own_units, WIDTH)) if own_units else None
        self.embed = nn.Linear(coupled_features.UNIT, WIDTH)
        self.fleet, self.day = _each_step(2 * WIDTH, WIDTH), _each_step(WIDTH, WIDTH)
        self.temporal = nn.ModuleList(Gated(WIDTH, WIDTH, step) for step in STEPS)
        self.on, self.energy = Perceptron(WIDTH, WIDTH, 1), Perceptron(2 * WIDTH, WIDTH, 1)
        self.limit_embed = nn.Linear(coupled_features.LIMIT, LIMIT_WIDTH)
        self.limit_temporal = Gated(LIMIT_WIDTH, LIMIT_WIDTH)
        self.limit_out = nn.Linear(LIMIT_WIDTH, 2)
        if graph_layers:
            self.from_unit, self.to_unit = _each_step(WIDTH, MESSAGE), _each_step(MESSAGE, WIDTH)
            self.from_limit = _each_step(LIMIT_WIDTH, MESSAGE)
            self.to_limit = _each_step(MESSAGE, LIMIT_WIDTH)

    def forward(self, graph: Coupled) -> tuple[Tensor, Tensor, Tensor]:
        """As `Outputs`, but with prices at the units' buses alone, and in typical prices."""
        device = self.embed.weight.device

        def given(array: np.ndarray) -> Tensor:
            return torch.tensor(array, dtype=torch.float32, device=device)

        def pooled(unit: Tensor) -> Tensor:
            return (pools @ unit.transpose(0, 1)).flatten(1)

        features, pools = given(graph.unit), given(graph.pools)
        unit = self.embed(features)
        unit = (unit if self.own is None else unit + self.own[:, None]).relu()
        limit = self.limit_embed(given(graph.candidates.features)).relu()
        size = given(len(graph.share) * graph.share)[:, None, None]
        if self.graph_layers:
            to_limits, to_units = _Edges(graph.edges, device), _Edges(graph.edges.T, device)
        for index, temporal in enumerate(self.temporal):
            if self.graph_layers:
                heard = to_limits(size * self.from_unit[index](unit)).asinh()
                limit = limit + self.to_limit[index](heard).relu()
                heard = to_units(self.from_limit[index](limit).relu()).asinh()
                unit = unit + self.to_unit[index](heard)
            day = self.day[index](unit.mean(dim=1, keepdim=True))
            unit = unit + temporal(unit + self.fleet[index](pooled(unit)) + day)
        on = self.on(unit)[..., 0] + PRIOR * features[..., 0]
        binds, change = self.limit_out(self.limit_temporal(limit)).unbind(dim=-1)
        before = given(graph.limit_price)
        limit_price = KNEE * ((before / KNEE).asinh() + change).clamp(0, 9).sinh()
        congestion = given(graph.factors[:, graph.unit_bus].T) @ (limit_price - before)
        energy = KNEE * self.energy(pooled(unit))[:, 0]
        return on, binds, given(graph.price[graph.unit_bus]) + energy - congestion
