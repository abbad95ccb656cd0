"""What is simulated: one long case or a folder of days, seen as one run of periods."""

import datetime as dt
import logging
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from ucdive.case.horizon import time_slice
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.folder import date_of, is_folder_of_cases, list_cases, list_days
from ucdive.formats.rts_gmlc import is_rts_gmlc, read_rts_gmlc
from ucdive.runs.simulation.joining import differing_rule, joined, require_same_elements
from ucdive.runs.simulation.storage import reachable_levels, without_cycles
from ucdive.source import AnyCase, Source, files_of, is_exported

log = logging.getLogger(__name__)

Outages = str | Sequence[str] | None


class Horizon(ABC):
    """Periods count from 0. Every case has the initial state of its source."""

    name: str
    periods: int
    step_minutes: int
    start: dt.datetime | None
    are_runs = False  # each period is a market run, in a file with its own look-ahead

    @abstractmethod
    def around(self, first: int, stop: int) -> tuple[Case, int]:
        """A case that holds these periods, or as many as there are, and its first period."""

    def window(self, first: int, stop: int, paced: bool = True) -> Case:
        """The case to solve. Unless `paced`, it may spend all that is left of an energy limit."""
        case, offset = self.around(first, stop)
        stop = min(stop - offset, case.periods)
        part = time_slice(case, first - offset, stop, prorate=paced)
        low, high = self.end_levels(case, stop - 1)
        storage = replace(part.storage, min_final_level=low, max_final_level=high)
        return replace(part, storage=storage)

    def rules(self, first: int, stop: int) -> Case:
        """The case that these periods of a whole schedule must obey, and no more than that."""
        case, offset = self.around(first, stop)
        part = time_slice(case, first - offset, stop - offset, prorate=False)
        limits = part.energy_limits
        # A total that can fall again may pass its maximum on the way.
        rates = np.hstack([limits.unit_rate, limits.profiled_rate, -np.abs(limits.storage_rate)])
        passing = (rates < 0).any(axis=1) & case.energy_limits.weight[:, stop - offset :].any(
            axis=1
        )
        upper = np.where(passing, np.inf, limits.upper)
        return replace(part, energy_limits=replace(limits, upper=upper))

    def end_levels(self, case: Case, period: int) -> np.ndarray:
        return reachable_levels(case)[:, :, period]

    def time(self, period: int) -> dt.datetime | None:
        return self.start and self.start + dt.timedelta(minutes=period * self.step_minutes)


class _LongCase(Horizon):
    def __init__(self, case: Case) -> None:
        self._case = _simulable(case)
        self._levels = reachable_levels(self._case)
        self.name, self.start = case.source, case.start
        self.periods, self.step_minutes = case.periods, case.step_minutes

    def around(self, first: int, stop: int) -> tuple[Case, int]:
        return self._case, 0

    def end_levels(self, case: Case, period: int) -> np.ndarray:
        return self._levels[:, :, period]


class _Files(Horizon):
    """Cases that follow each other, read when needed. Each gives its first day."""

    def __init__(self, name: str, paths: list[Path], outages: Outages, real_time: bool) -> None:
        self.name, self._paths, self._outages = name, paths, outages
        self._day = lru_cache(maxsize=8)(self._read)
        self._first = first = _simulable(Source(paths[0], outages=outages).read())
        per_day = max(1440 // first.step_minutes, 1)
        self.are_runs = real_time and first.periods < per_day
        self._each = 1 if self.are_runs else min(first.periods, per_day)
        self.periods, self.step_minutes = len(paths) * self._each, first.step_minutes
        date = date_of(paths[0]) if self._each == per_day else None
        self.start = first.start or (dt.datetime.combine(date, dt.time()) if date else None)

    def around(self, first: int, stop: int) -> tuple[Case, int]:
        days = self._days(first, stop)
        case = joined([self._day(day) for day in days])
        offset = days[0] * self._each
        return replace(case, start=self.time(offset)), offset

    def rules(self, first: int, stop: int) -> Case:
        for one, other in pairwise(map(self._day, self._days(first, stop))):
            if rule := differing_rule(one, other):
                raise InputError(
                    f"{other.source}: its {rule} differs from that of the day before, "
                    "so a step must lie within one day: give --step 24"
                )
        return super().rules(first, stop)

    def _days(self, first: int, stop: int) -> range:
        last = first if self.are_runs else min((stop - 1) // self._each, len(self._paths) - 1)
        return range(first // self._each, last + 1)

    def _read(self, day: int) -> Case:
        case = self._first
        if day:
            case = _simulable(Source(self._paths[day], outages=self._outages).read())
        require_same_elements(self._first, case)
        if case.periods < self._each:
            raise InputError(
                f"{case.source}: it has {case.periods} periods, but each day needs {self._each}"
            )
        limits = case.energy_limits
        # Each day has limits of its own, unless they say that they carry over.
        own = (f"{name} ({self._paths[day].name.partition('.')[0]})" for name in limits.names)
        names = np.where(limits.carried, limits.names, list(own)).tolist()
        case = replace(case, energy_limits=replace(limits, names=tuple(names)))
        # What the last day has beyond its midnight is the only look-ahead there is.
        return (
            case
            if self.are_runs or day == len(self._paths) - 1
            else time_slice(case, 0, self._each)
        )


def open_horizon(
    source: AnyCase | Sequence[PathLike], outages: Outages = None, real_time: bool = False
) -> Horizon:
    if isinstance(source, Case | Mapping):
        return _LongCase(Source(source, outages=outages).read())
    if not isinstance(source, str | os.PathLike):
        if not source:
            raise InputError("there is no case to simulate")
        if len(source) == 1:
            return open_horizon(source[0], outages, real_time)
        return _Files(os.fspath(source[0]), list(map(Path, source)), outages, real_time)
    if real_time and is_rts_gmlc(Path(source)):
        return open_horizon(read_rts_gmlc(Path(source), real_time=True), outages)
    if is_folder_of_cases(source):
        return _Files(os.fspath(source), _in_order(source), outages, real_time)
    if is_exported(source):
        raise InputError(f"{source}: a bundle's rows cannot be cut into windows; give its case")
    return _LongCase(Source(source, outages=outages).read())


def input_files(source: object) -> list[Path]:
    """All that is read under the name of a source."""
    if isinstance(source, str | os.PathLike):
        return [*files_of(source), *(list_cases(source) if is_folder_of_cases(source) else ())]
    return (
        [file for path in source for file in input_files(path)]
        if isinstance(source, Sequence)
        else []
    )


def _in_order(folder: PathLike) -> list[Path]:
    """By date, or else by name, with day2 before day10."""
    paths = list_cases(folder)
    if not paths:
        raise InputError(f"{folder}: the folder has no .json or .json.gz case, and no gen.csv")
    if not any(map(date_of, paths)):
        return sorted(paths, key=lambda p: re.sub(r"\d+", lambda m: m[0].zfill(20), p.name))
    days = list_days(folder)
    if len(days) < len(paths):
        log.warning("%s: skipped the files that are not named YYYY-MM-DD", folder)
    for day, following in pairwise(days):
        if following.date != (missing := day.date + dt.timedelta(days=1)):
            raise InputError(f"{folder}: the days must be consecutive, but {missing} is missing")
    return [day.path for day in days]


def _simulable(case: Case) -> Case:
    if len(case.flexiramp):
        raise InputError(
            f"{case.source}: flexiramp cannot be simulated, as what a unit offers in the last "
            "period of a window depends on commitments that the next window may change"
        )
    return without_cycles(case)
