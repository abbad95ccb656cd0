"""Solving a folder's days for labels."""

import datetime as dt
import logging
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from ucdive.errors import InputError
from ucdive.files import PathLike, digest, make_folder, require_writable
from ucdive.formats.folder import Day, date_of, list_cases, list_days
from ucdive.learn.data.labels import Label, LabelPrices, label_path, read_label, write_label
from ucdive.options import Options
from ucdive.runs.tasks import Task, solve_files
from ucdive.solution.result import Result

log = logging.getLogger(__name__)


def collect(
    folder: PathLike,
    options: Options,
    jobs: int | None = None,
    scheduler: str | None = None,
    only: Sequence[Day] | None = None,
) -> list[dt.date]:
    """Solve each day that lacks a good enough label, on one core each. Returns those that fail."""
    days = {day.path: day for day in only or list_days(folder)}
    if others := [path.name for path in list_cases(folder) if date_of(path) is None]:
        log.warning("skipping %d files not named YYYY-MM-DD, first %s", len(others), others[0])
    wanted = [path for path, day in days.items() if not _serves(read_label(day), options)]
    log.info("%d of %d days to solve", len(wanted), len(days))
    if not wanted:
        return []
    first = label_path(days[wanted[0]])
    make_folder(first.parent)
    require_writable(first)

    failed, start = [], time.monotonic()
    outcomes = solve_files(wanted, replace(options, jobs=1), _label, jobs, scheduler)
    with closing(outcomes):
        for done, (path, outcome) in enumerate(outcomes, 1):
            day, label, count = days[path], outcome.value, f"[{done}/{len(wanted)}]"
            if label is None or outcome.interrupted:  # a label stands for its whole time limit
                failed.append(day.date)
                log.warning("%s %s", count, outcome.error or f"{path}: interrupted")
                continue
            write_label(day, label)
            left = (time.monotonic() - start) / done * (len(wanted) - done)
            gap = "unknown" if label.gap is None else f"{label.gap:.3%}"
            log.info(
                f"{count} {day.date}  cost {label.cost:,.0f}  gap {gap}  {label.seconds:.1f} s"
                f"  ({dt.timedelta(seconds=round(left))} left)"
            )
    log.info("%d of %d days have a label", len(days) - len(failed), len(days))
    return sorted(failed)


def _serves(label: Label | None, options: Options) -> bool:
    """A label that missed the gap still serves if the same effort was already spent on it."""
    if label is None or label.security != options.security:
        return False
    if label.gap is not None and label.gap <= options.gap:
        return True
    return label.requested_gap <= options.gap and (
        label.status == "optimal" or label.time_limit >= options.time_limit
    )


def _label(task: Task[Label], result: Result) -> Label:
    return label_of(result, task.case, task.options)


def label_of(result: Result, case_file: bytes, options: Options) -> Label:
    if result.schedule is None or result.objective is None:
        cause = "infeasible" if result.status == "infeasible" else "no schedule in the time limit"
        raise InputError("; ".join((f"{result.case.source}: {cause}", *result.reasons[:1])))
    binding, direction, prices = np.zeros((0, 3), int), np.zeros(0, int), None
    if result.prices is not None:
        limits = result.prices.binding
        binding = np.column_stack([limits.line, limits.outage, limits.period])
        direction = np.where(limits.flow < 0, -1, 1)
        first_buses = np.unique(result.case.buses.island, return_index=True)[1]
        prices = LabelPrices(result.prices.energy[first_buses], limits.price)
    return Label(
        commitment=result.schedule.on,
        cost=result.objective,
        bound=result.bound,
        gap=result.gap,
        status=result.status,
        security=result.security,
        binding=binding,
        direction=direction,
        digest=digest(case_file),
        seconds=result.seconds,
        requested_gap=options.gap,
        time_limit=options.time_limit,
        prices=prices,
    )
