"""The LP of a submodel, kept in HiGHS so that added rows and moved bounds solve from warm."""

from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.clock import Clock, OutOfTime
from ucdive.model.problem import Problem
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.submodel import Fixing, Submodel
from ucdive.search.workers.highs import load

_Status = highspy.HighsModelStatus
_BASIS = highspy.HighsBasisStatus
_STATES = np.array([_BASIS.kLower, _BASIS.kBasic, _BASIS.kUpper, _BASIS.kZero], object)
_LOWER, _BASIC, _UPPER, _FREE = range(4)
_DEVEX = 1


class LpFailure(Exception):
    """HiGHS gave no answer, which proves nothing about the problem."""


@dataclass(frozen=True, eq=False)
class Point:
    """An LP optimum in whole-model terms."""

    problem: Problem  # with the cuts that the LP had
    x: Floats
    objective: float
    shortage: float  # MW of balance or reserve that the artificial columns stand in for
    row_dual: Floats  # 0 for the rows that were reduced away
    column_dual: Floats  # likewise
    limit_ids: Ints
    limit_price: Floats  # not negative
    limit_slack: Floats
    rows: Ints  # those that were not reduced away
    basic_columns: Bools
    tight_rows: Bools
    tight_limits: Bools


class Lp:
    def __init__(
        self, model: Submodel, ids: Ints, clock: Clock, start: Point | None, *, elastic: bool
    ) -> None:
        """With `elastic`, balance and reserve may be missed at a high price."""
        self.model, self.clock = model, clock
        self.highs = load(model.mip, relax=True)
        self.highs.setOptionValue("solver", "simplex")
        self.limit_ids: Ints = np.zeros(0, int)
        self._limit_upper: Floats = np.zeros(0)
        if elastic:
            self._add_artificial()
        self._artificial = self.highs.getNumCol() - len(model.mip.cost)
        self._held = Fixing.none(model.problem)
        self.add_limits(ids)
        self._set_basis(start)

    def add_limits(self, ids: Ints) -> int:
        """Add those that are new, and say how many were."""
        ids = np.setdiff1d(ids, self.limit_ids)
        if not len(ids):
            return 0
        rows = self.model.limit_rows(ids)
        new, matrix = rows.new_columns, rows.matrix
        nothing = np.zeros(len(new), np.int32), np.zeros(0, np.int32), np.zeros(0)
        cost = self.model.problem.mip.cost[new]
        self.highs.addCols(len(new), cost, *self.model.column_bounds(new), 0, *nothing)
        self.highs.changeObjectiveOffset(self.model.offset())
        self.highs.addRows(
            len(ids),
            np.full(len(ids), -np.inf),
            rows.upper,
            matrix.nnz,
            matrix.indptr,
            self._place(matrix.indices),
            matrix.data,
        )
        self.limit_ids = np.concatenate([self.limit_ids, ids])
        self._limit_upper = np.concatenate([self._limit_upper, rows.upper])
        return len(ids)

    def hold(self, fixing: Fixing) -> None:
        """Fix these commitments by their bounds, and free the ones held so before."""
        on = self.model.problem.on
        changed = ((fixing.on != self._held.on) | (fixing.off != self._held.off)) & (on >= 0)
        position = self.model.position[on]
        gone = (position < 0) & (on >= 0)
        value = self.model.fixed[on] > 0.5
        if (gone & np.where(value, fixing.off, fixing.on)).any():
            raise Infeasible
        changed &= ~gone
        at, mip = position[changed], self.model.mip
        lower = np.maximum(mip.lower[at], fixing.on[changed])
        upper = np.minimum(mip.upper[at], ~fixing.off[changed])
        self.highs.changeColsBounds(len(at), at.astype(np.int32), lower, upper)
        self._held = fixing

    def bookmark(self) -> Callable[[], None]:
        """A function that returns to the present basis, which beats pivoting back to it."""
        basis, rows = self.highs.getBasis(), self.highs.getNumRow()

        def back() -> None:
            if self.highs.getNumRow() == rows:
                # Steepest-edge weights would be worked out afresh for only a few pivots.
                self.highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
                self.highs.setBasis(basis)

        return back

    def solve(self) -> Point:
        status = self._run()
        if status not in (_Status.kOptimal, _Status.kInfeasible):
            self.highs.clearSolver()  # a poor warm start is the usual cause
            status = self._run()
        if status == _Status.kInfeasible:
            raise Infeasible
        if status != _Status.kOptimal:
            raise LpFailure(self.highs.modelStatusToString(status))
        return self._point()

    def _run(self) -> highspy.HighsModelStatus:
        self.clock.check()
        highs = self.highs
        highs.setOptionValue("time_limit", highs.getRunTime() + self.clock.left)

        # Python runs signal handlers only between its own instructions, as in this callback.
        def watch(event: highspy.HighsCallbackEvent) -> None:
            if self.clock.interrupted:
                event.interrupt()

        highs.cbSimplexInterrupt.subscribe(watch)
        highs.run()
        highs.cbSimplexInterrupt.unsubscribe(watch)
        if highs.getModelStatus() in (_Status.kTimeLimit, _Status.kInterrupt):
            raise OutOfTime
        return highs.getModelStatus()

    def _point(self) -> Point:
        model, solution = self.model, self.highs.getSolution()
        values, duals = np.asarray(solution.col_value), np.asarray(solution.row_dual)
        place = self._place(np.arange(len(model.columns)))
        own, rows = len(model.mip.cost), len(model.rows)
        # HiGHS solves an all-zero matrix without a factorisation, and crashes if asked for it.
        all_rows = -1 - np.arange(len(duals))
        basic = self.highs.getBasicVariables()[1] if self.highs.getNumNz() else all_rows
        is_basic, is_tight = np.zeros(len(values), bool), np.ones(len(duals), bool)
        is_basic[basic[basic >= 0]] = True
        is_tight[-1 - basic[basic < 0]] = False
        width, height = len(model.fixed), len(model.problem.mip.row_lower)
        return Point(
            problem=model.problem,
            x=model.expand(values[place]),
            objective=self.highs.getObjectiveValue(),
            shortage=float(values[own : own + self._artificial].sum()),
            row_dual=_spread(duals[:rows], model.rows, height),
            column_dual=_spread(np.asarray(solution.col_dual)[place], model.columns, width),
            limit_ids=self.limit_ids,
            limit_price=np.maximum(-duals[rows:], 0),
            limit_slack=self._limit_upper - np.asarray(solution.row_value)[rows:],
            rows=model.rows,
            basic_columns=_spread(is_basic[place], model.columns, width),
            tight_rows=_spread(is_tight[:rows], model.rows, height),
            tight_limits=is_tight[rows:],
        )

    def _place(self, position: np.ndarray) -> np.ndarray:
        """Overflow columns come after the artificial ones."""
        late = position >= len(self.model.mip.cost)
        return (position + late * self._artificial).astype(np.int32)

    def _add_artificial(self) -> None:
        structure = self.model.problem.structure
        if structure is None:
            return
        balance = structure.balance_rows.ravel()
        rows = np.searchsorted(self.model.rows, np.append(balance, self.model.problem.system_rows))
        count = len(rows)
        signs = np.where(np.arange(count) < len(balance), -1.0, 1.0)
        cost = np.full(count, _artificial_cost(self.model.problem))
        starts, bounds = np.arange(count, dtype=np.int32), (np.zeros(count), np.full(count, np.inf))
        self.highs.addCols(count, cost, *bounds, count, starts, rows.astype(np.int32), signs)

    def _set_basis(self, start: Point | None) -> None:
        model, whole = self.model, self.model.problem.mip
        structure = model.problem.structure
        if structure is None and (start is None or len(model.rows) < start.tight_rows.sum()):
            return  # presolve does more for a model from a file than a broken basis would
        if start is None:
            x, basic = whole.lower, np.zeros(len(whole.cost), bool)
            tight = np.zeros(len(whole.row_lower), bool)
            tight_limits = np.zeros(len(self.limit_ids), bool)
        else:
            x, basic, tight = start.x, start.basic_columns.copy(), start.tight_rows
            tight = np.pad(tight, (0, max(len(whole.row_lower) - len(tight), 0)))
            tight_limits = np.isin(self.limit_ids, start.limit_ids[start.tight_limits])
        if structure is not None:
            # Each new output is basic in the row that defines it, which saves a pivot apiece.
            fresh = ~np.isin(structure.defining_rows, start.rows if start else [])
            basic[structure.thermal.power[fresh]] = tight[structure.defining_rows[fresh]] = True

        own = model.columns[: len(model.mip.cost)]
        columns = np.full(self.highs.getNumCol(), _LOWER)
        columns[: len(own)] = _nearest_bound(x[own], model.mip.lower, model.mip.upper)
        columns[self._place(np.flatnonzero(basic[model.columns]))] = _BASIC
        activity = model.mip.matrix @ x[own]
        sides = _nearest_bound(activity, model.mip.row_lower, model.mip.row_upper)
        rows = [np.where(tight[model.rows], sides, _BASIC), np.where(tight_limits, _UPPER, _BASIC)]
        basis = highspy.HighsBasis()
        basis.col_status = _STATES[columns].tolist()
        basis.row_status = _STATES[np.concatenate(rows)].tolist()
        basis.alien = True  # HiGHS completes or trims it
        self.highs.setBasis(basis)


def _artificial_cost(problem: Problem) -> float:
    """Dearer than any real MW, so that it is used only when nothing else can serve."""
    assert problem.structure
    mip, units = problem.mip, problem.structure.response.units
    others = np.abs(mip.cost[~problem.structure.unit_columns & ~mip.integer]).max(initial=0)
    running = np.abs(units.min_cost).sum() / max(units.max_power.sum(), 1)
    slope = np.abs(units.segment_cost * units.segment_mw).sum() / max(units.max_power.sum(), 1)
    return float(max(2 * others, 500 * (running + slope), 1))


def _nearest_bound(value: Floats, lower: Floats, upper: Floats) -> Ints:
    side = np.where(upper - value < value - lower, _UPPER, _LOWER)
    return np.where(np.isinf(lower) & np.isinf(upper), _FREE, side)


def _spread(values: np.ndarray, index: Ints, size: int) -> np.ndarray:
    whole = np.zeros(size, values.dtype)
    whole[index] = values
    return whole
