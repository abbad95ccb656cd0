"""Solved days as a PI-GCN's inputs and targets."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools
from ucdive.learn.data.labels import Label
from ucdive.learn.data.solved import Solved
from ucdive.learn.pigcn.graph import Candidates, Graph
from ucdive.learn.pigcn.predictor import graph_for
from ucdive.learn.scope import grid_key, measure
from ucdive.model.grid import Grid

log = logging.getLogger(__name__)

_BETA = 50.0  # a label 1.4% above its bound counts half
_UNKNOWN_GAP = 0.02


@dataclass(frozen=True, eq=False)
class Sample:
    graph: Graph
    on: Bools  # (G, T)
    binds: Bools | None  # (M, T) for the graph's candidate limits
    weight: float
    grid: str
    measures: dict[str, float]


def make_samples(days: Sequence[Solved], architecture: str) -> list[Sample]:
    samples = []
    for count, solved in enumerate(days, 1):
        case, label = solved.case(), solved.label
        graph = graph_for(architecture, case, Grid(case, label.security))
        binds = _binds(graph.candidates, label) if graph.candidates else None
        weight = cost_weight(label)
        samples.append(
            Sample(graph, label.commitment, binds, weight, grid_key(case), measure(case))
        )
        if count % 50 == 0:
            log.info("read %d of %d days", count, len(days))
    return samples


def cost_weight(label: Label) -> float:
    """The paper's exp(-beta C), with the cost C taken relative to the day's own bound.

    On raw costs the weight underflows, and would favour days of low load over good labels.
    """
    return math.exp(-_BETA * (_UNKNOWN_GAP if label.gap is None else np.clip(label.gap, 0, 0.2)))


def _binds(candidates: Candidates, label: Label) -> Bools:
    keys = np.stack([candidates.line, candidates.outage, candidates.sign], axis=1)
    binding = np.column_stack([label.binding[:, :2], label.direction])
    row, entry = np.nonzero((keys[:, None] == binding).all(axis=2))
    binds = np.zeros(candidates.features.shape[:2], bool)
    binds[row, label.binding[entry, 2]] = True
    return binds
