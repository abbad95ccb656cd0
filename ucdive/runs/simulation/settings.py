"""`simulation.json`: what a store is a simulation of, and how it is cut into windows."""

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from ucdive import __version__
from ucdive.case.records import Security
from ucdive.errors import InputError
from ucdive.files import make_folder, read_bytes, write_bytes
from ucdive.runs.simulation.state import InitialState

FILE = "simulation.json"
FORMAT = "ucdive-simulation"
VERSION = 1


class Span(NamedTuple):
    """One window, in periods of the source counted from 0."""

    number: int  # from 1
    first: int
    kept_until: int
    stop: int  # the end of the look-ahead, which the source may not reach


@dataclass(frozen=True)
class Settings:
    real_time: bool
    step_minutes: int
    skipped_periods: int  # of the source, before the first that is simulated
    periods: int
    window_periods: int
    step_periods: int
    gap: float
    security: Security
    labels: bool
    initial_state: InitialState | None  # None where it is the source's own

    @property
    def windows(self) -> int:
        return -(-self.periods // self.step_periods)

    def span(self, number: int) -> Span:
        first = self.skipped_periods + (number - 1) * self.step_periods
        kept_until = min(first + self.step_periods, self.skipped_periods + self.periods)
        return Span(number, first, kept_until, first + self.window_periods)

    def conflict(self, stored: "Settings") -> str | None:
        """Why a run with these settings cannot go on from a stored one. It may be longer."""
        if self.periods < stored.periods:
            return "more days"
        differs = (f.name for f in fields(self) if getattr(self, f.name) != getattr(stored, f.name))
        return next((_OTHER[name] for name in differs if name != "periods"), None)


_OTHER = {
    "real_time": "another market",
    "step_minutes": "another time step",
    "skipped_periods": "another --start",
    "window_periods": "another --window",
    "step_periods": "another --step",
    "gap": "another --gap",
    "security": "other flow settings",
    "labels": "another choice of --labels",
    "initial_state": "another initial state",
}


def write_settings(folder: Path, settings: Settings, source: str) -> None:
    head = {"format": FORMAT, "version": VERSION, "written_by": f"ucdive {__version__}"}
    text = json.dumps(head | {"source": Path(source).name} | asdict(settings), indent=2)
    write_bytes(make_folder(folder) / FILE, f"{text}\n".encode())


def read_settings(folder: Path) -> Settings:
    path = folder / FILE
    if not path.exists():
        raise InputError(f"{folder}: it is not a simulation: {FILE} is missing")
    content = read_bytes(path)
    try:
        document = json.loads(content)
        if document["format"] != FORMAT:
            raise ValueError("it has another format")
        newer = document["version"] > VERSION
        settings = None if newer else _parsed(document)
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise InputError(f"{path}: the file is damaged: {error}") from error
    if settings is None:
        raise InputError(
            f"{path}: it has simulation format {document['version']}, but this ucdive reads up to "
            f"{VERSION}; upgrade ucdive"
        )
    return settings


def _parsed(document: dict[str, Any]) -> Settings:
    values = {field.name: document[field.name] for field in fields(Settings)}
    for name, value in values.items():
        least = 0 if name == "skipped_periods" else 1
        if name.endswith(("periods", "minutes")) and not (type(value) is int and value >= least):
            raise ValueError(f"{name} is {value!r}")
    state = values["initial_state"]
    values |= {
        "security": Security(**values["security"]),
        "initial_state": state and InitialState(**state),
    }
    return Settings(**values)
