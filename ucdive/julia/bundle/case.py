"""The case inside a bundle."""

import hashlib
from collections.abc import Iterator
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
from ucdive.julia.bundle.layout import BALANCE_PENALTY, GROUPS, Dataset

_RECORDS: dict[str, type] = {
    "buses": records.Buses,
    "units": records.Units,
    "profiled": records.ProfiledUnits,
    "flexible": records.FlexibleLoads,
    "storage": records.Storage,
    "reserves": records.Reserves,
    "lines": records.Lines,
    "contingencies": records.Contingencies,
}


def read_bundle_case(path: PathLike) -> Case:
    """The case of a bundle. Its MPS file is not needed."""
    with opened(path) as reader:
        return read_case(reader)


def read_case(reader: Reader) -> Case:
    reader.sizes["T"] = reader.count("periods")
    parts: dict[str, Any] = {}
    for group in GROUPS:
        names = reader.names(group.name, group.axis)
        arrays = {dataset.field: reader.array(group.name, dataset) for dataset in group.datasets}
        parts[group.field] = _RECORDS[group.field](names=names, **arrays)
    case = Case(
        source=str(reader.path),
        periods=reader.sizes["T"],
        step_minutes=reader.count("step_minutes"),
        balance_penalty=reader.array("", BALANCE_PENALTY),
        **parts,
    )
    if case_digest(case) == reader.text("case_sha256"):
        return case
    # Edited, or written by another program: it has yet to pass the checks that a case file gets.
    if not reader.sizes["K"] or not reader.sizes["S"]:
        raise reader.damaged("/units needs at least one cost segment and one start-up category")
    return parse_case(case_document(case), case.source)


def write_case(file: h5py.File, case: Case) -> None:
    file.attrs.update(
        periods=case.periods, step_minutes=case.step_minutes, case_sha256=case_digest(case)
    )
    for group in GROUPS:
        names = getattr(case, group.field).names
        if unfit := [name for name in names if "\0" in name]:
            raise InputError(f"{case.source}: HDF5 cannot hold the name {unfit[0]!r}")
        file.create_dataset(
            f"{group.name}/name", data=np.array(names, dtype=object), dtype=h5py.string_dtype()
        )
    for name, dataset, values in _arrays(case):
        put(file, name, values, dataset.kind)


def case_digest(case: Case) -> str:
    """Identifies the stored case, whichever file it came from."""
    digest = hashlib.sha256(f"{case.periods} {case.step_minutes}".encode())
    for group in GROUPS:
        digest.update("\0".join(getattr(case, group.field).names).encode() + b"\0\0")
    for _, dataset, values in _arrays(case):
        digest.update(values.astype(STORED_AS[dataset.kind]).tobytes())
    return digest.hexdigest()


def _arrays(case: Case) -> Iterator[tuple[str, Dataset, np.ndarray]]:
    yield BALANCE_PENALTY.name, BALANCE_PENALTY, case.balance_penalty
    for group in GROUPS:
        record = getattr(case, group.field)
        for dataset in group.datasets:
            yield f"{group.name}/{dataset.name}", dataset, getattr(record, dataset.field)
