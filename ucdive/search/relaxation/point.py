"""What an LP, or the ascent that stands in for one, says about the whole model."""

from dataclasses import dataclass

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Estimate:
    """Prices and a point that belong together. Neither need be optimal, nor the point feasible."""

    problem: Problem  # with the cuts that have a price
    x: Floats
    row_dual: Floats
    limit_ids: Ints
    limit_price: Floats  # not negative
    smooth: bool  # the point is an average, so its outputs do not rest at their bounds


@dataclass(frozen=True, eq=False)
class Point(Estimate):
    """An LP's optimum. What was left out of the LP has a dual of 0."""

    objective: float
    shortage: float  # MW that the artificial columns stand in for
    column_dual: Floats
    rows: Ints  # those that were not reduced away
    basic_columns: Bools
    tight_rows: Bools
    tight_limits: Bools
