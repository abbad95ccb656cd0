"""The forward pass of MB-GCN in NumPy. `ucdive.learn.mbgcn.dgl_network` is its twin in DGL."""

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Tensor
from ucdive.learn.layers import Layers, relu
from ucdive.learn.mbgcn.graph import COLUMN_FEATURES, ROW_FEATURES, VERSION, Bipartite
from ucdive.learn.model_file import ModelFile

WIDTH = 24  # every hidden and embedding size of Tables VIII and IX


class Convolution:
    """A stored network. Building one checks all its weights, so that no later pass can miss one."""

    def __init__(self, model: ModelFile) -> None:
        if model.setting("features", int) != VERSION:
            raise model.error("its features are not those of this release; try a newer ucdive")
        self._model = model
        self._layers = Layers.without_graph(model)
        ones = (np.ones((1, len(names)), np.float32) for names in (COLUMN_FEATURES, ROW_FEATURES))
        self(Bipartite(next(ones), next(ones), csr_array([[1]], dtype="f4"), np.zeros(1, int)))

    def __call__(self, graph: Bipartite) -> Tensor:
        """One logit for each target. Weights that overflow give logits that are not finite."""
        with np.errstate(all="ignore"):
            columns = self._embed("column", graph.columns)
            rows = self._convolve("to_row", graph.edges, columns, self._embed("row", graph.rows))
            back = graph.edges[:, graph.targets].T.tocsr()
            targets = self._convolve("to_column", back, rows, columns[graph.targets])
            return self._layers.perceptron("output", targets, WIDTH, 1)[:, 0]

    def _embed(self, name: str, x: Tensor) -> Tensor:
        unit, shift, scale = self._model.array(f"weights.{name}.norm", 3, x.shape[1])
        x = ((np.arcsinh(x / unit) - shift) / scale).astype(np.float32, copy=False)
        return relu(self._layers.perceptron(f"{name}.layers", x, WIDTH, WIDTH))

    def _convolve(self, name: str, edges: csr_array, sources: Tensor, own: Tensor) -> Tensor:
        pattern = csr_array((np.ones_like(edges.data), edges.indices, edges.indptr), edges.shape)
        sums = np.arcsinh(np.column_stack([pattern @ sources, edges.sum(axis=1)]))
        return relu(self._layers.perceptron(f"{name}.layers", np.hstack([own, sums]), WIDTH, WIDTH))
