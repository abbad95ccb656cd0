"""The layers of `ucdive.train.layers` in NumPy, so that a solve needs no torch.

Features are float32 with channels last: (nodes, channels) or (nodes, periods, channels).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ucdive.arrays import Ints
from ucdive.predict.file import ModelFile

Tensor = NDArray[Any]


def relu(x: Tensor) -> Tensor:
    return np.maximum(x, 0)


def sigmoid(x: Tensor) -> Tensor:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def sum_by(group: Ints, groups: int, x: Tensor) -> Tensor:
    """Add up the rows of `x` that share a group."""
    members = np.arange(len(group))
    matrix = sparse.csr_array(
        (np.ones(len(group), x.dtype), (group, members)), shape=(groups, len(group))
    )
    return _multiply(matrix, x)


def _multiply(matrix: sparse.csr_array, x: Tensor) -> Tensor:
    flat = x.reshape(len(x), int(np.prod(x.shape[1:])))
    return (matrix @ flat).reshape(matrix.shape[0], *x.shape[1:])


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
        terms = [x, _multiply(self._laplacian, x)]
        while len(terms) < order:
            terms.append(2 * _multiply(self._laplacian, terms[-1]) - terms[-2])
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
