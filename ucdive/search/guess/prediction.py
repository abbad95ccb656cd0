"""What every predictor returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case
from ucdive.model.grid import Grid
from ucdive.search.guess.outlets import narrow_outlets


@dataclass(frozen=True, eq=False)
class LineLimits:
    """Line limits, one entry each."""

    line: Ints
    outage: Ints  # the line that is out, or -1 for the base case
    period: Ints  # from 0
    sign: Ints  # 1 limits the flow from source to target, -1 the flow back

    def __add__(self, other: "LineLimits") -> "LineLimits":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return LineLimits(*map(np.concatenate, pairs))


@dataclass(frozen=True, eq=False)
class Prediction:
    """A hint. A wrong one may cost time, never validity."""

    name: str  # reported as `model`
    on: Floats  # (G, T) probability that the unit runs
    accuracy: Floats  # (G, T) chance that rounding `on` is right; Algorithm 1 ranks by it
    limits: LineLimits | None = None  # expected to bind; all exist under the security asked for
    price: Floats | None = None  # (B, T) expected at each bus, in $/MW per period


class Guess(Protocol):
    """What stands in for the predictor: an earlier result, or the predictions of scenarios."""

    def prediction(self, case: Case, afresh: Callable[[], Prediction]) -> Prediction:
        """`afresh` asks the predictor."""


@dataclass(frozen=True, eq=False)
class Hint:
    """A prediction with everything removed that the search could not use."""

    on: Floats
    accuracy: Floats
    limits: Ints  # (n, 4) keys of limits that the case has
    price: Floats | None

    @classmethod
    def of(cls, prediction: Prediction, case: Case, grid: Grid) -> "Hint":
        keys = narrow_outlets(case).limits
        if (given := prediction.limits) is not None:
            named = np.stack([given.line, given.outage, given.period, given.sign], axis=1)
            keys = np.concatenate([named.astype(int), keys])
        on = np.clip(np.nan_to_num(prediction.on, nan=0.5), 0, 1)
        price = prediction.price
        if price is not None and not np.isfinite(price).all():
            price = None
        return cls(on, np.nan_to_num(prediction.accuracy), keys[grid.exist(keys)], price)
