"""Solved days as a PI-GCN's inputs and targets."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.records import Case
from ucdive.learn.data.labels import Label
from ucdive.learn.data.solved import Solved
from ucdive.learn.pigcn.graph import Candidates, Coupled, Graph
from ucdive.learn.pigcn.predictor import Design
from ucdive.learn.scope import grid_key, measure
from ucdive.model.grid import Grid

log = logging.getLogger(__name__)

_BETA = 50.0  # a label 1.4% above its bound counts half
_UNKNOWN_GAP = 0.02


@dataclass(frozen=True, eq=False)
class Sample:
    graph: Graph | Coupled
    on: Bools  # (G, T)
    binds: Bools | None  # (M, T) for the graph's candidate limits
    price: Floats | None  # (G, T) at the units' buses, in $/MW per period
    weight: float
    grid: str
    measures: dict[str, float]


def make_samples(days: Sequence[Solved], design: Design) -> list[Sample]:
    samples = []
    for count, solved in enumerate(days, 1):
        case, label = solved.case(), solved.label
        graph = design.graph(case, grid := Grid(case, label.security))
        binds = _binds(graph.candidates, label) if graph.candidates else None
        price = unit_prices(case, grid, label) if design.coupled else None
        about = cost_weight(label), grid_key(case), measure(case)
        samples.append(Sample(graph, label.commitment, binds, price, *about))
        if count % 50 == 0:
            log.info("read %d of %d days", count, len(days))
    return _within_grids(samples)


def _within_grids(samples: list[Sample]) -> list[Sample]:
    """Where bounds are weak every gap is wide, so a label is weighed against its grid's best."""
    best: dict[str, float] = {}
    for sample in samples:
        best[sample.grid] = max(best.get(sample.grid, 0), sample.weight)
    return [replace(sample, weight=sample.weight / best[sample.grid]) for sample in samples]


def cost_weight(label: Label) -> float:
    """The paper's exp(-beta C), with the cost C taken relative to the day's own bound.

    On raw costs the weight underflows, and would favour days of low load over good labels.
    """
    return math.exp(-_BETA * (_UNKNOWN_GAP if label.gap is None else np.clip(label.gap, 0, 0.2)))


def unit_prices(case: Case, grid: Grid, label: Label) -> Floats | None:
    """(G, T) the prices at the units' buses, if the label has them."""
    if label.prices is None:
        return None
    bus, island = case.units.bus, case.buses.island
    first = np.unique(island, return_index=True)[1][island[bus]]
    price = label.prices.energy[island[bus]].astype(float)
    grid.prepare(label.binding)
    factors = cache(grid.factors)  # a limit binds in many periods
    begins = np.unique(grid.topology, return_index=True)[1][grid.topology].tolist()
    paid = label.direction * label.prices.binding
    for (line, outage, period), amount in zip(label.binding.tolist(), paid, strict=True):
        row = factors(line, outage, begins[period])
        price[:, period] -= amount * (row[bus] - row[first])
    return price * case.step_hours


def _binds(candidates: Candidates, label: Label) -> Bools:
    keys = np.stack([candidates.line, candidates.outage, candidates.sign], axis=1)
    binding = np.column_stack([label.binding[:, :2], label.direction])
    row, entry = np.nonzero((keys[:, None] == binding).all(axis=2))
    binds = np.zeros(candidates.features.shape[:2], bool)
    binds[row, label.binding[entry, 2]] = True
    return binds
