"""The Lagrangian bound of any duals, which holds for the whole problem.

The priced rows and the flow limits move into the objective with the LP's duals as multipliers.
What is left is minimised exactly, with no fixing in force: a shortest path for each unit and a
bound for every other column. So the result depends on neither the prediction nor the accuracy of
the LP; poor duals only make it weaker (Geoffrion, Mathematical Programming Study 2, 1974).
"""

from functools import cached_property

import numpy as np

from ucdive.model.paths import Graph, PathCosts
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.point import Estimate
from ucdive.search.relaxation.reserve_caps import charge_for_caps
from ucdive.search.relaxation.submodel import Fixing


class Lagrangian:
    def __init__(self, limits: Limits, point: Estimate) -> None:
        problem, mip = point.problem, point.problem.mip
        assert problem.structure
        self._mip, self._structure = mip, problem.structure
        dual = point.row_dual * problem.structure.priced_rows
        rows = np.flatnonzero(dual)
        side = np.where(dual[rows] > 0, mip.row_lower[rows], mip.row_upper[rows])
        rows, side = rows[np.isfinite(side)], side[np.isfinite(side)]
        reduced_cost = mip.cost - dual[rows] @ mip.matrix[rows]

        # Overflow has no upper bound, so a line's prices may not add up to more than its penalty.
        priced = point.limit_price > 0
        ids, price = point.limit_ids[priced], point.limit_price[priced]
        soft = (overflow := limits.overflow(ids)) >= 0
        columns, line = np.unique(overflow[soft], return_inverse=True)
        allowed = np.maximum(reduced_cost[columns], 0) / np.bincount(line, price[soft])
        price[soft] *= np.minimum(allowed, 1)[line]

        charge, constant = limits.charges(ids, price)
        self.reduced_cost = reduced_cost + charge
        charge_for_caps(problem.structure, point.x, self.reduced_cost)
        self._constant = mip.offset + dual[rows] @ side + constant

    def graph(self, fixing: Fixing) -> Graph:
        """Every unit's paths at these prices."""
        return self._structure.response.paths.graph(self._path_costs, fixing.on, fixing.off)

    def bound(self, graph: Graph) -> float:
        return self._rest + float(graph.value.sum())

    @cached_property
    def _path_costs(self) -> PathCosts:
        return self._structure.path_costs(self.reduced_cost)

    @cached_property
    def _rest(self) -> float:
        """The bound's terms apart from the units' paths."""
        mip = self._mip
        alone = ~self._structure.unit_columns & np.isfinite(mip.upper)
        slope = self.reduced_cost[alone]
        best = np.minimum(slope * mip.lower[alone], slope * mip.upper[alone])
        return float(self._constant + best.sum())
