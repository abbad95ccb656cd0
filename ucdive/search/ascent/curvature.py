"""How fast outputs and commitments move with their costs, once those are smoothed."""

import numpy as np

from ucdive.arrays import Bools, Floats, Tensor
from ucdive.model.paths import SoftGraph
from ucdive.search.ascent import tuning


class Slide:
    """Columns between two bounds, whose cost min(slope, 0) is rounded over about `width`.

    Far from its kink a column hardly moves, and Newton's method would step right over it. So `bend`
    also counts how far the last step's forecast was off, as an interior-point method does (Chan,
    Golub and Mulet, SIAM Journal on Scientific Computing 20(6), 1999).
    """

    def __init__(self, slope: Floats, width: Floats, before: "Slide | None") -> None:
        self._slope: Floats = slope
        root = np.sqrt(slope * slope + width * width)
        self._side: Floats = slope / root
        forecast = self._side
        if before:
            forecast = np.clip(before._side + 2 * before.bend * (slope - before._slope), -1, 1)
        self.share, self.value = 0.5 - 0.5 * self._side, 0.5 * (slope - root)
        self.bend: Floats = (0.5 - 0.5 * (1 - tuning.OUTPUT_DAMPING) * forecast * self._side) / root


class Switching:
    """The same for the chances of being on, which also move with those of other periods."""

    def __init__(
        self, graph: SoftGraph, free: Bools, temperature: Floats, before: "Switching | None"
    ) -> None:
        on = np.clip(graph.on, 1e-9, 1 - 1e-9)
        own, missed = on * (1 - on), np.zeros(on.shape)
        self._on: Floats = on
        self._logit: Floats = np.log(on / (1 - on))
        if before:
            forecast = before._on + before._variance * (self._logit - before._logit)
            missed = np.abs(on - np.clip(forecast, 0, 1))
        doubt = (missed + tuning.SWITCHING_DAMPING) / (2 + np.abs(self._logit))
        self._variance: Floats = free * (own + doubt)
        self.spread = by_period(np.sqrt(self._variance / temperature))
        # The states nearly form a Markov chain, in which correlations multiply along time.
        together = on[:, 1:] - graph.start[:, 1:] - on[:, 1:] * on[:, :-1]
        self._link = by_period(np.clip(together / np.sqrt(own[:, 1:] * own[:, :-1]), 0, 0.99))
        # The share of a change between two periods that is a start's, and not a stop's.
        self.starting = by_period((graph.start + 1e-9) / (graph.start + graph.stop + 2e-9))

    def moved(self, pull: Tensor) -> Tensor:
        """(T, G) the change in the chances when the costs of being on fall by `pull`."""
        own = self.spread * pull
        early, late = own.copy(), own.copy()
        for period, link in enumerate(self._link):
            early[period + 1] += link * early[period]
            late[-period - 2] += self._link[-period - 1] * late[-period - 1]
        return self.spread * (early + late - own)


def by_period(series: Floats) -> Tensor:
    """(T, G) in single precision, which is enough for a Hessian and twice as fast."""
    return np.ascontiguousarray(series.T, np.float32)
