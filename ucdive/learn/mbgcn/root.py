"""The first LP of a whole case, solved by HiGHS, with the features that SCIP would show for it."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack

from ucdive.arrays import Bools, Floats, Ints
from ucdive.clock import Clock, OutOfTime
from ucdive.learn.mbgcn.graph import KINDS, Bipartite, Columns, Part, Rows, bipartite
from ucdive.model.builder import assemble
from ucdive.model.grid import Grid
from ucdive.model.mip import Mip
from ucdive.model.problem import Problem
from ucdive.search.relaxation.limits import Limits

_Status = highspy.HighsModelStatus
_LIMITS_PER_PERIOD = 10  # per round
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
    mip, limits, ids = problem.mip, Limits(problem, grid), np.zeros(0, int)
    limits.lifting = False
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
        if not len(new := np.setdiff1d(limits.broken(x, _LIMITS_PER_PERIOD), ids)):
            basis = highs.getBasicVariables()[1]
            basic = np.isin(np.arange(len(x)), basis)
            duals = np.asarray(solution.col_dual), np.asarray(solution.row_dual)
            return Root(mip, limits.keys[ids], x, *duals, basic)
        rows, upper = _limit_rows(limits, new)
        lower, ids = np.full(len(new), -np.inf), np.concatenate([ids, new])
        mip = replace(
            mip,
            matrix=vstack([mip.matrix, rows], format="csr"),
            row_lower=np.concatenate([mip.row_lower, lower]),
            row_upper=np.concatenate([mip.row_upper, upper]),
        )


def _limit_rows(limits: Limits, ids: Ints) -> tuple[csr_array, Floats]:
    """The paper's (10), with the format's overflow."""
    problem, period = limits.problem, limits.keys[ids, 2]
    buses = len(problem.fixed_injection)
    factors = limits.factors_at(ids, np.arange(buses))
    row, bus = np.nonzero(np.abs(factors) > _EQUAL)
    entries = [(row, period[row] * buses + bus, factors[row, bus])]
    flow = assemble(entries, (len(ids), problem.injection.shape[0])) @ problem.injection
    overflow = limits.overflow(ids)
    soft = np.flatnonzero(overflow >= 0)
    paid = assemble([(soft, overflow[soft], np.ones(len(soft)))], flow.shape)
    return flow - paid, limits.cap[ids] - limits.flows_of(ids, problem.fixed_injection)


def _equal(a: Floats, b: Floats) -> Bools:
    return np.abs(a - b) <= _EQUAL
