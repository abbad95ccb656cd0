"""MB-GCN in DGL: section IV-B, Tables VIII and IX. `ucdive.learn.mbgcn.forward` is its twin."""

from collections.abc import Sequence

import dgl
import numpy as np
import torch
from scipy.sparse import csr_array
from torch import Tensor, nn

from ucdive.learn.mbgcn.forward import WIDTH
from ucdive.learn.mbgcn.graph import COLUMN_FEATURES, ROW_FEATURES, Bipartite
from ucdive.learn.pigcn.dgl_layers import Perceptron

_LEAST_SPREAD = 0.25  # a feature that is rarely set must not become huge when it is


class Embedding(nn.Module):
    """Features span many orders of magnitude, so they pass through asinh and are standardised."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.norm = nn.Parameter(torch.ones(3, inputs), requires_grad=False)
        self.layers = Perceptron(inputs, WIDTH, WIDTH)

    def pretrain(self, x: np.ndarray) -> None:
        unit = np.array([np.median(np.abs(f[f != 0])) if f.any() else 1 for f in x.T], float)
        squashed = np.arcsinh(x / unit)
        spread = np.maximum(squashed.std(axis=0), _LEAST_SPREAD)
        self.norm.copy_(torch.tensor(np.array([unit, squashed.mean(axis=0), spread])))

    def forward(self, x: Tensor) -> Tensor:
        unit, shift, scale = self.norm
        return self.layers(((x / unit).asinh() - shift) / scale).relu()


class HalfConvolution(nn.Module):
    """The paper's (25). The first layer's weight is W_C, W_V and W_E side by side.

    The sums pass through asinh, as a balance row has a thousand neighbours and most rows three.
    """

    def __init__(self) -> None:
        super().__init__()
        self.layers = Perceptron(2 * WIDTH + 1, WIDTH, WIDTH)

    def forward(self, edges: csr_array, sources: Tensor, own: Tensor) -> Tensor:
        """`edges` has a row for each of `own` and a column for each of `sources`."""
        entries = edges.tocoo()
        ends = tuple(torch.from_numpy(end.astype(np.int64)) for end in (entries.col, entries.row))
        sizes = {"source": len(sources), "own": len(own)}
        graph = dgl.heterograph({("source", "to", "own"): ends}, sizes, device=own.device)
        coefficients = torch.tensor(entries.data, device=own.device)[:, None]
        sums = dgl.ops.copy_u_sum(graph, sources), dgl.ops.copy_e_sum(graph, coefficients)
        return self.layers(torch.cat([own, *(total.asinh() for total in sums)], dim=1)).relu()


class MbGcnNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.column, self.row = Embedding(len(COLUMN_FEATURES)), Embedding(len(ROW_FEATURES))
        self.to_row, self.to_column = HalfConvolution(), HalfConvolution()
        self.output = Perceptron(WIDTH, WIDTH, 1)

    def pretrain(self, graphs: Sequence[Bipartite]) -> None:
        """Fit the scaling of the inputs, which training then leaves alone."""
        self.column.pretrain(np.vstack([graph.columns for graph in graphs]))
        self.row.pretrain(np.vstack([graph.rows for graph in graphs]))

    def forward(self, graph: Bipartite) -> Tensor:
        """One logit for each target."""
        device = self.row.norm.device
        columns = self.column(torch.tensor(graph.columns, device=device))
        rows = self.to_row(graph.edges, columns, self.row(torch.tensor(graph.rows, device=device)))
        own = columns.index_select(0, torch.tensor(graph.targets, device=device))
        return self.output(self.to_column(graph.edges[:, graph.targets].T, rows, own))[:, 0]
