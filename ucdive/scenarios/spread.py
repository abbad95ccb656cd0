"""How a cost varies over scenarios."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Spread(NamedTuple):
    """Dollars."""

    expected: float
    deviation: float
    least: float
    most: float

    @classmethod
    def of(cls, costs: ArrayLike, weights: ArrayLike) -> "Spread":
        values, chances = np.asarray(costs, float), np.asarray(weights, float)
        expected = np.average(values, weights=chances)
        variance = np.average((values - expected) ** 2, weights=chances)
        return cls(*map(float, (expected, np.sqrt(variance), values.min(), values.max())))

    def __str__(self) -> str:
        return (
            f"from {self.least:,.2f} to {self.most:,.2f}, "
            f"with a standard deviation of {self.deviation:,.2f}"
        )
