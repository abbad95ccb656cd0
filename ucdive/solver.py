"""One solve from end to end: predict, search, check."""

import logging
import math
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case, Security
from ucdive.check.validator import check_schedule
from ucdive.check.verdict import Verdict
from ucdive.clock import Clock, OutOfTime
from ucdive.model.formulation import Formulation
from ucdive.model.grid import Grid
from ucdive.model.idling import keep_idle_units_on
from ucdive.model.problem import Problem
from ucdive.model.tight import build_tight
from ucdive.options import Options
from ucdive.search.driver import Search
from ucdive.search.guess.baseline import without_learning
from ucdive.search.guess.prediction import Guess, Hint, Prediction
from ucdive.search.incumbent import Incumbent, allowance, relative_gap
from ucdive.search.paper import solve_as_published
from ucdive.search.plain import solve_plainly
from ucdive.search.primal.dispatch import dispatch
from ucdive.search.proof.branching import Rule, StrongBranching
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.market_prices import native_prices
from ucdive.search.relaxation.point import Point
from ucdive.search.state import State
from ucdive.search.workers.runner import SubMipRunner
from ucdive.search.workspace import Workspace
from ucdive.solution.record import Milestone, Status
from ucdive.solution.result import Result
from ucdive.solution.schedule import Prices, Schedule

log = logging.getLogger(__name__)


class Model(Protocol):
    """A problem that can read its own solutions: a native formulation or an exported model."""

    @property
    def problem(self) -> Problem: ...

    def schedule(self, x: Floats) -> Schedule: ...

    def check(self, x: Floats, security: Security) -> Verdict:
        """The last word on a candidate, with its true cost."""

    def prices(self, dispatch: Point, limits: Limits) -> Prices | None: ...


@dataclass(frozen=True, eq=False)
class _Native:
    case: Case
    formulation: Formulation

    @property
    def problem(self) -> Problem:
        return self.formulation.problem

    def schedule(self, x: Floats) -> Schedule:
        return self.formulation.schedule(x)

    def check(self, x: Floats, security: Security) -> Verdict:
        return check_schedule(self.case, self.schedule(x), security)

    def prices(self, dispatch: Point, limits: Limits) -> Prices:
        return native_prices(self.case, self.formulation, limits, dispatch)


@dataclass
class Statistics:
    """Counts that a solve fills in for a benchmark."""

    branchings: int = 0  # in SCIP; with none, the branching rule had no say


def solve_case(
    case: Case,
    options: Options,
    clock: Clock | None = None,
    *,
    start: Guess | None = None,
    on_progress: Callable[[Milestone], None] | None = None,
    statistics: Statistics | None = None,
    workspace: Workspace | None = None,
) -> Result:
    clock = clock or Clock(options.time_limit)
    as_given = options.model == "none" or options.search == "paper"
    build = build_tight
    if options.formulation == "state-transition":
        from ucdive.model.transition import build_transition as build
    formulation = build(case if as_given else keep_idle_units_on(case))
    return solve_model(
        case,
        _Native(case, formulation),
        options,
        clock,
        start=start,
        on_progress=on_progress,
        statistics=statistics,
        workspace=workspace,
    )


def solve_model(
    case: Case,
    model: Model,
    options: Options,
    clock: Clock,
    *,
    start: Guess | None = None,
    bound: float = -math.inf,
    on_progress: Callable[[Milestone], None] | None = None,
    statistics: Statistics | None = None,
    workspace: Workspace | None = None,
) -> Result:
    """`bound` is one that the caller has already proven for this model."""
    rule = _tree_rule(options.branching)
    incumbent = Incumbent(clock, options.gap, on_progress)
    incumbent.prove(bound, "given")
    clock.reserved = _time_to_finish(case, options.cores, clock.limit)
    with nullcontext(workspace) if workspace else Workspace() as space:
        state = State(model.problem, case.units, space.grid(case, options.security), incumbent)
        if options.cores > 1 or workspace:
            space.prepare_check(case, options.security)
        runner = SubMipRunner(state, options, space.pool)
        name = _search(case, runner, options, start, rule)
        if statistics:
            statistics.branchings = runner.branchings
        return _conclude(case, model, state, options, name)


def _tree_rule(branching: str) -> Rule:
    if branching == "relpscost":
        return StrongBranching()
    from ucdive.learn.mbgcn.branching.in_tree import TreeRule
    from ucdive.learn.mbgcn.branching.rule import require_brancher

    return TreeRule(require_brancher(branching))


