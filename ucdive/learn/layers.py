"""The layers of `ucdive.learn.pigcn.dgl_layers` in NumPy, so that a solve needs no torch.

Features are float32 with channels last: (nodes, channels) or (nodes, periods, channels).
"""

import numpy as np
from scipy import sparse

from ucdive.arrays import Ints, Tensor, multiply, sigmoid, sum_by
from ucdive.learn.model_file import ModelFile


def relu(x: Tensor) -> Tensor:
    return np.maximum(x, 0)


class Layers:
    """A model's weights, applied on one graph. Layers go by their names in the DGL module."""

    def __init__(self, model: ModelFile, nodes: int, source: Ints, target: Ints) -> None:
        self._model = model
        self._source, self._target = source, target
        self._degree = np.maximum(np.bincount(target, minlength=nodes), 1).astype(np.float32)
        scale = self._degree**-0.5
        # 2 L / lambda_max - I, with lambda_max at its upper bound of 2.
        self._laplacian = sparse.csr_array(
            (-scale[source] * scale[target], (target, source)), shape=(nodes, nodes)
        )

    @classmethod
    def without_graph(cls, model: ModelFile) -> "Layers":
        return cls(model, 0, np.zeros(0, int), np.zeros(0, int))

    def linear(self, name: str, x: Tensor, width: int) -> Tensor:
        weight = self._weight(f"{name}.weight", width, x.shape[-1])
        y = x.reshape(-1, x.shape[-1]) @ weight.T
        y += self._weight(f"{name}.bias", width)
        return y.reshape(*x.shape[:-1], width)

    def perceptron(self, name: str, x: Tensor, hidden: int, width: int) -> Tensor:
        return self.linear(f"{name}.out", relu(self.linear(f"{name}.hidden", x, hidden)), width)

    def gated(self, name: str, x: Tensor, width: int, step: int = 1, pad: bool = True) -> Tensor:
        """A temporal convolution over three periods, `step` apart, and a gated linear unit."""
        if pad:
            x = np.pad(x, ((0, 0), (step, step), (0, 0)))
        periods = x.shape[1] - 2 * step
        taps = [x[:, k * step : k * step + periods] for k in range(3)]
        y = self.linear(f"{name}.linear", np.concatenate(taps, axis=-1), 2 * width)
        return y[..., :width] * sigmoid(y[..., width:])

    def chebyshev(self, name: str, x: Tensor, width: int, order: int) -> Tensor:
        terms = [x, multiply(self._laplacian, x)]
        while len(terms) < order:
            terms.append(2 * multiply(self._laplacian, terms[-1]) - terms[-2])
        return relu(self.linear(f"{name}.linear", np.concatenate(terms, axis=-1), width))

    def edge_conditioned(
        self, name: str, x: Tensor, edges: Tensor, hidden: int, mean: bool = False
    ) -> Tensor:
        nodes, width = x.shape
        filters = self.perceptron(f"{name}.conv.edge_func", edges, hidden, width * width)
        messages = x[self._source, None, :] @ filters.reshape(-1, width, width)
        received = sum_by(self._target, nodes, messages[:, 0])
        if mean:
            received /= self._degree[:, None]
        return relu(self.linear(f"{name}.own", x, width) + received)

    def _weight(self, name: str, *shape: int) -> Tensor:
        return self._model.array(f"weights.{name}", *shape).astype(np.float32, copy=False)
