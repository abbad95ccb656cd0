"""The time series that `timeseries_pointers.csv` points to.

A file has a row for each period and a column for each element, or a row for each day and a
column for each period. Values are in MW: as in Prescient, the scaling factor is not applied.
"""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ucdive.arrays import Floats, Ints
from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.formats.rts_gmlc import POINTERS
from ucdive.formats.rts_gmlc.tables import Row, read_named, read_rows

_DATE = ["Year", "Month", "Day"]
_USUAL_SECONDS = {"DAY_AHEAD": 3600, "REAL_TIME": 300}
_EPOCH = dt.datetime(1970, 1, 1)


@dataclass(frozen=True)
class _File:
    first: int  # in periods since 1970
    periods: int
    columns: dict[str, Floats]  # a file with a row for each day has one, named ""


class TimeSeries:
    """The series of one market, over the periods that all of its files cover."""

    def __init__(self, folder: Path, market: str, elements: set[str]) -> None:
        """Pointers to generators other than `elements` are left unread."""
        self.step_minutes = _step_minutes(folder, market)
        self._unused = {
            (row.text("Category"), row.name, row.text("Parameter")): row
            for row in read_rows(folder / POINTERS, "Object")
            if row.text("Simulation") == market
            and (row.text("Category") != "Generator" or row.name in elements)
        }
        if not self._unused:
            raise InputError(f"{folder / POINTERS}: it points to no {market} series")
        names = {row.text("Data File") for row in self._unused.values()}
        self._paths = {name: _locate(folder, name) for name in sorted(names)}
        self._files = {name: _read(path, self.step_minutes) for name, path in self._paths.items()}
        self._first = max(file.first for file in self._files.values())
        self.periods = min(file.first + file.periods for file in self._files.values()) - self._first
        if self.periods < 1:
            raise InputError(f"{folder / POINTERS}: its {market} series have no period in common")
        self.start = _EPOCH + dt.timedelta(minutes=self._first * self.step_minutes)

    def objects(self, category: str) -> list[str]:
        return list(dict.fromkeys(name for kind, name, _ in self._unused if kind == category))

    def take(self, category: str, name: str, parameter: str) -> Floats | None:
        """One series, or None if nothing points to it."""
        pointer = self._unused.pop((category, name, parameter), None)
        if pointer is None:
            return None
        file, path = self._files[pointer.text("Data File")], self._paths[pointer.text("Data File")]
        values = file.columns.get(name, file.columns.get(""))
        if values is None:
            raise InputError(f"{path}: the column {quoted(name)} is missing")
        values = values[self._first - file.first :][: self.periods]
        if not (usable := np.abs(values) < 1e12).all():
            raise InputError(
                f"{path}: {quoted(name)} has no number at {self.time(usable.argmin())}"
            )
        return values

    def unused(self) -> list[str]:
        return [f"{parameter} of {name}" for _, name, parameter in self._unused]

    def time(self, period: int | np.integer) -> str:
        moment = self.start + dt.timedelta(minutes=int(period) * self.step_minutes)
        return f"{moment:%Y-%m-%d %H:%M}"


def _step_minutes(folder: Path, market: str) -> int:
    path = folder / "simulation_objects.csv"
    rows = read_named(path, "Simulation_Parameters", required=False)
    row = rows.get("Period_Resolution", Row(path, "Period_Resolution", {}))
    minutes = row.number(market, _USUAL_SECONDS[market]) / 60
    if minutes < 1 or minutes % 1 or 1440 % minutes:
        row.fail(market, "must be whole minutes that divide a day, given in seconds")
    return int(minutes)


def _locate(folder: Path, name: str) -> Path:
    """The published pointers say HYDRO where the folder is Hydro, so case is forgiven."""
    path = folder
    for part in name.replace("\\", "/").split("/") if not Path(name).is_absolute() else [name]:
        others = path.iterdir() if path.is_dir() and not (path / part).exists() else ()
        path = next((other for other in others if other.name.lower() == part.lower()), path / part)
    return path


def _read(path: Path, step_minutes: int) -> _File:
    try:
        table = pd.read_csv(path, skipinitialspace=True, low_memory=False)
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: cannot read it as CSV: {error}") from error
    if not set(_DATE) <= set(table.columns) or table.empty:
        raise InputError(f"{path}: it needs rows under the columns Year, Month and Day")
    table = table.apply(pd.to_numeric, errors="coerce")
    per_day = 1440 // step_minutes
    day = _days(path, table[_DATE])
    table = table.drop(columns=_DATE)
    if "Period" in table:
        period = day * per_day + table.pop("Period").to_numpy(float) - 1
        columns = {str(name): table[name].to_numpy(float) for name in table}
    else:
        period = (day[:, None] * per_day + np.arange(table.shape[1], dtype=float)).ravel()
        columns = {"": table.to_numpy(float).ravel()}
    order = np.argsort(period, kind="stable")
    period = period[order]
    if not len(period) or not np.isfinite(period).all():
        raise InputError(f"{path}: a row has no period")
    if (breaks := np.flatnonzero(np.diff(period) != 1)).size:
        moment = _EPOCH + dt.timedelta(minutes=float(period[breaks[0]]) * step_minutes)
        raise InputError(
            f"{path}: the period after {moment:%Y-%m-%d %H:%M} is missing or repeated; "
            f"a day has {per_day} periods of {step_minutes} minutes"
        )
    return _File(int(period[0]), len(period), {name: v[order] for name, v in columns.items()})


def _days(path: Path, dates: pd.DataFrame) -> Ints:
    """Days since 1970."""
    stamps = pd.to_datetime(dates, errors="coerce")
    if stamps.isna().any():
        raise InputError(f"{path}: line {int(stamps.isna().argmax()) + 2} has no valid date")
    return stamps.to_numpy().astype("datetime64[D]").astype(np.int64)
