"""The case inside a bundle."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime
from typing import Any

import h5py
import numpy as np

from ucdive.case import records
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.formats.unitcommitment.writer import case_document
from ucdive.julia.bundle.hdf5 import STORED_AS, Reader, opened, put
from ucdive.julia.bundle.layout import GROUPS, ROOT, Dataset, Group

_RECORDS: dict[str, type] = {
    "buses": records.Buses,
    "units": records.Units,
    "profiled": records.ProfiledUnits,
    "flexible": records.FlexibleLoads,
    "storage": records.Storage,
    "reserves": records.Reserves,
    "lines": records.Lines,
    "contingencies": records.Contingencies,
    "links": records.Links,
    "interfaces": records.Interfaces,
    "flexiramp": records.Flexiramp,
    "energy_limits": records.EnergyLimits,
}


def read_bundle_case(path: PathLike) -> Case:
    """The case of a bundle. Its MPS file is not needed."""
    with opened(path) as reader:
        return read_case(reader)


def read_case(reader: Reader) -> Case:
    reader.sizes["T"] = reader.count("periods")
    parts: dict[str, Any] = {}
    for group in GROUPS:
        if group.optional and group.name not in reader.file:
            reader.sizes[group.axis] = 0
            continue
        record, names = _RECORDS[group.field], reader.names(group.name, group.axis)
        parts[group.field] = record(names, **_read(reader, group.name, record, group.datasets))
    case = Case(
        source=str(reader.path),
        periods=reader.sizes["T"],
        step_minutes=reader.count("step_minutes"),
        start=_read_start(reader),
        notes=reader.texts("notes", "n") if "notes" in reader.file else (),
        **_read(reader, "", Case, ROOT),
        **parts,
    )
    if case_digest(case) == reader.text("case_sha256"):
        return case
    # Edited, or written by another program: it has yet to pass the checks that a case file gets.
    if not reader.sizes["K"] or not reader.sizes["S"]:
        raise reader.damaged("/units needs at least one cost segment and one start-up category")
    return parse_case(case_document(case), case.source)


def _read(
    reader: Reader, group: str, record: type, datasets: tuple[Dataset, ...]
) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for dataset in datasets:
        name = f"{group}/{dataset.name}"
        if name in reader.file or dataset.field not in _neutral(record):
            text = dataset.kind is str
            values[dataset.field] = (
                reader.texts(name, dataset.shape) if text else reader.array(group, dataset)
            )
    return values


def _read_start(reader: Reader) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if (text := reader.text("start")) else None
    except ValueError:
        raise reader.damaged("the attribute 'start' must be a time in ISO 8601") from None


def write_case(file: h5py.File, case: Case) -> None:
    file.attrs.update(
        periods=case.periods, step_minutes=case.step_minutes, case_sha256=case_digest(case)
    )
    if case.start:
        file.attrs["start"] = case.start.isoformat()
    names = [(f"{g.name}/name", str, getattr(case, g.field).names) for g in _groups(case)]
    notes = [("notes", str, case.notes)] if case.notes else []
    for name, kind, values in (*names, *notes, *_stored(case)):
        if kind is str and (unfit := [text for text in values if "\0" in text]):
            raise InputError(f"{case.source}: HDF5 cannot hold the name {unfit[0]!r}")
        put(file, name, values, kind)


def case_digest(case: Case) -> str:
    """Identifies the stored case, whichever file it came from. Fuels and notes do not count."""
    digest = hashlib.sha256(f"{case.periods} {case.step_minutes}".encode())
    for group in _groups(case):
        digest.update("\0".join(getattr(case, group.field).names).encode() + b"\0\0")
    for name, kind, values in _stored(case):
        if kind is not str:
            # Its name tells an optional dataset from the absent ones around it.
            digest.update(b"" if name in _IN_VERSION_1 else name.encode())
            digest.update(values.astype(STORED_AS[kind]).tobytes())
    return digest.hexdigest()


def _groups(case: Case) -> list[Group]:
    return [group for group in GROUPS if not group.optional or len(getattr(case, group.field))]


def _stored(case: Case) -> Iterator[tuple[str, type, Any]]:
    """The name, kind and values of each dataset, but for those that hold only their default."""
    groups = [(f"{g.name}/", getattr(case, g.field), g.datasets) for g in _groups(case)]
    for prefix, record, datasets in (("", case, ROOT), *groups):
        neutral = _neutral(type(record))
        for name, field, kind, *_ in datasets:
            values = getattr(record, field)
            if field not in neutral or np.any(np.array(values, kind) != neutral[field]):
                yield prefix + name, kind, values


def _neutral(record: type) -> dict[str, Any]:
    """The fields that may be left out, and what they then hold."""
    return {entry.name: entry.metadata["neutral"] for entry in fields(record) if entry.metadata}


_IN_VERSION_1 = {"balance_penalty"} | {
    f"{group.name}/{dataset.name}"
    for group in GROUPS
    for dataset in group.datasets
    if not group.optional and dataset.field not in _neutral(_RECORDS[group.field])
}
