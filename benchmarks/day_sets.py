"""The generated days behind the bundled model and its benchmark, and their stored labels.

Days are made again from the public instances in UCDIVE_DATA. Their labels are kept in labels/,
one file for each set, so that nobody has to solve them twice.
"""

import logging
import os
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from ucdive.case.records import Security
from ucdive.files import digest, replacing
from ucdive.formats.folder import list_days
from ucdive.formats.load.history import read_history
from ucdive.formats.unitcommitment.reader import read_case
from ucdive.learn.data.generate import Variation, generate
from ucdive.learn.data.labels import Label, read_label, write_label
from ucdive.options import Options
from ucdive.runs.collect import collect

log = logging.getLogger("ucdive.benchmarks")

WORK = Path(__file__).with_name("work")
LABELS = Path(__file__).with_name("labels")
VERSION = 1
_NUMBERS = ("cost", "bound", "gap", "seconds", "requested_gap", "time_limit")


@dataclass(frozen=True)
class DaySet:
    name: str
    base: str  # under instances/, without .json.gz
    days: int
    hours: int = 24
    gap: float = 0.001
    time_limit: float = 4.0

    @property
    def folder(self) -> Path:
        return WORK / "days" / self.name


def data_folder() -> Path:
    folder = Path(os.environ.get("UCDIVE_DATA", ""))
    if not (folder / "instances").is_dir():
        sys.exit("set UCDIVE_DATA to the folder of public instances")
    return folder


def instance(name: str) -> Path:
    return data_folder() / "instances" / f"{name}.json.gz"


def make_days(days: DaySet) -> None:
    if len(list(days.folder.glob("*.json.gz"))) < days.days:
        history = read_history(data_folder() / "load" / "caiso.csv")
        variation = Variation(offers=0.15, shares=0.05, seed=zlib.crc32(days.name.encode()))
        base = read_case(instance(days.base))
        generate(base, history, days.folder, variation, days.days, hours=days.hours)


def prepare(days: DaySet, jobs: int | None = None) -> Path:
    """The set's folder, with the stored labels. Without their file, the days are solved."""
    make_days(days)
    if not _unpack(days):
        collect(days.folder, Options(model="lp", gap=days.gap, time_limit=days.time_limit), jobs)
        _pack(days)
    return days.folder


def trained(name: str, train: Callable[[Path], None]) -> str:
    """The path of a model that is trained on first use."""
    path = WORK / "models" / f"{name}.h5"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        train(path)
    return str(path)


def _stored(days: DaySet) -> Path:
    return LABELS / f"{days.name}.h5"


def _labelled(days: DaySet) -> list:
    return [(day, label) for day in list_days(days.folder) if (label := read_label(day))]


def _sums(path: Path) -> list[float]:
    """What tells a day from another. Its bytes would change with the version of zlib."""
    case = read_case(path)
    units = case.units
    parts = (case.buses.load, units.max_power, units.min_cost, units.initial_status)
    return [float(part.sum()) for part in parts]


def _pack(days: DaySet) -> None:
    solved, labels = zip(*_labelled(days), strict=True)
    binding = [
        np.column_stack([np.full(len(label.binding), index), label.binding, label.direction])
        for index, label in enumerate(labels)
    ]
    arrays = {
        "date": np.array([day.date.toordinal() for day in solved]),
        "sums": np.array([_sums(day.path) for day in solved]),
        "on": np.packbits([label.commitment for label in labels], axis=2),
        "binding": np.vstack(binding).astype("i2"),  # day, line, outage, period, direction
        "optimal": np.array([label.status == "optimal" for label in labels], "u1"),
        "numbers": np.array([[getattr(label, n) for n in _NUMBERS] for label in labels], float),
    }
    LABELS.mkdir(exist_ok=True)
    with replacing(_stored(days)) as scratch, h5py.File(scratch, "w", libver="v110") as file:
        file.attrs.update(version=VERSION, periods=labels[0].commitment.shape[1])
        for name, array in arrays.items():
            packing = {"compression": "gzip", "chunks": array.shape} if array.size else {}
            file.create_dataset(name, data=array, **packing)


def _unpack(days: DaySet) -> bool:
    """Whether there are stored labels and all of them fit their days."""
    if not _stored(days).exists():
        return False
    with h5py.File(_stored(days)) as file:
        if file.attrs["version"] > VERSION:
            sys.exit(f"{_stored(days)} is newer than this script")
        stored = {name: file[name][()] for name in file}
        on = np.unpackbits(stored["on"], axis=2, count=file.attrs["periods"]).astype(bool)
    position = {date: index for index, date in enumerate(stored["date"])}
    for day in list_days(days.folder):
        index = position.get(day.date.toordinal())
        if index is None or read_label(day):
            continue
        if not np.allclose(_sums(day.path), stored["sums"][index], rtol=1e-7):
            log.warning("%s is not the day that the stored label is of", day.path)
            continue
        binding = stored["binding"][stored["binding"][:, 0] == index]
        numbers = (
            None if np.isnan(value) else value for value in stored["numbers"][index].tolist()
        )
        label = Label(
            commitment=on[index],
            status="optimal" if stored["optimal"][index] else "feasible",
            security=Security(),
            binding=binding[:, 1:4],
            direction=binding[:, 4],
            digest=digest(day.path.read_bytes()),
            **dict(zip(_NUMBERS, numbers, strict=True)),
        )
        write_label(day, label)
    return len(_labelled(days)) >= len(position)
