"""Solved days, each in its own HDF5 file, so that a failed write cannot harm another."""

import datetime as dt
import io
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Security
from ucdive.errors import InputError
from ucdive.files import PathLike, digest, make_folder, read_bytes, write_bytes
from ucdive.formats.folder import Day, list_days

log = logging.getLogger(__name__)

FORMAT = "ucdive-label"
VERSION = 1


class LabelPrices(NamedTuple):
    """In $/MWh. With the grid's shift factors they give the price at every bus."""

    energy: Floats  # (islands, T) at the first bus of each
    binding: Floats  # (N,)


@dataclass(frozen=True, eq=False)
class Label:
    commitment: Bools  # (G, T) in the order of the case's units
    cost: float
    bound: float | None
    gap: float | None
    status: str  # "optimal" or "feasible"
    security: Security
    binding: Ints  # (N, 3) line, outaged line (-1 in the base case) and period, all from 0
    direction: Ints  # (N,) of each binding flow: 1 from source to target, -1 the other way
    digest: str  # SHA-256 of the case file
    seconds: float
    requested_gap: float
    time_limit: float
    prices: LabelPrices | None = None  # the first release stored none


def read_labels(folder: PathLike) -> dict[dt.date, Label]:
    """The labels of the folder's days, earliest first. Unsolved or changed days have none."""
    labels = {day.date: read_label(day) for day in list_days(folder)}
    return {date: label for date, label in labels.items() if label is not None}


def label_path(day: Day) -> Path:
    return day.path.parent / "labels" / f"{day.date}.h5"


def read_label(day: Day) -> Label | None:
    """The day's label, unless it is absent, damaged or of an earlier case file."""
    path = label_path(day)
    if not path.exists():
        return None
    content = read_bytes(path)
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            label = _decode(file, path)
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, RuntimeError, OverflowError):
        log.warning("%s: the label is damaged; `ucdive collect` solves the day again", path)
        return None
    return label if label.digest == digest(read_bytes(day.path)) else None


def write_label(day: Day, label: Label) -> None:
    # Built in memory: HDF5 reports a full disk late and leaves its file handle unusable.
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
        file.attrs.update(
            format=np.bytes_(FORMAT),
            version=VERSION,
            cost=label.cost,
            bound=np.nan if label.bound is None else label.bound,
            gap=np.nan if label.gap is None else label.gap,
            status=np.bytes_(label.status),
            contingencies=int(label.security.contingencies),
            ptdf_cutoff=float(label.security.ptdf_cutoff),
            lodf_cutoff=float(label.security.lodf_cutoff),
            digest=np.bytes_(label.digest),
            seconds=label.seconds,
            requested_gap=float(label.requested_gap),
            time_limit=float(label.time_limit),
        )
        arrays: dict[str, np.ndarray] = {
            "commitment": label.commitment.astype("u1"),
            "binding": label.binding.astype("i4"),
            "direction": label.direction.astype("i1"),
        }
        if label.prices:
            arrays |= {"energy_price": label.prices.energy, "binding_price": label.prices.binding}
        for name, array in arrays.items():
            # gzip also carries a checksum; an empty array cannot be chunked.
            packing = {"compression": "gzip", "chunks": array.shape} if array.size else {}
            file.create_dataset(name, data=array, **packing)
    make_folder(label_path(day).parent)
    write_bytes(label_path(day), buffer.getvalue())


def _decode(file: h5py.File, path: Path) -> Label:
    attrs = file.attrs
    if _text(attrs["format"]) != FORMAT:
        raise ValueError("not a label")
    if attrs["version"] > VERSION:
        raise InputError(
            f"{path}: label format {attrs['version']} is newer than this ucdive reads "
            f"({VERSION}); upgrade ucdive"
        )
    prices = None
    if "energy_price" in file:
        prices = LabelPrices(*(file[f"{name}_price"][()] for name in LabelPrices._fields))
    return Label(
        commitment=file["commitment"][()].astype(bool),
        cost=float(attrs["cost"]),
        bound=_optional(attrs["bound"]),
        gap=_optional(attrs["gap"]),
        status=_text(attrs["status"]),
        security=Security(
            bool(attrs["contingencies"]), float(attrs["ptdf_cutoff"]), float(attrs["lodf_cutoff"])
        ),
        binding=file["binding"][()].astype(np.int64).reshape(-1, 3),
        direction=file["direction"][()].astype(np.int64),
        digest=_text(attrs["digest"]),
        seconds=float(attrs["seconds"]),
        requested_gap=float(attrs["requested_gap"]),
        time_limit=float(attrs["time_limit"]),
        prices=prices,
    )


def _text(value: bytes | str) -> str:
    return value.decode() if isinstance(value, bytes) else value


def _optional(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
