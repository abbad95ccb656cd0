"""Solving an exported model."""

from collections.abc import Callable

from ucdive.case.records import Case
from ucdive.clock import Clock
from ucdive.julia.bundle.model import BundleModel
from ucdive.options import Options
from ucdive.search.guess.start import Start
from ucdive.solution.record import Milestone
from ucdive.solution.result import Result
from ucdive.solver import solve_model


def solve_exported(
    case: Case,
    model: BundleModel,
    options: Options,
    clock: Clock,
    *,
    start: Start | None = None,
    on_progress: Callable[[Milestone], None] | None = None,
) -> Result:
    return solve_model(case, model, options, clock, start=start, on_progress=on_progress)
