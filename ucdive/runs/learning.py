"""Fitting a predictor to one grid within a budget: make days, label them, train, and time it."""

import json
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path

import numpy as np

from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike, digest, guard_outputs, make_folder, read_bytes, write_bytes
from ucdive.formats.folder import Day, is_folder_of_cases, list_days
from ucdive.formats.load.history import read_history
from ucdive.formats.reader import read_case
from ucdive.learn.data.generate import Variation, generate, spread_evenly
from ucdive.learn.data.labels import read_label
from ucdive.learn.data.weather import find_renewables
from ucdive.options import Options
from ucdive.runs.collect import collect
from ucdive.runs.race import Race, race
from ucdive.runs.simulation.labels import FOLDER as SIMULATED_DAYS
from ucdive.source import files_of, read_any_case

log = logging.getLogger(__name__)

_LABELLING, _TRAINING, _TIMING = 0.5, 0.15, 0.3  # shares of the budget
_MOST_DAYS, _MOST_TEST_DAYS = 120, 10
_LEAST_SECONDS = 5.0  # for one solve, however small the budget


@dataclass(frozen=True)
class Request:
    source: str  # a case, a folder of days, or a simulation that kept its days
    output: str
    seconds: float
    kind: str  # pi-gcn or knn
    train: Callable[[Path, Path, int], None]  # from a folder to a file, in so many epochs at most
    load: str | None  # a history to make days from
    options: Options

    @property
    def work(self) -> Path:
        return Path(f"{self.output}.work")


def tune(request: Request) -> Race:
    """Write the model, and return its race against `lp`. Each stage skips what is done."""
    began = time.monotonic()
    folder = _days(request)
    days = list_days(folder)
    if len(days) < 3:
        raise InputError(f"{folder}: learning takes three days or more, and it has {len(days)}")
    # The labels' own seconds leave out the overhead, so a resumed run must be told to add no more.
    asked = [request.seconds, request.options.gap, str(request.options.security)]
    asked += [digest(read_bytes(day.path)) for day in days]
    labelled = request.work / f"labelled-{digest(json.dumps(asked).encode())[:12]}"
    if not (labelled.exists() and any(map(read_label, days))):
        _label(folder, days, request.options, _LABELLING * request.seconds)
        write_bytes(labelled, b"")
    model = _trained(folder, days, request)
    write_bytes(request.output, read_bytes(model))
    tests = [day for day in days if day.split == "test"]
    tests = [tests[at] for at in spread_evenly(len(tests), min(len(tests), _MOST_TEST_DAYS))]
    seconds = max(request.seconds - (time.monotonic() - began), _TIMING * request.seconds)
    limit = max(seconds / min(2 * len(tests), 6), _LEAST_SECONDS)
    options = replace(request.options, model=str(model), time_limit=limit)
    return race(tests, options, seconds, model.with_suffix(".json"))


def _days(request: Request) -> Path:
    source = Path(request.source)
    if not is_folder_of_cases(source):
        inputs = [*files_of(source), request.load]
        guard_outputs([request.output], inputs, [request.work])
        _generate(read_any_case(source), request, [path for path in inputs if path])
        return request.work / "days"
    if request.load:
        raise InputError(f"{source}: --load makes days of one case, and this is a folder of days")
    folder = source / SIMULATED_DAYS if (source / SIMULATED_DAYS).is_dir() else source
    if folder == source and any(source.glob("*/*.parquet")):
        raise InputError(f"{source}: this simulation did not keep its days; run it with --labels")
    guard_outputs([request.output], [*source.rglob("*")], [request.work])
    make_folder(request.work)
    return folder


def _generate(base: Case, request: Request, inputs: Sequence[PathLike]) -> None:
    """Days as long as the base, whose load peaks on average where that of the base does."""
    if not len(base.units):
        raise InputError(f"{base.source}: there are no thermal units to learn about")
    history = read_history(request.load or str(files("ucdive") / "examples" / "load.csv"))
    hours = int(np.clip(round(base.periods * base.step_hours), 1, 168))
    peaks = [load.max() for load in history.windows(hours).values()]
    scale = float(base.buses.load.sum(axis=0).max() / np.mean(peaks)) if peaks else None
    variation = Variation(
        offers=0.15, shares=0.05, weather=float(find_renewables(base).varied.any())
    )
    count = min(len(peaks), _MOST_DAYS)
    generate(base, history, request.work / "days", variation, count, scale, hours, inputs=inputs)


def _label(folder: Path, days: Sequence[Day], options: Options, seconds: float) -> None:
    """In batches that double, until the labels have used up their time. Earlier ones count."""
    training, validation = ([d for d in days if d.split == s] for s in ("train", "validation"))
    # Spread over the year from the first, with a validation day for every five.
    waiting = [training[at] for at in np.random.default_rng(0).permutation(len(training))]
    for count, day in enumerate(validation):
        waiting.insert(6 * count + 1, day)
    labels = {day: label for day in waiting if (label := read_label(day))}
    labels = {day: label for day, label in labels.items() if label.security == options.security}
    waiting = [day for day in waiting if day not in labels]
    spent, done = sum(label.seconds for label in labels.values()) / options.cores, len(labels)
    options = replace(options, model="lp", time_limit=max(seconds / 4, _LEAST_SECONDS))
    while waiting:
        affordable = int((seconds - spent) * done / max(spent, 1e-9)) if done > 1 else 2
        if affordable < 1:
            break
        count, began = min(affordable, max(2 * done, options.cores, 2)), time.monotonic()
        batch, waiting = waiting[:count], waiting[count:]
        collect(folder, options, options.jobs, only=batch)
        spent, done = spent + time.monotonic() - began, done + len(batch)


def _trained(folder: Path, days: Sequence[Day], request: Request) -> Path:
    """The model's file in the work folder, under a name that changes with its labels."""
    labels = [label for day in days if day.split != "test" and (label := read_label(day))]
    key = digest(json.dumps([(label.digest, label.cost) for label in labels]).encode())
    path = request.work / f"{request.kind}-{key[:12]}.h5"
    if not path.exists():
        # By size, not by the clock, so that an interrupted run resumes with the same number.
        epoch_seconds = len(labels) * (0.05 + 1e-5 * read_case(days[0].path).units.status.size)
        request.train(folder, path, int(_TRAINING * request.seconds / max(epoch_seconds, 1e-9)))
    return path
