"""The LP of a submodel, kept in HiGHS so that added rows and moved bounds solve from warm."""

import logging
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

log = logging.getLogger(__name__)

TRACE = 5  # the log level of single LPs, below DEBUG

_Status = highspy.HighsModelStatus
_BASIS = highspy.HighsBasisStatus
_STATES = np.array([_BASIS.kLower, _BASIS.kBasic, _BASIS.kUpper, _BASIS.kZero], object)
_LOWER, _BASIC, _UPPER, _FREE = range(4)


class LpFailure(Exception):
    """HiGHS gave no answer, which proves nothing about the problem."""


@dataclass(frozen=True, eq=False)
class Point:
    """An LP optimum in whole-model terms."""

    problem: Problem  # with the cuts that the LP had
    x: Floats
    objective: float
    shortage: float  # MW that the artificial columns stand in for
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
        self, model: Submodel, ids: Ints, clock: Clock, start: Point | None, artificial_cost: float
    ) -> None:
        """System rows and hard limits may be missed at `artificial_cost` a MW, if it is finite."""
        self.model, self.clock = model, clock
        self.highs = load(model.mip, relax=True)
        self.highs.setOptionValue("solver", "simplex")
        self.limit_ids: Ints = np.zeros(0, int)
        self._limit_upper: Floats = np.zeros(0)
        self._place: Ints = np.arange(len(model.columns))  # of the model's columns in HiGHS
        self._artificial: Ints = np.zeros(0, int)
        self._artificial_cost = artificial_cost
        system = np.searchsorted(model.rows, model.problem.system_rows)
        for side, sign in ((model.mip.row_lower, 1.0), (model.mip.row_upper, -1.0)):
            self._add_artificial(system[np.isfinite(side[system])], sign)
        self._held = Fixing.none(model.problem)
        self.add_limits(ids)
        self._set_basis(start)

    def add_limits(self, ids: Ints) -> int:
        """Add those that are new, and say how many were."""
        ids = np.setdiff1d(ids, self.limit_ids)
        if not len(ids):
            return 0
        rows, first = self.model.limit_rows(ids), self.highs.getNumRow()
        new, matrix = rows.new_columns, rows.matrix
        nothing = np.zeros(len(new), np.int32), np.zeros(0, np.int32), np.zeros(0)
        cost = self.model.problem.mip.cost[new]
        self._place = np.append(self._place, self.highs.getNumCol() + np.arange(len(new)))
        self.highs.addCols(len(new), cost, *self.model.column_bounds(new), 0, *nothing)
        self.highs.changeObjectiveOffset(self.model.offset())
        self.highs.addRows(
            len(ids),
            np.full(len(ids), -np.inf),
            rows.upper,
            matrix.nnz,
            matrix.indptr,
            self._place[matrix.indices].astype(np.int32),
            matrix.data,
        )
        self._add_artificial(first + np.flatnonzero(self.model.limits.overflow(ids) < 0), -1.0)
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
                self.highs.setBasis(basis)

        return back

    def solve(self) -> Point:
        self.objective()
        return self._point()

    def objective(self, cutoff: float = np.inf) -> float:
        """The optimum, or any value from `cutoff` up once the optimum is known to lie there."""
        self.highs.setOptionValue("objective_bound", cutoff)
        status = self._run()
        if status == _Status.kObjectiveBound:
            return max(cutoff, self.highs.getObjectiveValue())
        self.highs.setOptionValue("objective_bound", np.inf)
        if status not in (_Status.kOptimal, _Status.kInfeasible):
            self.highs.clearSolver()  # a poor warm start is the usual cause
            status = self._run()
        if status == _Status.kInfeasible:
            raise Infeasible
        if status != _Status.kOptimal:
            raise LpFailure(self.highs.modelStatusToString(status))
        return self.highs.getObjectiveValue()

    def _run(self) -> highspy.HighsModelStatus:
        self.clock.check()
        highs = self.highs
        highs.setOptionValue("time_limit", highs.getRunTime() + self.clock.left)

        # Python runs signal handlers only between its own instructions, as in this callback.
        def watch(event: highspy.HighsCallbackEvent) -> None:
            if self.clock.interrupted:
                event.interrupt()

        highs.cbSimplexInterrupt.subscribe(watch)
        began = self.clock.elapsed
        highs.run()
        log.log(
            TRACE,
            "    LP of %d rows, %d columns, %d entries: %d pivots in %.3f s",
            *(highs.getNumRow(), highs.getNumCol(), highs.getNumNz()),
            *(highs.getInfo().simplex_iteration_count, self.clock.elapsed - began),
        )
        highs.cbSimplexInterrupt.unsubscribe(watch)
        if highs.getModelStatus() in (_Status.kTimeLimit, _Status.kInterrupt):
            raise OutOfTime
        return highs.getModelStatus()

    def _point(self) -> Point:
        model, solution = self.model, self.highs.getSolution()
        values, duals = np.asarray(solution.col_value), np.asarray(solution.row_dual)
        place, rows = self._place, len(model.rows)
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
            shortage=float(values[self._artificial].sum()),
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

    def _add_artificial(self, rows: Ints, sign: float) -> None:
        if not len(rows) or np.isinf(self._artificial_cost):
            return
        count, highs = len(rows), self.highs
        self._artificial = np.append(self._artificial, highs.getNumCol() + np.arange(count))
        cost, bounds = (
            np.full(count, self._artificial_cost),
            (np.zeros(count), np.full(count, np.inf)),
        )
        entries = np.arange(count, dtype=np.int32), rows.astype(np.int32), np.full(count, sign)
        highs.addCols(count, cost, *bounds, count, *entries)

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
        columns[self._place[basic[model.columns]]] = _BASIC
        activity = model.mip.matrix @ x[own]
        sides = _nearest_bound(activity, model.mip.row_lower, model.mip.row_upper)
        rows = [np.where(tight[model.rows], sides, _BASIC), np.where(tight_limits, _UPPER, _BASIC)]
        basis = highspy.HighsBasis()
        basis.col_status = _STATES[columns].tolist()
        basis.row_status = _STATES[np.concatenate(rows)].tolist()
        basis.alien = True  # HiGHS completes or trims it
        self.highs.setBasis(basis)


def _nearest_bound(value: Floats, lower: Floats, upper: Floats) -> Ints:
    side = np.where(upper - value < value - lower, _UPPER, _LOWER)
    return np.where(np.isinf(lower) & np.isinf(upper), _FREE, side)


def _spread(values: np.ndarray, index: Ints, size: int) -> np.ndarray:
    whole = np.zeros(size, values.dtype)
    whole[index] = values
    return whole
