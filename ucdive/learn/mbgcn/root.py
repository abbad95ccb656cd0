"""The first LP of a whole case, solved by HiGHS, with the features that SCIP would show for it."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack

from ucdive.arrays import Bools, Floats, Ints
from ucdive.clock import Clock, OutOfTime
from ucdive.learn.mbgcn.graph import KINDS, Bipartite, Columns, Part, Rows, bipartite
from ucdive.model.builder import assemble, gather
from ucdive.model.grid import Grid
from ucdive.model.mip import Mip
from ucdive.model.problem import Problem
from ucdive.model.screen import screen

_Status = highspy.HighsModelStatus
_LIMITS_PER_PERIOD = 10  # per round
_TOLERANCE_MW = 1e-4
_EQUAL = 1e-9  # SCIP's epsilon


@dataclass(frozen=True, eq=False)
class Root:
    mip: Mip  # with a row for each of `limits` at its end
    limits: Ints  # (n, 4) line, outage or -1, period, sign
    x: Floats
    reduced_cost: Floats
    dual: Floats
    basic: Bools

    def graph(self, targets: Ints) -> Bipartite:
        mip = self.mip
        part = Part.around(targets, mip.matrix)
        j, i = part.columns, part.rows
        x, lower, upper, none = self.x[j], mip.lower[j], mip.upper[j], np.zeros(len(j))
        whole = np.where((lower >= 0) & (upper <= 1), *map(KINDS.index, ("binary", "integer")))
        at_lower, at_upper = _equal(x, lower), _equal(x, upper)
        columns = Columns(
            kind=np.where(mip.integer[j], whole, KINDS.index("continuous")),
            cost=mip.cost[j],
            has_lower=np.isfinite(lower),
            has_upper=np.isfinite(upper),
            at_lower=at_lower,
            at_upper=at_upper,
            value=x,
            basis=np.select([self.basic[j], at_lower, at_upper], [1, 0, 2], 3),
            reduced_cost=self.reduced_cost[j],
            age=_equal(x, none).astype(float),
            incumbent=none,
            mean_incumbent=none,
        )
        activity, dual, low, high = (
            part.matrix @ x,
            self.dual[i],
            mip.row_lower[i],
            mip.row_upper[i],
        )
        idle = (dual == 0).astype(float)
        rows = Rows(low, high, _equal(activity, low), _equal(activity, high), dual, idle)
        return bipartite(part, columns, rows, float(np.linalg.norm(mip.cost)), lps=1)


def solve_root(problem: Problem, grid: Grid, clock: Clock, seconds: float) -> Root | None:
    """The LP optimum under every line limit, or None if it has none. Raises OutOfTime."""
    mip, keys = problem.mip, np.zeros((0, 4), int)
    deadline = clock.elapsed + min(seconds, clock.left)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex restarts cheaply
    highs.addVars(len(mip.cost), mip.lower, mip.upper)
    highs.changeColsCost(len(mip.cost), np.arange(len(mip.cost), dtype=np.int32), mip.cost)
    # Python runs signal handlers only between its own instructions, as in this callback.
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(clock.interrupted))
    rows, lower, upper = mip.matrix, mip.row_lower, mip.row_upper
    while True:
        highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
        if clock.interrupted or (left := deadline - clock.elapsed) <= 0:
            raise OutOfTime
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
        highs.run()
        if (status := highs.getModelStatus()) in (_Status.kTimeLimit, _Status.kInterrupt):
            raise OutOfTime
        if status != _Status.kOptimal:
            return None
        solution = highs.getSolution()
        x = np.asarray(solution.col_value)
        if not len(new := _broken(problem, grid, x, keys)):
            basis = highs.getBasicVariables()[1]
            basic = np.isin(np.arange(len(x)), basis)
            duals = np.asarray(solution.col_dual), np.asarray(solution.row_dual)
            return Root(mip, keys, x, *duals, basic)
        rows, upper = _limit_rows(problem, grid, new)
        lower, keys = np.full(len(new), -np.inf), np.concatenate([keys, new])
        mip = replace(
            mip,
            matrix=vstack([mip.matrix, rows], format="csr"),
            row_lower=np.concatenate([mip.row_lower, lower]),
            row_upper=np.concatenate([mip.row_upper, upper]),
        )


def _broken(problem: Problem, grid: Grid, x: Floats, known: Ints) -> Ints:
    """The worst few of each period's limits that x breaks and that have no row yet."""
    found = screen(grid, problem.net_injection(x))
    line, _, period, _ = found.keys.T
    excess = found.excess - gather(x, problem.overflow[line, period])
    seen = set(map(tuple, known.tolist()))
    fresh = np.array([tuple(key) not in seen for key in found.keys.tolist()], bool)
    order = np.lexsort((-excess, period))
    order = order[(fresh & (excess > _TOLERANCE_MW))[order]]
    rank = np.arange(len(order)) - np.searchsorted(period[order], period[order])
    return found.keys[order[rank < _LIMITS_PER_PERIOD]]


def _limit_rows(problem: Problem, grid: Grid, keys: Ints) -> tuple[csr_array, Floats]:
    """The paper's (10), with the format's overflow."""
    line, outage, period, sign = keys.T
    factors = np.array([grid.factors(*pair) for pair in keys[:, :2].tolist()]) * sign[:, None]
    lines, buses = grid.lines, factors.shape[1]
    cap = np.where(
        outage < 0, lines.normal_limit[line, period], lines.emergency_limit[line, period]
    )
    row, bus = np.nonzero(np.abs(factors) > _EQUAL)
    entries = [(row, period[row] * buses + bus, factors[row, bus])]
    flow = assemble(entries, (len(keys), problem.injection.shape[0])) @ problem.injection
    overflow = problem.overflow[line, period]
    soft = np.flatnonzero(overflow >= 0)
    paid = assemble([(soft, overflow[soft], np.ones(len(soft)))], flow.shape)
    return flow - paid, cap - np.einsum("nb,bn->n", factors, problem.fixed_injection[:, period])


def _equal(a: Floats, b: Floats) -> Bools:
    return np.abs(a - b) <= _EQUAL
