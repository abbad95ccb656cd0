"""The Lagrangian bound of any duals, which holds for the whole problem.

The priced rows and the line limits move into the objective with the LP's duals as multipliers.
What is left is minimised exactly, with no fixing in force: a shortest path for each unit and a
bound for every other column. So the result depends on neither the prediction nor the accuracy of
the LP; poor duals only make it weaker.
"""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.model.builder import gather
from ucdive.model.paths import Graph, PathCosts, Paths
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.lp import Point
from ucdive.search.relaxation.submodel import Fixing

_LOADS_PER_PERIOD = 8


@dataclass(frozen=True, eq=False)
class Pricing:
    paths: Paths
    costs: PathCosts
    rest: float  # the bound's terms apart from the units' paths
    curtail_margin: Floats  # (B, T) what curtailing one MW would save
    curtail_gain: Floats  # (B, T) what curtailing a whole load would save, at most

    def graph(self, fixing: Fixing) -> Graph:
        return self.paths.graph(self.costs, fixing.on, fixing.off)

    def bound(self, graph: Graph) -> float:
        return self.rest + float(graph.value.sum())


def price(limits: Limits, point: Point) -> Pricing:
    problem, mip = point.problem, point.problem.mip
    structure = problem.structure
    assert structure
    dual = point.row_dual * structure.priced_rows
    side = np.where(dual > 0, mip.row_lower, mip.row_upper)
    dual[np.isinf(side)] = 0
    rest = mip.offset + dual @ np.where(dual != 0, side, 0)

    # Overflow has no upper bound, so a line's prices may not add up to more than its penalty.
    ids, overflow = point.limit_ids, limits.overflow(point.limit_ids)
    total = np.bincount(overflow, point.limit_price, len(mip.cost))[overflow]
    limit_price = point.limit_price * np.minimum(mip.cost[overflow] / np.maximum(total, 1e-300), 1)
    congestion = limits.congestion(ids, limit_price)
    rest += (congestion * problem.fixed_injection).sum() - limit_price @ limits.cap[ids]

    reduced_cost = mip.cost - dual @ mip.matrix + congestion.T.ravel() @ problem.injection
    lifted = limit_price @ limits.lift(ids)
    rest += lifted.sum()
    reduced_cost -= lifted
    alone = ~structure.unit_columns & np.isfinite(mip.upper)
    slope = reduced_cost[alone]
    rest += np.minimum(slope * mip.lower[alone], slope * mip.upper[alone]).sum()
    margin = -gather(reduced_cost, structure.curtail)
    gain = margin * gather(mip.upper, structure.curtail)
    costs = structure.path_costs(reduced_cost)
    return Pricing(structure.response.paths, costs, float(rest), margin, gain)


def worth_curtailing(pricing: Pricing, already: Bools) -> Bools:
    """(B, T) the loads to add to the LP. Their columns are dense, so only the best few come."""
    gain = np.where(already, 0, pricing.curtail_gain)
    margin = np.where(gain > 1e-6, pricing.curtail_margin, 0)
    count = np.maximum(already.sum(axis=0), _LOADS_PER_PERIOD)
    rank = np.argsort(np.argsort(-margin, axis=0), axis=0) if margin.any() else 0
    return (margin > 0) & (rank < count)
