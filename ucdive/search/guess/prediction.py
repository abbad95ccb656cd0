"""What every predictor returns."""

from dataclasses import dataclass

from ucdive.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class LineLimits:
    """Line limits, one entry each."""

    line: Ints
    outage: Ints  # the line that is out, or -1 for the base case
    period: Ints  # from 0
    sign: Ints  # 1 limits the flow from source to target, -1 the flow back


@dataclass(frozen=True, eq=False)
class Prediction:
    """A hint. A wrong one may cost time, never validity."""

    name: str  # reported as `model`
    on: Floats  # (G, T) probability that the unit runs
    accuracy: Floats  # (G, T) chance that rounding `on` is right; Algorithm 1 ranks by it
    limits: LineLimits | None = None  # expected to bind; all exist under the security asked for
