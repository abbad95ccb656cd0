"""What every predictor returns."""

from dataclasses import dataclass

from ucdive.arrays import Floats


@dataclass(frozen=True, eq=False)
class Prediction:
    """A hint. A wrong one may cost time, never validity."""

    name: str  # reported as `model`
    on: Floats  # (G, T) probability that the unit runs
    accuracy: Floats  # (G, T) chance that rounding `on` is right; Algorithm 1 ranks by it
