"""Predicting with a stored PI-GCN."""

import logging

import numpy as np

from ucdive.arrays import Tensor, sigmoid
from ucdive.case.records import Case
from ucdive.clock import Clock
from ucdive.learn.layers import Layers
from ucdive.learn.model_file import ModelFile
from ucdive.learn.pigcn import features, paper, transfer
from ucdive.learn.pigcn.graph import Graph
from ucdive.learn.scope import accuracy_of, far_outside, read_ranges
from ucdive.model.grid import Grid
from ucdive.search.guess.prediction import Prediction

log = logging.getLogger(__name__)

KIND = "pi-gcn"
ARCHITECTURES = ("transfer", "no-graph", "paper")
# A missing limit costs a round of the LP, a needless one only a row.
_LIMIT_CHANCE = 0.1


def graph_for(architecture: str, case: Case, grid: Grid) -> Graph:
    if architecture == "paper":
        return paper.raw_graph(case)
    return features.physical_graph(case, grid)


class PiGcn:
    def __init__(self, model: ModelFile) -> None:
        self.model = model
        self.architecture = model.setting("architecture", str)
        if self.architecture not in ARCHITECTURES:
            raise model.error(f"unknown architecture {self.architecture!r}; try a newer ucdive")
        if model.setting("features", int) != features.VERSION:
            raise model.error("its features are not those of this release; try a newer ucdive")
        self.ranges = read_ranges(model)
        self._temperature = model.setting("temperature", float)
        if not 0 < self._temperature < np.inf:
            raise model.error("its temperature is not a positive number")

    def logits(self, graph: Graph) -> tuple[Tensor, Tensor | None]:
        """Before calibration: that each unit runs, and that each candidate limit binds."""
        layers = Layers(self.model, len(graph.bus), graph.source, graph.target)
        if self.architecture == "paper":
            return paper.forward(layers, graph), None
        return transfer.forward(layers, graph, self.architecture == "transfer")

    def __call__(self, case: Case, grid: Grid, _: Clock | None = None) -> Prediction | None:
        if not len(case.units):
            log.info("the case has no thermal units, so there is nothing to predict")
            return None
        if unlike := far_outside(case, self.ranges):
            log.warning(
                "the case lies far outside the model's training days (%s); that can cost time, "
                "never validity",
                "; ".join(unlike),
            )
        with np.errstate(over="ignore", invalid="ignore"):
            graph = graph_for(self.architecture, case, grid)
            logits, binds = self.logits(graph)
        if not np.isfinite(logits).all():
            log.warning("the model's output on this case is not finite, so it is not used")
            return None
        on = sigmoid(logits.astype(np.float64) / self._temperature)
        limits = None
        if binds is not None and graph.candidates is not None:
            limits = graph.candidates.where(sigmoid(binds) > _LIMIT_CHANCE)
        return Prediction(KIND, on, accuracy_of(self.model, case, on), limits, graph.price)
