"""A MIP that is written one variable and one row at a time."""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

INF = math.inf
BIG = 1000  # above the size of any random unit


class Program:
    def __init__(self):
        self.columns, self.entries, self.ranges = [], [], []
        self.weight = 1  # of the costs that are added next
        self.named, self.values = {}, None

    def variable(self, low=0, high=INF, cost=0, integer=False, name=None):
        self.columns.append((low, high, self.weight * cost, integer))
        if name:
            self.named[name] = len(self.columns) - 1
        return len(self.columns) - 1

    def constant(self, value):
        return self.variable(value, value)

    def slack(self, penalty, name, most=INF):
        """A negative penalty makes the rule hard."""
        return self.variable(0, most if penalty >= 0 else 0, penalty, name=name)

    def row(self, terms, low=-INF, high=INF):
        self.entries += [(len(self.ranges), column, value) for column, value in terms]
        self.ranges.append((low, high))

    def when(self, one, zero, terms, high):
        """A row that holds where the binary `one` is 1 and the binary `zero` is 0."""
        if high < BIG:
            self.row([*terms, (one, BIG), (zero, -BIG)], high=high + BIG)

    def solve(self):
        low, high, cost, integer = np.array(self.columns, dtype=float).T
        rows, columns, values = zip(*self.entries, strict=True)
        shape = (len(self.ranges), len(cost))
        matrix = sparse.csc_array((values, (rows, columns)), shape=shape, dtype=float)
        found = milp(
            cost,
            constraints=LinearConstraint(matrix, *np.array(self.ranges).T),
            bounds=Bounds(low, high),
            integrality=integer,
            options={"mip_rel_gap": 0},
        )
        assert found.status in (0, 2), found.message
        self.values = found.x
        return found.fun if found.status == 0 else INF


def times(factor, terms):
    return [(column, factor * value) for column, value in terms]
