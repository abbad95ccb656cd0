"""Predicting with a stored PI-GCN."""

import logging
from typing import NamedTuple

import numpy as np

from ucdive.arrays import sigmoid
from ucdive.case.records import Case
from ucdive.clock import Clock
from ucdive.learn.layers import Layers
from ucdive.learn.model_file import ModelFile
from ucdive.learn.pigcn import coupled, coupled_features, features, paper, transfer
from ucdive.learn.pigcn.graph import Coupled, Graph, Outputs
from ucdive.learn.scope import accuracy_of, far_outside, read_ranges
from ucdive.model.grid import Grid
from ucdive.search.guess.prediction import Prediction

log = logging.getLogger(__name__)

KIND = "pi-gcn"
ARCHITECTURES = ("transfer", "no-graph", "paper")
# A missing limit costs a round of the LP, a needless one only a row.
_LIMIT_CHANCE = 0.1


class Design(NamedTuple):
    """An architecture's layers follow from the version of its features."""

    architecture: str
    features: int

    @classmethod
    def all_of(cls, architecture: str) -> list["Design"]:
        """The newest comes first."""
        versions = [coupled_features.VERSION] * (architecture != "paper") + [features.VERSION]
        return [cls(architecture, version) for version in versions]

    @property
    def coupled(self) -> bool:
        return self.features == coupled_features.VERSION

    def graph(self, case: Case, grid: Grid) -> Graph | Coupled:
        if self.architecture == "paper":
            return paper.raw_graph(case)
        build = coupled_features.coupled_graph if self.coupled else features.physical_graph
        return build(case, grid)


class PiGcn:
    def __init__(self, model: ModelFile) -> None:
        self.model = model
        architecture = model.setting("architecture", str)
        if architecture not in ARCHITECTURES:
            raise model.error(f"unknown architecture {architecture!r}; try a newer ucdive")
        self.design = Design(architecture, model.setting("features", int))
        if self.design not in Design.all_of(architecture):
            raise model.error("its features are not those of this release; try a newer ucdive")
        self.ranges = read_ranges(model)
        self._temperature = model.setting("temperature", float)
        if not 0 < self._temperature < np.inf:
            raise model.error("its temperature is not a positive number")

    def outputs(self, graph: Graph | Coupled) -> Outputs:
        graph_layers = self.design.architecture == "transfer"
        if isinstance(graph, Coupled):
            own = None
            if self.model.settings.get("grid") == graph.grid:
                own = self.model.array("weights.own", len(graph.unit), transfer.WIDTH)
            return coupled.forward(Layers.without_graph(self.model), graph, graph_layers, own)
        layers = Layers(self.model, len(graph.bus), graph.source, graph.target)
        if self.design.architecture == "paper":
            return Outputs(paper.forward(layers, graph))
        return Outputs(*transfer.forward(layers, graph, graph_layers), graph.price)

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
            graph = self.design.graph(case, grid)
            logits, binds, price = self.outputs(graph)
        if not np.isfinite(logits).all():
            log.warning("the model's output on this case is not finite, so it is not used")
            return None
        on = sigmoid(logits.astype(np.float64) / self._temperature)
        limits = None
        if binds is not None and graph.candidates is not None:
            limits = graph.candidates.where(sigmoid(binds) > _LIMIT_CHANCE)
        return Prediction(KIND, on, accuracy_of(self.model, case, on), limits, price)
