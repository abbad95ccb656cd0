"""Keeping solved windows as a folder of days that `ucdive train` takes."""

import datetime as dt
from pathlib import Path

from ucdive.files import make_folder, read_bytes
from ucdive.formats.folder import Day
from ucdive.learn.data.labels import write_label
from ucdive.options import Options
from ucdive.runs.collect import label_of
from ucdive.runs.simulation.plan import Plan
from ucdive.runs.simulation.settings import Span
from ucdive.solution.result import Result

FOLDER = "days"

_UNDATED = dt.datetime(2001, 1, 1)


def write_day(folder: Path, plan: Plan, span: Span, result: Result, options: Options) -> None:
    """The whole window, with the state that it began in, named by the date on which it begins."""
    minutes = span.first * plan.horizon.step_minutes
    date = (plan.horizon.time(span.first) or _UNDATED + dt.timedelta(minutes=minutes)).date()
    day = Day(date, make_folder(folder / FOLDER) / f"{date}.json.gz", "train")
    result.case.write(day.path)
    write_label(day, label_of(result, read_bytes(day.path), options))
