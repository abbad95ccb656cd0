"""Solving one window, in this process or in another."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ucdive import __version__
from ucdive.case.horizon import time_slice
from ucdive.case.records import Case
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.options import Options
from ucdive.process import one_blas_thread
from ucdive.runs.pool import Lost
from ucdive.runs.simulation.stretch import Stretch, in_a_row
from ucdive.search.guess.start import Start
from ucdive.search.workspace import Workspace
from ucdive.solution.result import Result
from ucdive.solution.slack import slack_energy
from ucdive.solver import solve_case


class Hourly(NamedTuple):
    """Real time dispatches so many periods, an hour at a time, each with this look-ahead."""

    periods: int
    look_ahead: int


@dataclass(frozen=True, eq=False)
class Task:
    attempts: Sequence[Case]  # each less confined than the one before
    options: Options
    start: Start | None = None
    hourly: Hourly | None = None
    model: bytes | None = None  # the content of `options.model`, for a cluster
    version: str = __version__


def solve_task(task: Task, workspace: Workspace) -> Result:
    with one_blas_thread:
        if task.hourly:
            return _hour_by_hour(task, *task.hourly, workspace)
        return _first_that_serves(task, workspace)


def _first_that_serves(task: Task, workspace: Workspace) -> Result:
    """The first attempt that balances supply and load, or else the last with a schedule."""
    best = None
    for case in task.attempts:
        clock = Clock(task.options.time_limit)
        clock.watched = True
        with clock.holding_exceptions():
            result = solve_case(case, task.options, clock, start=task.start, workspace=workspace)
        if clock.held:  # a window that was cut short is not worth keeping
            raise clock.held
        if result.schedule or not (best and best.schedule):
            best = result
        slack = slack_energy(case, result.schedule)
        if result.schedule and not (slack.curtailment_mwh or slack.surplus_mwh):
            break
    assert best
    return best


def _hour_by_hour(task: Task, periods: int, look_ahead: int, workspace: Workspace) -> Result:
    whole = task.attempts[0]
    # With every commitment fixed there is nothing to predict, and a plain solver is quickest.
    plain = replace(task.options, model="none", search="prove", branching="relpscost")
    hour = max(60 // whole.step_minutes, 1)
    done: list[Stretch] = []
    results: list[Result] = []
    for first in range(0, periods, hour):
        kept = min(hour, periods - first)
        stop = min(first + kept + look_ahead, whole.periods)
        cases = [time_slice(c, first, stop, prorate=c is whole) for c in task.attempts]
        cases = [done[-1].then(case) for case in cases] if done else cases
        result = _first_that_serves(Task(cases, plain), workspace)
        if result.schedule is None:
            where = (
                f"The dispatch from its period {first + 1} failed; periods below count from there."
            )
            return replace(result, reasons=(where, *result.reasons))
        results.append(result)
        done.append(Stretch.kept(result, time_slice(result.case, 0, kept, prorate=False)))
    schedule, prices = in_a_row(done)
    gaps = [result.gap for result in results if result.gap is not None]
    return replace(
        results[0],
        status="optimal" if all(result.status == "optimal" for result in results) else "feasible",
        objective=sum(part.cost for part in done),
        bound=None,
        gap=max(gaps) if len(gaps) == len(results) else None,
        seconds=sum(result.seconds for result in results),
        case=whole,
        schedule=schedule,
        prices=prices,
        history=(),
    )


@cache
def _workspace_of_this_worker() -> Workspace:
    """It lasts as long as the process, which the pool ends together with its children."""
    return Workspace()


def solve_in_worker(task: Task) -> Result | Lost:
    return _answer(task, _workspace_of_this_worker())


def solve_on_cluster(task: Task, stopping: Callable[[], bool]) -> Result | Lost:
    """A cluster's worker serves others too, so nothing is left behind in it."""
    if task.version != __version__:
        return Lost(f"a worker has ucdive {__version__}, not {task.version}")
    with tempfile.TemporaryDirectory(prefix="ucdive-") as folder, Workspace() as workspace:
        if task.model is not None:
            (model := Path(folder, Path(task.options.model).name)).write_bytes(task.model)
            task = replace(task, options=replace(task.options, model=str(model)))
        return _answer(task, workspace)


def _answer(task: Task, workspace: Workspace) -> Result | Lost:
    try:
        return solve_task(task, workspace)
    except InputError as error:
        return Lost(str(error))
    except Exception as error:  # the worker must answer, whatever happened
        return Lost(f"the solve failed: {type(error).__name__}: {error}")
