"""A folder of days: one case named YYYY-MM-DD.json.gz (or .json) for each."""

import datetime as dt
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.reader import is_other_format

Split = Literal["train", "validation", "test"]

SOLUTION_SUFFIX = ".solution.json"

_DAY = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})\.json(\.gz)?", re.IGNORECASE)


@dataclass(frozen=True)
class Day:
    date: dt.date
    path: Path
    split: Split


def list_days(folder: PathLike) -> list[Day]:
    """The folder's days, earliest first, split 10:1:1 in that order."""
    paths: dict[dt.date, Path] = {}
    for path in list_cases(folder):
        date = date_of(path)
        if date is None:
            continue
        if date in paths:
            raise InputError(f"{folder}: {paths[date].name} and {path.name} are the same day")
        paths[date] = path
    if not paths:
        raise InputError(
            f"{folder}: no case named YYYY-MM-DD.json.gz; `ucdive generate` makes such days"
        )
    dates = sorted(paths)
    return [Day(d, paths[d], s) for d, s in zip(dates, splits(len(dates)), strict=True)]


def splits(count: int) -> list[Split]:
    """From three days on, validation and test get at least one each."""
    held = max(1, (count + 6) // 12) if count >= 3 else 0
    parts: dict[Split, int] = {"train": count - 2 * held, "validation": held, "test": held}
    return [split for split, size in parts.items() for _ in range(size)]


def is_folder_of_cases(path: PathLike) -> bool:
    """Some formats keep a single case in a folder."""
    return Path(path).is_dir() and not is_other_format(path)


def list_cases(folder: PathLike) -> list[Path]:
    """Every visible JSON file in the folder, by name, but for our own solutions."""
    try:
        entries = sorted(Path(folder).iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot read the folder: {error.strerror}") from error
    return [
        path
        for path in entries
        if path.name.lower().endswith((".json", ".json.gz"))
        and not path.name.startswith(".")
        and not path.name.endswith(SOLUTION_SUFFIX)
    ]


def date_of(path: Path) -> dt.date | None:
    match = _DAY.fullmatch(path.name)
    try:
        return dt.date.fromisoformat(match[1]) if match else None
    except ValueError:
        return None
