"""Solving an exported model, starting from all that a solve of its case finds.

The search is much faster on a case, whose structure it knows, than on rows from a file. So the
case is solved first, with what it can take over of the rows that were added. Its schedule is
completed on the file's rows, and its bound is kept where the file is proven to be no looser than
the case. The file's own rows are searched only if that leaves the gap open.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

from ucdive.case.records import Case, Security
from ucdive.clock import Clock
from ucdive.julia.bundle.completion import complete
from ucdive.julia.bundle.containment import Containment
from ucdive.julia.bundle.model import BundleModel
from ucdive.julia.bundle.narrowed import with_fixings, with_rows
from ucdive.julia.bundle.proof import compare_with_case
from ucdive.julia.bundle.store import Bundle
from ucdive.julia.bundle.unbounded import require_bounded
from ucdive.options import Options
from ucdive.search.guess.start import Start
from ucdive.search.incumbent import allowance, relative_gap
from ucdive.search.workspace import Workspace
from ucdive.solution.record import Milestone
from ucdive.solution.result import Result
from ucdive.solver import solve_case, solve_model

log = logging.getLogger(__name__)

# The case's part of the time limit, and of the gap: the file's rows may make its schedule dearer.
_TIME_WITH_BOUND, _TIME_WITHOUT = 0.7, 0.25
_GAP_WITH_BOUND = 0.9
_GAP_WITHOUT = 0.002  # a mere start need be no closer than this
_NO_SCHEDULE = "The rows of the exported model, with the line limits, admit no schedule."


def solve_exported(
    case: Case,
    model: BundleModel,
    options: Options,
    clock: Clock,
    *,
    start: Start | None = None,
    on_progress: Callable[[Milestone], None] | None = None,
) -> Result:
    bundle = model.bundle
    if options.model == "none" or options.search == "paper":  # these ask for the rows as given
        require_bounded(bundle)
        return solve_model(case, model, options, clock, start=start, on_progress=on_progress)
    # Written line limits are exact and apply whatever the options say.
    same_limits = bundle.origin.line_rows == "none" or options.security == Security()
    if bundle.sealed and bundle.origin.backend == "python" and same_limits:
        log.info("the model is as ucdive wrote it, so solving its case solves it")
        return solve_case(case, options, clock, start=start, on_progress=on_progress)

    proof = compare_with_case(bundle)
    if proof is None:
        require_bounded(bundle)
        log.info("solving the case for a start; its costs and bounds need not hold for the model")
        share, gap = _TIME_WITHOUT, max(options.gap, _GAP_WITHOUT)
    else:
        log.info("solving the case first; the model has all its rules, so its bound carries over")
        share, gap = _TIME_WITH_BOUND, _GAP_WITH_BOUND * options.gap
    with Workspace() as space:
        limit, clock.limit = clock.limit, clock.elapsed + share * clock.left
        try:
            native = _solve_narrowed(bundle, proof, replace(options, gap=gap), clock, start, space)
        finally:
            clock.limit = limit

        result = _carried_over(native, model, proof.surcharge if proof else None, options, clock)
        if on_progress and result.history:
            on_progress(result.history[-1])
        settled = result.status == "infeasible" or (result.status == "optimal" and result.prices)
        if settled or not clock.left:
            return result
        log.info("searching the model's own rows")
        again = solve_model(
            case,
            model,
            options,
            clock,
            start=Start.of(native) or start,
            bound=-math.inf if result.bound is None else result.bound,
            on_progress=on_progress,
            workspace=space,
        )
    return _better(result, again, options.gap)


def _solve_narrowed(
    bundle: Bundle,
    proof: Containment | None,
    options: Options,
    clock: Clock,
    start: Start | None,
    space: Workspace,
) -> Result:
    case = with_fixings(bundle)
    if proof and (model := with_rows(case, bundle, proof)):
        return solve_model(case, model, options, clock, start=start, workspace=space)
    return solve_case(case, options, clock, start=start, workspace=space)


def _carried_over(
    native: Result, model: BundleModel, surcharge: float | None, options: Options, clock: Clock
) -> Result:
    """What of the case's result holds for the file."""
    case, security = model.bundle.case, options.security
    result = Result("no_solution", None, None, None, clock.elapsed, native.model, case, security)
    if surcharge is not None and native.status == "infeasible":
        own = (reason for reason in native.reasons if reason != _NO_SCHEDULE)
        return replace(result, status="infeasible", reasons=(_NO_SCHEDULE, *own))
    if surcharge is not None and native.bound is not None:
        result = replace(result, bound=native.bound + surcharge)
    if native.schedule is None or native.objective is None:
        return result
    values = complete(model.bundle, native.schedule, clock)
    if values is None or not (verdict := model.judge(values, security)).valid:
        log.info("the case's schedule does not fit the model's rows")
        return result
    # The file never costs less than the case and the surcharge. Where it costs no more either,
    # the two have the same marginal costs.
    priced = surcharge is not None and math.isclose(
        verdict.cost, native.objective + surcharge, rel_tol=1e-9, abs_tol=1e-6
    )
    result = replace(
        result,
        objective=verdict.cost,
        schedule=model.schedule_of(values),
        prices=native.prices if priced else None,
        seconds=clock.elapsed,
    )
    result = _bounded(result, result.bound, options.gap)
    return replace(result, history=(Milestone(result.seconds, result.objective, result.bound),))


def _better(first: Result, second: Result, gap: float) -> Result:
    """The cheaper schedule, the higher bound and the whole history. A tie goes to `second`."""
    best = second
    if first.objective is not None:
        allowed = first.objective + allowance(first.objective, 0)
        if second.objective is None or second.objective > allowed:
            best = first
    if best.status == "infeasible":
        return replace(best, model=first.model)
    best = _bounded(best, _best(max, first.bound, second.bound), gap)
    later = (
        Milestone(m.seconds, _best(min, m.cost, first.objective), _best(max, m.bound, first.bound))
        for m in second.history
    )
    return replace(
        best, model=first.model, seconds=second.seconds, history=(*first.history, *later)
    )


def _best(choose: Callable[..., float | None], *values: float | None) -> float | None:
    return choose((value for value in values if value is not None), default=None)


def _bounded(result: Result, bound: float | None, gap: float) -> Result:
    """The result with this bound, and the gap and status that follow."""
    cost = result.objective
    if cost is None:
        return replace(result, bound=bound)
    if bound is None or bound > cost + allowance(cost, 1e-6):
        return replace(result, status="feasible", bound=None, gap=None)
    left = max(cost - bound, 0)
    return replace(
        result,
        status="optimal" if left <= allowance(cost, gap) else "feasible",
        bound=min(bound, cost),
        gap=relative_gap(cost, bound),
    )
