"""The arguments of a predictor."""

from ucdive.case.records import Security
from ucdive.model.grid import Grid


def with_grid(case, security=None):
    return case, Grid(case, security or Security())
