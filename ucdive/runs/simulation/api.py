"""`ucdive.simulate`."""

import datetime as dt
import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ucdive.case.records import Security
from ucdive.check.wording import unchecked
from ucdive.errors import InputError
from ucdive.files import PathLike, guard_outputs
from ucdive.formats.rts_gmlc import is_rts_gmlc
from ucdive.options import Options
from ucdive.runs.simulation.driver import Method, Unsolved, fill
from ucdive.runs.simulation.folder import claimed
from ucdive.runs.simulation.horizon import input_files, open_horizon
from ucdive.runs.simulation.plan import Plan
from ucdive.runs.simulation.progress import quiet_solves
from ucdive.runs.simulation.real_time import FOLDER, RealTimePlan, real_time_settings
from ucdive.runs.simulation.settings import FILE
from ucdive.runs.simulation.solution import write_joined_solution
from ucdive.runs.simulation.state import InitialState
from ucdive.runs.simulation.store import Store
from ucdive.runs.simulation.summary import Simulation, summarise
from ucdive.runs.simulation.timing import requested_settings
from ucdive.solution.carry import carry_over
from ucdive.source import AnyCase, AnySolution, Source

log = logging.getLogger(__name__)


def simulate(
    source: AnyCase | Sequence[PathLike],
    folder: PathLike,
    *,
    window: float = 48,
    step: float = 24,
    start: dt.date | str | None = None,
    days: int | None = None,
    parts: int = 1,
    real_time: bool | AnyCase | Sequence[PathLike] = False,
    solution: PathLike | None = None,
    labels: bool = False,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: bool = False,
    model: PathLike = "auto",
    solver: str = "auto",
    gap: float = 0.001,
    time_limit: float = 600.0,
    jobs: int | None = None,
    contingencies: bool = True,
    ptdf_cutoff: float = 0.0,
    lodf_cutoff: float = 0.0,
    outages: str | Sequence[str] | None = None,
    formulation: str = "tight",
    search: str = "prove",
    branching: PathLike = "relpscost",
    after: AnySolution | None = None,
    after_hour: float | None = None,
) -> Simulation:
    """Solve a long horizon as rolling windows, and store the results as they come.

    The same call resumes a run that was stopped. `model` and the arguments after it are those of
    `solve`; the gap and the time limit hold for each window.

    Args:
        source: A long case or anything that `read` takes, such as a folder in RTS-GMLC's layout;
            or consecutive days, as a folder or a list of files.
        folder: Where the results go.
        window: Hours that are solved at once.
        step: Hours that are kept of each window. The rest is look-ahead.
        start: The date, or date and time, at which to begin. By default the source's first.
        days: How many days to simulate. By default all that are left.
        parts: Cut the horizon into so many parts, solve them side by side, and join them.
        real_time: The actual series, to dispatch again on with the commitments fixed. It is a
            source like the first, or files that each begin one period after the one before.
            True takes the real-time series of a source in RTS-GMLC's layout.
        solution: Also write the whole day-ahead schedule to this solution file.
        labels: Also keep each window and its label in `folder`/days, for training.
        overwrite: Solve again those stored windows that are of another input or other settings.
        scheduler: The address of a Dask scheduler, on whose workers the parts run.
        progress: Show a bar with the time left.
        outages: "all", or the names of lines, in place of the source's contingencies.

    Raises:
        InputError: An input is bad, the disk is full, or the folder holds another simulation.
    """
    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    options = Options(
        os.fspath(model),
        solver,
        gap,
        time_limit,
        jobs,
        security,
        formulation,
        search,
        os.fspath(branching),
    )
    _require_counts(parts=parts, days=1 if days is None else days)
    if scheduler and options.branching in options.files:
        raise InputError("--scheduler cannot send a --branching file to its workers")
    actual_source = _actual_source(source, real_time)
    inputs = [*input_files(source), *input_files(actual_source), *map(Path, options.files)]
    inputs += Source({}, after=after, after_hour=after_hour).files
    guard_outputs([solution, Path(folder, FILE)], inputs, folders=[folder])

    method, store = Method(options, parts, scheduler, overwrite, progress), Store(Path(folder))
    with quiet_solves():
        horizon = open_horizon(source, outages)
        settings = requested_settings(horizon, window, step, start, days, options, labels)
        plan, dispatch = _with_initial_state(Plan(horizon, settings), after, after_hour), None
        if actual_source is not None:
            actual = open_horizon(actual_source, outages, real_time=True)
            dispatch = RealTimePlan(actual, real_time_settings(actual, plan), store)

        with claimed(store.folder):
            simulation = _run(plan, store, method)
            if simulation.status != "complete":
                return simulation
            if solution is not None:
                write_joined_solution(plan, store, solution, options.model)
            if dispatch is None:
                return simulation
            dispatched = _run(dispatch, Store(store.folder / FOLDER), method)
            return replace(simulation, real_time=dispatched)


def _with_initial_state(plan: Plan, after: AnySolution | None, after_hour: float | None) -> Plan:
    span, name = plan.settings.span(1), plan.horizon.name
    for warning in unchecked(plan.rules(span), plan.settings.security):
        log.warning("%s: %s", name, warning)
    state = None
    if after is not None:
        state = InitialState.of(carry_over(plan.window(span), after, after_hour))
    elif span.first:
        state = plan.assumed(span)
        log.warning("%s: at --start, the cheapest units are taken to be running", name)
    return replace(plan, settings=replace(plan.settings, initial_state=state))


def _run(plan: Plan, store: Store, method: Method) -> Simulation:
    try:
        fill(plan, store, method)
    except Unsolved as stop:
        return summarise(store.folder, stop.status, stop.reasons)
    return summarise(store.folder)


def _actual_source(source: Any, real_time: Any) -> Any:
    if real_time is not True:
        return None if real_time is False else real_time
    if not (isinstance(source, str | os.PathLike) and is_rts_gmlc(Path(source))):
        raise InputError("--real-time needs the actual series; only RTS-GMLC's layout has its own")
    return source


def _require_counts(**counts: Any) -> None:
    for name, value in counts.items():
        if not hasattr(value, "__index__") or value < 1:
            raise InputError(f"{name} must be a whole number from 1, not {value!r}")
