"""All labels of a folder of days in one small file, so that nobody has to solve them twice."""

import logging
import sys
from pathlib import Path

import h5py
import numpy as np

from ucdive.case.records import Security
from ucdive.files import digest, replacing
from ucdive.formats.folder import Day, list_days
from ucdive.formats.unitcommitment.reader import read_case
from ucdive.learn.data.labels import Label, LabelPrices, read_label, write_label

log = logging.getLogger("ucdive.benchmarks")

VERSION = 1
_NUMBERS = ("cost", "bound", "gap", "seconds", "requested_gap", "time_limit")


def _labelled(folder: Path) -> list[tuple[Day, Label]]:
    return [(day, label) for day in list_days(folder) if (label := read_label(day))]


def _sums(path: Path) -> list[float]:
    """What tells a day from another. Its bytes would change with the version of zlib."""
    case = read_case(path)
    units = case.units
    parts = (case.buses.load, units.max_power, units.min_cost, units.initial_status)
    return [float(part.sum()) for part in parts]


def pack(folder: Path, path: Path) -> None:
    solved, labels = zip(*_labelled(folder), strict=True)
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
    if priced := [label.prices for label in labels if label.prices]:
        arrays["priced"] = np.array([bool(label.prices) for label in labels], "u1")
        arrays["energy_price"] = np.array([prices.energy for prices in priced], "f4")
        arrays["binding_price"] = np.concatenate([prices.binding for prices in priced], dtype="f4")
    with replacing(path) as scratch, h5py.File(scratch, "w", libver="v110") as file:
        file.attrs.update(version=VERSION, periods=labels[0].commitment.shape[1])
        for name, array in arrays.items():
            packing = {"compression": "gzip", "shuffle": True, "chunks": array.shape}
            file.create_dataset(name, data=array, **(packing if array.size else {}))


def unpack(folder: Path, path: Path) -> bool:
    """Whether there are stored labels and all of them fit their days."""
    if not path.exists():
        return False
    with h5py.File(path) as file:
        if file.attrs["version"] > VERSION:
            sys.exit(f"{path} is newer than this script")
        stored = {name: file[name][()] for name in file}
        on = np.unpackbits(stored["on"], axis=2, count=file.attrs["periods"]).astype(bool)
    position = {date: index for index, date in enumerate(stored["date"])}
    for day in list_days(folder):
        index = position.get(day.date.toordinal())
        if index is None or read_label(day):
            continue
        if not np.allclose(_sums(day.path), stored["sums"][index], rtol=1e-7):
            log.warning("%s is not the day that the stored label is of", day.path)
            continue
        own, prices = stored["binding"][:, 0] == index, None
        if "priced" in stored and stored["priced"][index]:  # a day without prices has no binding
            energy = stored["energy_price"][stored["priced"][:index].sum()]
            prices = LabelPrices(energy, stored["binding_price"][own])
        binding = stored["binding"][own]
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
            prices=prices,
            **dict(zip(_NUMBERS, numbers, strict=True)),
        )
        write_label(day, label)
    return len(_labelled(folder)) >= len(position)
