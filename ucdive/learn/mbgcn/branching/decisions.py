"""Collecting strong-branching decisions for a folder of days, one file a day."""

import datetime as dt
import itertools
import logging
import math
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from ucdive.case.records import Security
from ucdive.clock import Clock, OutOfTime
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.folder import Day, Split, list_days
from ucdive.formats.unitcommitment.reader import read_case
from ucdive.learn.mbgcn.branching.expert import Decision, Recorder
from ucdive.learn.mbgcn.branching.trees import sub_mips, tree_model
from ucdive.learn.mbgcn.graph_files import Graphs, read_graphs, write_graphs
from ucdive.options import Options
from ucdive.runs.pool import Lost, run_locally

log = logging.getLogger(__name__)

SHELF = "branching"
_TREES = 6  # a day whose first trees are all small has no large ones


@dataclass(frozen=True)
class _Task:
    day: Day
    samples: int
    seconds: float
    security: Security


def collect_decisions(folder: PathLike, samples: int, options: Options) -> list[dt.date]:
    """Sample each day that has not had this much effort yet. Returns the days that fail."""
    days = list_days(folder)
    tasks = [_Task(day, samples, options.time_limit, options.security) for day in days]
    tasks = [task for task in tasks if not _done(task)]
    log.info("%d of %d days to sample", len(tasks), len(days))
    failed = []
    with closing(run_locally(_sample, tasks, options.cores)) as answers:
        for count, (task, answer) in enumerate(answers, 1):
            heading = f"[{count}/{len(tasks)}]"
            if not isinstance(answer, Graphs):
                failed.append(task.day.date)
                cause = f"{task.day.path}: {answer.reason}" if isinstance(answer, Lost) else answer
                log.warning("%s %s", heading, cause)
                continue
            write_graphs(task.day, SHELF, answer, task.security)
            log.info("%s %s  %d decisions", heading, task.day.date, len(answer.graphs))
    return sorted(failed)


def read_decisions(folders: Sequence[PathLike], split: Split) -> list[Decision]:
    return [
        Decision(graph, scores)
        for folder in folders
        for day in list_days(folder)
        if day.split == split and (stored := read_graphs(day, SHELF))
        for graph, scores in zip(stored.graphs, stored.scores, strict=True)
    ]


def _done(task: _Task) -> bool:
    if (stored := read_graphs(task.day, SHELF, task.security)) is None:
        return False
    asked = stored.settings
    spent = asked.get("samples", 0) >= task.samples and asked.get("seconds", 0) >= task.seconds
    return spent or len(stored.graphs) >= task.samples


def _sample(task: _Task) -> Graphs | str:
    """The worker's side. A string says why the day failed."""
    try:
        decisions = _decide(task)
    except InputError as error:
        return str(error)
    except Exception as error:  # one day's crash must not end a night's run
        return f"{task.day.path}: sampling failed: {type(error).__name__}: {error}"
    settings = {"samples": task.samples, "seconds": task.seconds}
    return Graphs([d.graph for d in decisions], [d.scores for d in decisions], settings)


def _decide(task: _Task) -> list[Decision]:
    """No tree gets more than half the samples or half the time, so both formulations appear."""
    case, rng = read_case(task.day.path), np.random.default_rng(task.day.date.toordinal())
    decisions: list[Decision] = []
    deadline = time.process_time() + task.seconds
    with suppress(OutOfTime):
        trees = sub_mips(case, task.security, Clock(task.seconds), rng)
        for seed, (_, mip) in enumerate(itertools.islice(trees, _TREES)):
            wanted = min(task.samples - len(decisions), math.ceil(task.samples / 2))
            left = deadline - time.process_time()
            if not wanted or left <= 0.1 * min(task.seconds, 600):
                break
            model, recorder = (
                tree_model(mip, min(left, task.seconds / 2), seed),
                Recorder(wanted, rng),
            )
            recorder.include_in(model)
            model.optimizeNogil()
            if recorder.error:
                raise recorder.error
            decisions += recorder.decisions
    return decisions
