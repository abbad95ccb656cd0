"""What a PI-GCN reads, which is the grid as a graph, and what it answers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Ints, Tensor
from ucdive.case.records import Case
from ucdive.search.guess.prediction import LineLimits


@dataclass(frozen=True, eq=False)
class Candidates:
    """M line limits that could bind in any period."""

    line: Ints
    outage: Ints
    sign: Ints
    ends: Ints  # (M, 2) the buses that the limited flow leaves and reaches
    features: Tensor  # (M, T, channels)

    def where(self, chosen: Tensor) -> LineLimits:
        row, period = np.nonzero(chosen)
        return LineLimits(self.line[row], self.outage[row], period, self.sign[row])


@dataclass(frozen=True, eq=False)
class Graph:
    """Features are float32 with channels last. Each line is two edges, one each way."""

    source: Ints  # (2 L,)
    target: Ints  # (2 L,)
    edge: Tensor  # (2 L, channels)
    bus: Tensor  # (B, T, channels)
    unit: Tensor  # (G, T, channels), or (G, channels) for the paper's network
    unit_bus: Ints  # (G,)
    share: Tensor  # (G,) of the fleet's capacity
    candidates: Candidates | None = None
    price: Tensor | None = None  # (B, T) of the cheap dispatch, in $/MW per period


@dataclass(frozen=True, eq=False)
class Coupled:
    """Units and candidate limits as the two sides of a graph. Prices are the cheap dispatch's."""

    unit: Tensor  # (G, T, channels)
    share: Tensor  # (G,) of the fleet's capacity
    candidates: Candidates
    edges: csr_array  # (M, G) the larger shift factors
    grid: str  # see `scope.grid_key`
    unit_bus: Ints
    typical_price: float  # in $/MW per period; the unit of the next two
    price: Tensor  # (B, T)
    limit_price: Tensor  # (M, T)
    factors: Tensor  # (M, B)

    @property
    def pools(self) -> Tensor:
        """(T, 2, G) weights of two means: of all capacity, and of that near the margin."""
        near = self.share / (1 + np.square(3 * self.unit[..., 0].T))
        pools = np.stack([np.broadcast_to(self.share, near.shape), near], axis=1)
        return pools / pools.sum(axis=2, keepdims=True)


class Outputs(NamedTuple):
    on: Tensor  # (G, T) logits that each unit runs, before calibration
    binds: Tensor | None = None  # (M, T) logits that each candidate limit binds
    price: Tensor | None = None  # (B, T) in $/MW per period


def edge_ends(case: Case) -> tuple[Ints, Ints]:
    source, target = case.lines.source, case.lines.target
    return np.concatenate([source, target]), np.concatenate([target, source])


def channels(shape: tuple[int, ...], *features: Tensor) -> Tensor:
    """Broadcast each feature to `shape` and stack them, clipped so that no outlier overflows."""
    stacked = np.empty((len(features), *shape), np.float32)
    for layer, feature in zip(stacked, features, strict=True):
        layer[...] = np.clip(feature, -20, 20)
    return np.ascontiguousarray(np.moveaxis(stacked, 0, -1))


def relative_susceptance(case: Case) -> Tensor:
    """(L,) in units of the median line's."""
    size = np.abs(case.lines.susceptance)
    return size / np.median(size[size > 0]) if size.any() else size
