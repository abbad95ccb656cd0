"""The LP of a submodel, kept in HiGHS so that added rows and moved bounds solve from warm."""

import logging
from collections.abc import Callable

import highspy
import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.clock import Clock, OutOfTime
from ucdive.search.relaxation import tuning
from ucdive.search.relaxation.point import Estimate, Point
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.singletons import Singletons
from ucdive.search.relaxation.submodel import Fixing, Submodel
from ucdive.search.relaxation.warm_start import BASIC, LOWER, UPPER, Shift, nearest_bound, set_basis
from ucdive.search.workers.highs import load

log = logging.getLogger(__name__)

TRACE = 5  # the log level of single LPs, below DEBUG
_PULSE_SECONDS = 0.15  # a long solve looks after the workers this often
_Status = highspy.HighsModelStatus
_DEVEX, _STEEPEST_EDGE = 1, 2


class LpFailure(Exception):
    """HiGHS gave no answer, which proves nothing about the problem."""


class Lp:
    def __init__(
        self,
        model: Submodel,
        ids: Ints,
        clock: Clock,
        start: Estimate | None,
        artificial_cost: float,
    ) -> None:
        """System rows and hard limits may be missed at `artificial_cost` a MW, if it is finite."""
        self.model, self.clock = model, clock
        self.meanwhile: Callable[[], None] = lambda: None  # called now and then in a long solve
        system = np.searchsorted(model.rows, model.problem.system_rows)
        self._singletons = Singletons(model.mip, system)
        self._mip, self._rows = self._singletons.mip, model.rows[self._singletons.kept]
        self.highs = load(self._mip, relax=True)
        self.highs.setOptionValue("solver", "simplex")
        # Steepest-edge weights cost a solve for each row of every new basis, and seldom earn it.
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self.limit_ids: Ints = np.zeros(0, int)
        self._limit_upper: Floats = np.zeros(0)
        self._place: Ints = np.arange(len(model.columns))  # of the model's columns in HiGHS
        self._artificial: Ints = np.zeros(0, int)
        self._artificial_cost = artificial_cost
        self._shift, self._held = Shift.none(), Fixing.none(model.problem)
        system = np.searchsorted(self._singletons.kept, system)
        for side, sign in ((self._mip.row_lower, 1.0), (self._mip.row_upper, -1.0)):
            self._add_artificial(system[np.isfinite(side[system])], sign)
        self.add_limits(ids)
        if start and not isinstance(start, Point):
            self._start_from_prices(start)
        self._start_from_basis(start if isinstance(start, Point) else None)
        new = np.isin(self._rows, start.rows if isinstance(start, Point) else [], invert=True)
        self._far = start is not None and new.sum() > tuning.FAR_ROWS

    def add_limits(self, ids: Ints) -> None:
        ids = np.setdiff1d(ids, self.limit_ids)
        if not len(ids):
            return
        rows, first = self.model.limit_rows(ids), self.highs.getNumRow()
        new, matrix = rows.new_columns, rows.matrix
        nothing = np.zeros(len(new), np.int32), np.zeros(0, np.int32), np.zeros(0)
        cost = self.model.problem.mip.cost[new]
        self._place = np.append(self._place, self.highs.getNumCol() + np.arange(len(new)))
        self.highs.addCols(len(new), cost, *self.model.column_bounds(new), 0, *nothing)
        self.highs.changeObjectiveOffset(self.model.offset() + self._shift.constant)
        entries = matrix.indptr, self._place[matrix.indices].astype(np.int32), matrix.data
        self.highs.addRows(len(ids), np.full(len(ids), -np.inf), rows.upper, matrix.nnz, *entries)
        self._add_artificial(first + np.flatnonzero(self.model.limits.overflow(ids) < 0), -1.0)
        self.limit_ids = np.concatenate([self.limit_ids, ids])
        self._limit_upper = np.concatenate([self._limit_upper, rows.upper])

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
        at = position[changed]
        lower = np.maximum(self._mip.lower[at], fixing.on[changed])
        upper = np.minimum(self._mip.upper[at], ~fixing.off[changed])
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

    def objective(self, cutoff: float = np.inf, pivots: int | None = None) -> float:
        """The optimum, or less once the dual simplex has passed `cutoff` or made its `pivots`."""
        if self._far:
            self._far = False
            self._cover_distance()
        self.highs.setOptionValue("simplex_iteration_limit", pivots or highspy.kHighsIInf)
        self.highs.setOptionValue("objective_bound", cutoff)
        status = self._run()
        if status == _Status.kObjectiveBound:
            return max(cutoff, self.highs.getObjectiveValue())
        if status == _Status.kIterationLimit:
            return self.highs.getObjectiveValue()
        if status not in (_Status.kOptimal, _Status.kInfeasible):
            self.highs.setOptionValue("objective_bound", np.inf)
            self.highs.clearSolver()  # a poor warm start is the usual cause
            status = self._run()
        if status == _Status.kInfeasible:
            raise Infeasible
        if status != _Status.kOptimal:
            raise LpFailure(self.highs.modelStatusToString(status))
        return self.highs.getObjectiveValue()

    def _cover_distance(self) -> None:
        """Far from the optimum, steepest edges save enough pivots to pay for their weights."""
        highs = self.highs
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _STEEPEST_EDGE)
        self._run()
        basis = highs.getBasis()
        highs.clearSolver()  # or it would not take the option
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        if basis.valid:
            highs.setBasis(basis)

    def _run(self) -> highspy.HighsModelStatus:
        self.clock.check()
        highs, clock, began = self.highs, self.clock, self.clock.elapsed
        due, raised = began + _PULSE_SECONDS, list[BaseException]()

        # Python hears signals only between its own instructions, as in this callback.
        def pulse(event: highspy.HighsCallbackEvent) -> None:
            nonlocal due
            try:
                if clock.interrupted or clock.elapsed > due:
                    clock.check()
                    self.meanwhile()
                    due = clock.elapsed + _PULSE_SECONDS
            except BaseException as error:  # it must not unwind through HiGHS
                raised.append(error)
            event.interrupt(bool(raised))

        highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
        highs.cbSimplexInterrupt.subscribe(pulse)
        highs.run()
        highs.cbSimplexInterrupt.unsubscribe(pulse)
        if raised or highs.getModelStatus() == _Status.kTimeLimit:
            raise raised[0] if raised else OutOfTime
        size = highs.getNumRow(), highs.getNumCol(), highs.getNumNz()
        text = "    LP of %d rows, %d columns, %d entries: %d pivots in %.3f s"
        log.log(TRACE, text, *size, highs.getInfo().simplex_iteration_count, clock.elapsed - began)
        return highs.getModelStatus()

    def _point(self) -> Point:
        model, solution = self.model, self.highs.getSolution()
        values, duals = np.asarray(solution.col_value), np.asarray(solution.row_dual)
        place, rows = self._place, len(self._rows)
        # HiGHS solves an all-zero matrix without a factorisation, and crashes if asked for it.
        all_rows = -1 - np.arange(len(duals))
        basic = self.highs.getBasicVariables()[1] if self.highs.getNumNz() else all_rows
        is_basic, is_tight = np.zeros(len(values), bool), np.ones(len(duals), bool)
        is_basic[basic[basic >= 0]] = True
        is_tight[-1 - basic[basic < 0]] = False
        self._shift.restore(duals, is_tight, is_basic)

        width, height = len(model.fixed), len(model.problem.mip.row_lower)
        row_dual = _spread(duals[:rows], self._rows, height)
        tight_rows = _spread(is_tight[:rows], self._rows, height)
        column_dual, own = np.asarray(solution.col_dual), len(self._mip.cost)
        columns, held, dual = self._singletons.binding(values[:own], column_dual[:own])
        row_dual[model.rows[held]], tight_rows[model.rows[held]] = dual, True
        column_dual[columns], is_basic[columns] = 0, True
        return Point(
            problem=model.problem,
            x=model.expand(values[place]),
            row_dual=row_dual,
            limit_ids=self.limit_ids,
            limit_price=np.where(is_tight[rows:], np.maximum(-duals[rows:], 0), 0),
            smooth=False,
            objective=self.highs.getObjectiveValue(),
            shortage=float(values[self._artificial].sum()),
            column_dual=_spread(column_dual[place], model.columns, width),
            rows=model.rows,
            basic_columns=_spread(is_basic[place], model.columns, width),
            tight_rows=tight_rows,
            tight_limits=is_tight[rows:],
        )

    def _add_artificial(self, rows: Ints, sign: float) -> None:
        if not len(rows) or np.isinf(self._artificial_cost):
            return
        count, highs = len(rows), self.highs
        self._artificial = np.append(self._artificial, highs.getNumCol() + np.arange(count))
        bounds = np.zeros(count), np.full(count, np.inf)
        entries = np.arange(count, dtype=np.int32), rows.astype(np.int32), np.full(count, sign)
        highs.addCols(count, np.full(count, self._artificial_cost), *bounds, count, *entries)

    def _start_from_prices(self, start: Estimate) -> None:
        problem, none = self.model.problem, np.zeros(len(self.limit_ids))
        own = _fitted(start.row_dual, len(problem.mip.row_lower))[self._rows]
        if problem.structure:
            own *= problem.structure.priced_rows[self._rows]
        _, at, source = np.intersect1d(self.limit_ids, start.limit_ids, return_indices=True)
        dual = np.append(own, _spread(-start.limit_price[source], at, len(none)))
        lower = np.append(self._mip.row_lower, none - np.inf)
        upper = np.append(self._mip.row_upper, self._limit_upper)
        self._shift = Shift.apply(self.highs, dual, lower, upper)
        self.highs.changeObjectiveOffset(self.model.offset() + self._shift.constant)

    def _start_from_basis(self, start: Point | None) -> None:
        model, mip, whole = self.model, self._mip, self.model.problem.mip
        structure = model.problem.structure
        if structure is None and (start is None or len(model.rows) < start.tight_rows.sum()):
            return  # presolve does more for a model from a file than a broken basis would
        if start is None:
            x, basic = whole.lower, np.zeros(len(whole.cost), bool)
            tight = np.zeros(len(whole.row_lower), bool)
            tight_limits = np.zeros(len(self.limit_ids), bool)
        else:
            x, basic = start.x, start.basic_columns.copy()
            tight = _fitted(start.tight_rows, len(whole.row_lower))
            tight_limits = np.isin(self.limit_ids, start.limit_ids[start.tight_limits])
        if structure is not None:
            # Each new output is basic in the row that defines it, which saves a pivot apiece.
            fresh = np.ones(len(tight), bool)
            fresh[start.rows[start.rows < len(tight)] if start else []] = False
            fresh = fresh[structure.defining_rows]
            basic[structure.thermal.power[fresh]] = tight[structure.defining_rows[fresh]] = True

        own = model.columns[: len(mip.cost)]
        basic[own[self._singletons.held_by(tight[model.rows])]] = False
        columns = np.full(self.highs.getNumCol(), LOWER)
        columns[: len(own)] = nearest_bound(x[own], mip.lower, mip.upper)
        columns[self._place[basic[model.columns]]] = BASIC
        sides = nearest_bound(mip.matrix @ x[own], mip.row_lower, mip.row_upper)
        rows = [np.where(tight[self._rows], sides, BASIC), np.where(tight_limits, UPPER, BASIC)]
        set_basis(self.highs, columns, np.concatenate(rows))


def _spread(values: np.ndarray, index: Ints, size: int) -> np.ndarray:
    whole = np.zeros(size, values.dtype)
    whole[index] = values
    return whole


def _fitted(values: np.ndarray, size: int) -> np.ndarray:
    """A copy for a problem with more cuts, or fewer."""
    return np.pad(values[:size], (0, max(size - len(values), 0)))