def _search(
    case: Case, runner: SubMipRunner, options: Options, start: Guess | None, rule: Rule
) -> str:
    """Fill the incumbent. Returns the name of the predictor that answered."""
    state = runner.state
    clock, incumbent, name = state.clock, state.incumbent, "none"
    try:
        clock.check()
        if options.model == "none":
            solve_plainly(state, runner, options)
        else:
            afresh = partial(predict, case, state.limits.grid, options, clock)
            prediction = start.prediction(case, afresh) if start else afresh()
            name = prediction.name
            clock.check()
            hint = Hint.of(prediction, case, state.limits.grid)
            if options.search == "paper":
                solve_as_published(state, runner, options, hint)
            else:
                Search(runner, options, hint, rule).run()
    except OutOfTime:
        log.info("interrupted" if clock.interrupted else "the time limit is reached")
        runner.salvage()
    except MemoryError:
        if incumbent.best is None:
            raise
        log.warning("the memory ran out, so the search stops at the best schedule so far")
    finally:
        runner.pool.cancel_all()
    clock.reserved -= state.dispatch_seconds
    if incumbent.best and incumbent.best.dispatch is None:
        with suppress(OutOfTime, MemoryError):
            dispatch(state, incumbent.best.x, runner.warm, "dispatch")
    return name


def predict(case: Case, grid: Grid, options: Options, clock: Clock) -> Prediction:
    prediction = None
    if options.model != "lp":
        from ucdive.learn.predictors import load_predictor

        # The paper's search never corrects its guess, so it needs a calibrated confidence.
        calibrated = (options.model, options.search) == ("auto", "paper")
        prediction = load_predictor("pi-gcn" if calibrated else options.model)(case, grid, clock)
    if prediction is None:
        return without_learning(case, grid)
    if prediction.price is None and options.search == "prove":  # they keep the first LP small
        return replace(prediction, price=without_learning(case, grid).price)
    return prediction


def _time_to_finish(case: Case, cores: int, limit: float) -> float:
    """Seconds to keep back for the check and the files, which grow with the grid."""
    cells = (len(case.buses) + len(case.lines) + len(case.units)) * case.periods
    pairs = (
        np.isfinite(case.lines.emergency_limit).any() * len(case.contingencies) * len(case.buses)
    )
    # With a second core, most of the outages' work is done beside the search.
    return float(min(2e-6 * cells + (8e-9 if cores > 1 else 5e-8) * pairs, 0.5 * limit))


def _conclude(case: Case, model: Model, state: State, options: Options, name: str) -> Result:
    incumbent, security = state.incumbent, options.security
    bound = incumbent.bound if math.isfinite(incumbent.bound) else None
    for candidate in incumbent.candidates:
        verdict = model.check(candidate.x, security)
        if not verdict.valid:
            log.warning("the validator rejected a schedule: %s", verdict.violations[0].message)
            continue
        cost = verdict.cost
        if bound is not None and bound > cost + allowance(cost, 1e-6):
            log.warning("a solver's bound lies above a checked schedule, so no bound is reported")
            bound = None
        gap = None
        if bound is not None:
            bound = min(bound, cost)
            gap = relative_gap(cost, bound)
        proven = bound is not None and cost - bound <= allowance(cost, options.gap)
        prices = None
        if candidate.dispatch:
            prices = model.prices(candidate.dispatch, state.limits)
        else:
            log.warning("there was no time to price this schedule, so it has no prices")
        status: Status = "optimal" if proven else "feasible"
        seconds, history = state.clock.elapsed, tuple(incumbent.history)
        schedule = model.schedule(candidate.x)
        return Result(
            status, cost, bound, gap, seconds, name, case, security, schedule, prices, history
        )

    reasons: tuple[str, ...] = ()
    status = "infeasible" if incumbent.bound == math.inf else "no_solution"
    if status == "infeasible" and not isinstance(model, _Native):
        reasons = ("The rows of the exported model, with the line limits, admit no schedule.",)
    elif status == "infeasible":
        from ucdive.check.reasons import explain_infeasibility

        reasons = explain_infeasibility(
            case, min(state.clock.left, 60), lambda: state.clock.interrupted, security
        )
    return Result(
        status, None, bound, None, state.clock.elapsed, name, case, security, reasons=reasons
    )
