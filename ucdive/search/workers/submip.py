"""A reduced MIP for a solver process, and what its answers mean for the whole problem."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.builder import assemble, gather
from ucdive.model.covers import Covers
from ucdive.model.mip import Mip
from ucdive.search.primal.window import Window
from ucdive.search.relaxation.submodel import Fixing, Submodel
from ucdive.search.state import State


@dataclass(eq=False)
class SubMip:
    name: str
    fixing: Fixing
    model: Submodel
    mip: Mip
    limit_ids: Ints
    # Every schedule that the fixing excludes costs at least this. -inf for a mere heuristic.
    excluded: float
    stand_in_periods: Ints
    last: Floats | None = None  # the solver's best point, in the MIP's own columns
    window: Window | None = None  # where its answer goes in the best schedule
    seconds: float = np.inf  # that it was given
    bound: float = -np.inf  # of this MIP alone
    gain: float = 0.0  # by which its schedules lowered the best cost

    def start(self, x: Floats) -> Floats:
        return np.concatenate([x[self.model.columns], np.zeros(len(self.stand_in_periods))])

    def periods_stood_in(self, values: Floats) -> Ints:
        return self.stand_in_periods[values[len(self.model.columns) :] > 1e-7]


def build(
    state: State,
    name: str,
    fixing: Fixing,
    ids: Ints,
    *,
    excluded: float = -np.inf,
    bounds: tuple[Floats, Floats] | None = None,
) -> SubMip:
    """Raises Infeasible if the fixings contradict the rows outright."""
    problem = state.problem
    model = Submodel(state.limits, *(bounds or fixing.bounds(problem, state.curtailed)))
    rows = model.limit_rows(ids)
    own, new = model.mip, rows.new_columns
    extra = _stand_ins(model, ids, ~state.curtailed, binding=excluded > -np.inf)
    periods, cost, amount, columns = extra
    low, high = model.column_bounds(new)
    widened = hstack([own.matrix, csr_array((len(own.row_lower), len(new)))], format="csr")
    mip = Mip(
        cost=np.concatenate([own.cost, problem.mip.cost[new], cost]),
        offset=model.offset(),
        lower=np.concatenate([own.lower, low, np.zeros(len(cost))]),
        upper=np.concatenate([own.upper, high, amount]),
        integer=np.concatenate([own.integer, problem.mip.integer[new], np.zeros(len(cost), bool)]),
        matrix=hstack([vstack([widened, rows.matrix], format="csr"), columns], format="csr"),
        row_lower=np.concatenate([own.row_lower, np.full(len(ids), -np.inf)]),
        row_upper=np.concatenate([own.row_upper, rows.upper]),
    )
    if problem.structure and state.limits.lifting:
        covers = sum(state.cuts, problem.structure.knapsacks.plain)
        mip = _with_covers(mip, model, covers, periods)
    return SubMip(name, fixing, model, _without_empty_rows(mip), ids, excluded, periods)


def _without_empty_rows(mip: Mip) -> Mip:
    """Those that rounding leaves a little broken would make a solver call the MIP infeasible."""
    kept = (np.diff(mip.matrix.indptr) > 0) | (mip.row_lower > 1e-4) | (mip.row_upper < -1e-4)
    lower, upper = mip.row_lower[kept], mip.row_upper[kept]
    return replace(mip, matrix=mip.matrix[kept], row_lower=lower, row_upper=upper)


def _with_covers(mip: Mip, model: Submodel, covers: Covers, stand_in_periods: Ints) -> Mip:
    # A cut whose overflow column the MIP lacks would forbid that overflow.
    lacking = np.isinf(model.upper) & (model.position < 0)
    kept = abs(covers.matrix) @ lacking == 0
    covers = Covers(covers.matrix[kept], covers.lower[kept], covers.period[kept])
    stand_ins = csr_array(covers.period[:, None] == stand_in_periods, dtype=float)
    rows = hstack([covers.matrix[:, model.columns], stand_ins], format="csr")
    lower = covers.lower - covers.matrix @ (model.fixed * (model.position < 0))
    return replace(
        mip,
        matrix=vstack([mip.matrix, rows], format="csr"),
        row_lower=np.concatenate([mip.row_lower, lower]),
        row_upper=np.concatenate([mip.row_upper, np.full(len(lower), np.inf)]),
    )


def _stand_ins(
    model: Submodel, ids: Ints, left_out: Bools, *, binding: bool
) -> tuple[Ints, Floats, Floats, csr_array]:
    """One column per island and period for the curtailment that was left out.

    It eases each line limit as much as the best-placed of those loads would. So it can do all
    that they can, and the MIP's bound holds with them too. A heuristic needs none.
    """
    structure, whole = model.problem.structure, model.problem.mip
    height = len(model.rows) + len(ids)
    if structure is None or not binding:
        return np.zeros(0, int), np.zeros(0), np.zeros(0), csr_array((height, 0))
    left_out = left_out & (structure.curtail >= 0)
    amount, cost = np.zeros((2, *structure.balance_rows.shape))
    np.add.at(amount, structure.island, gather(whole.upper, structure.curtail) * left_out)
    bus, period = np.nonzero(left_out)
    cost[structure.island[bus], period] = whole.cost[structure.curtail[bus, period]]
    used = amount > 0
    column = np.cumsum(used).reshape(used.shape) - 1
    balance = np.searchsorted(model.rows, structure.balance_rows[used])
    entries = [(balance, column[used], np.ones(len(balance)))]
    for t, at, factors in model.limits.by_period(ids):
        for island in np.flatnonzero(used[:, t]):
            easiest = factors[:, left_out[:, t] & (structure.island == island)].min(axis=1)
            entries.append((len(model.rows) + at, np.full(len(at), column[island, t]), easiest))
    matrix = assemble(entries, (height, len(balance)))
    return np.nonzero(used)[1], cost[used], amount[used], matrix
