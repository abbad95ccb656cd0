"""Predicting commitments with MB-GCN, from the first LP of the paper's formulation."""

import logging
import math

import numpy as np

from ucdive.arrays import sigmoid
from ucdive.case.records import Case
from ucdive.clock import Clock, OutOfTime
from ucdive.learn.mbgcn.forward import Convolution
from ucdive.learn.mbgcn.graph import Bipartite
from ucdive.learn.mbgcn.root import Root, solve_root
from ucdive.learn.model_file import ModelFile
from ucdive.learn.scope import accuracy_of
from ucdive.model.grid import Grid
from ucdive.model.idling import keep_idle_units_on
from ucdive.model.transition import build_transition
from ucdive.search.guess.prediction import LineLimits, Prediction

log = logging.getLogger(__name__)

KIND = "mb-gcn"
_TIME_SHARE = 0.5  # of what is left of a solve; the search needs the rest


def root_graph(case: Case, grid: Grid, clock: Clock) -> tuple[Root, Bipartite] | None:
    """The LP and the graph around its commitments. None if the LP has no optimum."""
    problem = build_transition(keep_idle_units_on(case)).problem
    root = solve_root(problem, grid, clock, _TIME_SHARE * clock.left)
    return None if root is None else (root, root.graph(problem.on.ravel()))


class MbGcn:
    def __init__(self, model: ModelFile) -> None:
        self.model, self.network = model, Convolution(model)
        self._temperature = model.setting("temperature", float)
        if not 0 < self._temperature < math.inf:
            raise model.error("its temperature is not a positive number")

    def __call__(self, case: Case, grid: Grid, clock: Clock | None = None) -> Prediction | None:
        if not len(case.units):
            log.info("the case has no thermal units, so there is nothing to predict")
            return None
        clock = clock or Clock(math.inf)
        try:
            solved = root_graph(case, grid, clock)
        except OutOfTime:
            clock.check()
            log.warning("MB-GCN's LP takes over half the time limit, so the model is not used")
            return None
        if solved is None:
            log.info("MB-GCN's LP has no optimum, so the model is not used")
            return None
        root, graph = solved
        logits = self.network(graph).reshape(len(case.units), case.periods).astype(np.float64)
        if not np.isfinite(logits).all():
            log.warning("the model's output on this case is not finite, so it is not used")
            return None
        on = sigmoid(logits / self._temperature)
        priced = root.dual[len(root.dual) - len(root.limits) :] != 0
        limits = LineLimits(*root.limits[priced].T)
        return Prediction(KIND, on, accuracy_of(self.model, case, on), limits)
