"""The PI-GCNs that pass messages between buses, in DGL: features version 1, and the paper's."""

from typing import NamedTuple

import dgl
import torch
from torch import Tensor, nn

from ucdive.learn.pigcn import features, paper, transfer
from ucdive.learn.pigcn.dgl_layers import Chebyshev, EdgeConditioned, Gated, Perceptron
from ucdive.learn.pigcn.graph import Graph


class Inputs(NamedTuple):
    """A `Graph` on a device."""

    grid: dgl.DGLGraph
    edge: Tensor
    bus: Tensor
    unit: Tensor
    unit_bus: Tensor
    share: Tensor
    limit: Tensor | None
    limit_ends: Tensor | None


def to_inputs(graph: Graph, device: torch.device) -> Inputs:
    ends = torch.tensor(graph.source), torch.tensor(graph.target)
    arrays = [graph.edge, graph.bus, graph.unit, graph.unit_bus, graph.share]
    if graph.candidates is not None:
        arrays += [graph.candidates.features, graph.candidates.ends]
    tensors = [torch.tensor(array, device=device) for array in arrays] + [None, None]
    return Inputs(dgl.graph(ends, num_nodes=len(graph.bus)).to(device), *tensors[:7])


def _sum_at_buses(inputs: Inputs, unit: Tensor) -> Tensor:
    return unit.new_zeros(len(inputs.bus), unit.shape[1]).index_add(0, inputs.unit_bus, unit)


class Transfer(nn.Module):
    """The paper's three modules on scale-free features, with the period kept as an axis.

    Without `graph_layers` it sees the same unit and limit features but passes no messages.
    """

    def __init__(self, graph_layers: bool = True) -> None:
        super().__init__()
        width, bus, limit = transfer.WIDTH, transfer.BUS_WIDTH, transfer.LIMIT_WIDTH
        self.graph_layers = graph_layers
        self.embed = nn.Linear(features.UNIT, width)
        self.fleet = nn.ModuleList(nn.Linear(width, width) for _ in transfer.STEPS)
        self.day = nn.ModuleList(nn.Linear(width, width) for _ in transfer.STEPS)
        self.temporal = nn.ModuleList(Gated(width, width, step) for step in transfer.STEPS)
        self.on = Perceptron(width, width, 1)
        self.limit_embed = nn.Linear(features.LIMIT, limit)
        self.limit_temporal = Gated(limit, limit)
        self.binds = nn.Linear(limit, 1)
        if graph_layers:
            self.st_first = Gated(features.BUS, bus)
            self.st_spatial = Chebyshev(bus, bus, transfer.ORDER)
            self.st_second = Gated(bus, bus)
            self.to_bus = nn.Linear(width, bus)
            self.ec = nn.ModuleList(
                EdgeConditioned(bus, features.EDGE, transfer.EDGE_HIDDEN, mean=True)
                for _ in range(2)
            )
            self.variable_map = Chebyshev(bus, bus, transfer.ORDER)
            self.to_unit = nn.Linear(bus, width)
            self.to_limit = nn.Linear(2 * bus, limit)

    def forward(self, inputs: Inputs) -> tuple[Tensor, Tensor]:
        """Logits that each unit runs (G, T) and that each candidate limit binds (M, T)."""
        assert inputs.limit_ends is not None
        unit = self.embed(inputs.unit).relu()
        limit = self.limit_embed(inputs.limit)
        if self.graph_layers:
            bus = self._buses(inputs, unit)
            unit = unit + self.to_unit(bus.index_select(0, inputs.unit_bus))
            ends = [bus.index_select(0, end) for end in inputs.limit_ends.T]
            limit = limit + self.to_limit(torch.cat(ends, dim=-1))
        for fleet, day, temporal in zip(self.fleet, self.day, self.temporal, strict=True):
            # Units compete through the hour's price, however far apart their buses are.
            context = fleet(torch.tensordot(inputs.share, unit, dims=1))
            unit = unit + temporal(unit + context + day(unit.mean(dim=1, keepdim=True)))
        on = self.on(unit)[..., 0] + transfer.PRIOR * inputs.unit[..., 0]
        return on, self.binds(self.limit_temporal(limit.relu()))[..., 0]

    def _buses(self, inputs: Inputs, unit: Tensor) -> Tensor:
        timed = self.st_second(self.st_spatial(inputs.grid, self.st_first(inputs.bus)))
        still = _sum_at_buses(inputs, self.to_bus(unit.mean(dim=1))).tanh()
        for layer in self.ec:
            still = layer(inputs.grid, still, inputs.edge)
        return self.variable_map(inputs.grid, timed + still[:, None])


class Paper(nn.Module):
    """Section III-B and Table VII, on the raw features of section III-A."""

    def __init__(self) -> None:
        super().__init__()
        width, narrow, hidden = paper.WIDTH, paper.NARROW, paper.HIDDEN
        self.load_embed = nn.Linear(1, width)
        self.st_first = nn.ModuleList(Gated(size, narrow, pad=False) for size in (width, narrow))
        self.st_spatial = nn.ModuleList(Chebyshev(narrow, width, paper.ST_ORDER) for _ in range(2))
        self.st_second = nn.ModuleList(Gated(width, narrow, pad=False) for _ in range(2))
        # Each of the four temporal convolutions takes two periods off the window.
        self.st_out = Perceptron((paper.WINDOW - 8) * narrow, hidden, width)
        self.unit_embed = nn.Linear(paper.UNIT, width)
        self.ec = nn.ModuleList(
            EdgeConditioned(width, paper.EDGE, paper.EDGE_HIDDEN) for _ in range(2)
        )
        self.ec_out = Perceptron(width, hidden, width)
        self.variable_map = Chebyshev(2 * width, width, paper.MAP_ORDER)
        self.on = Perceptron(width, hidden, paper.WINDOW)

    def forward(self, inputs: Inputs) -> tuple[Tensor, None]:
        """Logits that each unit runs, (G, T). This network predicts no line limits."""
        own = self.unit_embed(inputs.unit).relu()
        still = _sum_at_buses(inputs, own)
        for layer in self.ec:
            still = layer(inputs.grid, still, inputs.edge)
        still = self.ec_out(still).relu()

        periods, logits = inputs.bus.shape[1], []
        for window in paper.windows(periods):
            timed = self._spatiotemporal(inputs.grid, inputs.bus[:, window.tolist()])
            bus = self.variable_map(inputs.grid, torch.cat([timed, still], dim=1))
            logits.append(self.on(bus[inputs.unit_bus] + own))
        return torch.cat(logits, dim=1)[:, :periods], None

    def _spatiotemporal(self, grid: dgl.DGLGraph, load: Tensor) -> Tensor:
        x = self.load_embed(load)
        for first, spatial, second in zip(
            self.st_first, self.st_spatial, self.st_second, strict=True
        ):
            x = second(spatial(grid, first(x)))
        return self.st_out(x.flatten(1)).relu()
