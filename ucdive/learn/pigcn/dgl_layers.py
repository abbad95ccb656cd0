"""The layers of PI-GCN as DGL modules. `ucdive.learn.layers` mirrors them in NumPy.

Channels come last: (nodes, channels) or (nodes, periods, channels).
"""

import dgl
import torch
from torch import Tensor, nn


class Perceptron(nn.Module):
    def __init__(self, inputs: int, hidden: int, width: int) -> None:
        super().__init__()
        self.hidden = nn.Linear(inputs, hidden)
        self.out = nn.Linear(hidden, width)

    def forward(self, x: Tensor) -> Tensor:
        return self.out(self.hidden(x).relu())


class Gated(nn.Module):
    """The paper's (17): a convolution over three periods, `step` apart, and a gated linear unit."""

    def __init__(self, inputs: int, width: int, step: int = 1, pad: bool = True) -> None:
        super().__init__()
        self.step, self.pad = step, pad
        self.linear = nn.Linear(3 * inputs, 2 * width)

    def forward(self, x: Tensor) -> Tensor:
        if self.pad:
            x = nn.functional.pad(x, (0, 0, self.step, self.step))
        periods = x.shape[1] - 2 * self.step
        taps = [x[:, k * self.step : k * self.step + periods] for k in range(3)]
        return nn.functional.glu(self.linear(torch.cat(taps, dim=-1)))


class Chebyshev(nn.Module):
    """The paper's (18) and (19): DGL's ChebConv, extended to all periods at once."""

    def __init__(self, inputs: int, width: int, order: int) -> None:
        super().__init__()
        self.order = order
        self.linear = nn.Linear(order * inputs, width)

    def forward(self, graph: dgl.DGLGraph, x: Tensor) -> Tensor:
        scale = graph.in_degrees().clamp(min=1).to(x).rsqrt().view(-1, *[1] * (x.dim() - 1))

        def laplacian(z: Tensor) -> Tensor:
            return dgl.ops.copy_u_sum(graph, z * scale) * -scale

        terms = [x, laplacian(x)]
        while len(terms) < self.order:
            terms.append(2 * laplacian(terms[-1]) - terms[-2])
        return self.linear(torch.cat(terms, dim=-1)).relu()


class FilteredSum(nn.Module):
    """DGL's NNConv, without a width x width filter on every edge.

    A filter is linear in its perceptron's hidden layer. So the neighbours are summed once for each
    hidden channel, and the output layer is applied at the nodes.
    """

    def __init__(self, width: int, edge_inputs: int, hidden: int, mean: bool) -> None:
        super().__init__()
        self.edge_func = Perceptron(edge_inputs, hidden, width * width)
        self.reduce = dgl.ops.u_mul_e_mean if mean else dgl.ops.u_mul_e_sum
        # Each message sums `width` products, so the filters start that much smaller.
        with torch.no_grad():
            self.edge_func.out.weight /= width
            self.edge_func.out.bias /= width

    def forward(self, graph: dgl.DGLGraph, x: Tensor, edges: Tensor) -> Tensor:
        out = self.edge_func.out
        # A last channel of ones carries the bias.
        hidden = nn.functional.pad(self.edge_func.hidden(edges).relu(), (0, 1), value=1.0)
        filters = torch.cat([out.weight.T, out.bias[None]]).reshape(-1, x.shape[1])
        return self.reduce(graph, x[:, None], hidden[..., None]).flatten(1) @ filters


class EdgeConditioned(nn.Module):
    """The paper's (20). A perceptron turns each line's features into the filter along it."""

    def __init__(self, width: int, edge_inputs: int, hidden: int, mean: bool = False) -> None:
        super().__init__()
        self.conv = FilteredSum(width, edge_inputs, hidden, mean)
        self.own = nn.Linear(width, width)

    def forward(self, graph: dgl.DGLGraph, x: Tensor, edges: Tensor) -> Tensor:
        return (self.own(x) + self.conv(graph, x, edges)).relu()
