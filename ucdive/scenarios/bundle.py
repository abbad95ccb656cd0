"""A bundle of scenarios: their extensive form as an MPS file, and their cases in an HDF5 file."""

import gzip
import hashlib
import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import h5py
import numpy as np

from ucdive import __version__
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike, replacing
from ucdive.formats.document import parse_document
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.julia.bundle.hdf5 import opened, put
from ucdive.julia.bundle.layout import SCENARIO_FORMAT, Dataset
from ucdive.julia.bundle.lines import with_line_rows
from ucdive.julia.bundle.mps_reader import mps_text
from ucdive.julia.bundle.mps_writer import mps_sections
from ucdive.julia.bundle.names import SCENARIO, NamedMip, distinct, spell
from ucdive.julia.bundle.native import native_model
from ucdive.julia.bundle.store import mps_path
from ucdive.model.joining import Shared, join
from ucdive.model.tight import build_tight
from ucdive.model.two_stage import first_stage
from ucdive.scenarios.cases import Scenarios

VERSION = 1


def write_scenario_bundle(scenarios: Scenarios, path: PathLike, line_rows: str) -> None:
    sections = mps_sections(_extensive_form(scenarios, line_rows))
    digest = hashlib.sha256()
    with replacing(path) as data, replacing(mps_path(path)) as model:
        with gzip.GzipFile(model, "wb", compresslevel=1, mtime=0) as packed:
            for piece in chain([b"NAME          ucdive-scenarios\n"], sections):
                digest.update(piece)
                packed.write(piece)
        # Built in memory, because HDF5 does not survive a write that fails.
        with h5py.File(data, "w", driver="core", backing_store=False) as file:
            file.attrs.update(
                format=SCENARIO_FORMAT,
                version=VERSION,
                written_by=f"ucdive {__version__}",
                line_rows=line_rows,
                mps_sha256=digest.hexdigest(),
                scenarios=len(scenarios),
            )
            for k, (name, case) in enumerate(zip(scenarios.names, scenarios.cases, strict=True)):
                text = json.dumps(replace(case, scenario_name=name).to_dict())
                put(file, f"cases/{k + 1}", np.frombuffer(text.encode(), np.uint8), bytes)
            file.flush()
            data.write_bytes(file.id.get_file_image())


def is_scenario_bundle(path: PathLike) -> bool:
    try:
        with opened(path, SCENARIO_FORMAT, sys.maxsize):
            return True
    except InputError:
        return False


def read_scenario_bundle(path: PathLike) -> list[Case]:
    """Its cases, which stand for its model only while that is as ucdive wrote it."""
    cases = []
    with opened(path, SCENARIO_FORMAT, VERSION) as reader:
        written = reader.text("mps_sha256")
        for k in map(str, range(1, reader.count("scenarios") + 1)):
            reader.sizes.clear()
            text = reader.array("cases", Dataset(k, k, int, "n")).astype(np.uint8).tobytes()
            source = f"{path}: scenario {k}"
            cases.append(parse_case(parse_document(text.decode(), source), source))
    model = mps_path(path)
    if model.is_file() and hashlib.sha256(mps_text(model)).hexdigest() != written:
        raise InputError(
            f"{model}: it has changed since the export, and ucdive solves a bundle of scenarios "
            "only as it wrote it; export with --line-rows all for another solver"
        )
    return cases


def _extensive_form(scenarios: Scenarios, line_rows: str) -> NamedMip:
    models, shared = [], []
    for case in scenarios.cases:
        model, families = native_model(case)
        if line_rows != "none":
            model = with_line_rows(case, model, families, line_rows == "all")
        models.append(model)
        # An export keeps the units' columns and rows in their places, and adds its own last.
        masks = zip(first_stage(build_tight(case)), (model.columns, model.rows), strict=True)
        shared.append(Shared(*(np.isin(np.arange(len(n)), np.flatnonzero(m)) for m, n in masks)))
    mip, places = join([model.mip for model in models], shared, scenarios.probabilities)
    columns, rows = np.empty(len(mip.cost), object), np.empty(len(mip.row_lower), object)
    for name, model, own, place in zip(scenarios.names, models, shared, places, strict=True):
        columns[place.columns] = _in_scenario(spell(name), model.columns, own.columns.tolist())
        rows[place.rows] = _in_scenario(spell(name), model.rows, own.rows.tolist())
    return NamedMip(mip, distinct(columns.tolist()), distinct(rows.tolist()))


def _in_scenario(scenario: str, names: Sequence[str], shared: Sequence[bool]) -> list[str]:
    """As in UnitCommitment.jl, the scenario is the first index of all that is not shared."""

    def renamed(name: str) -> str:
        family, bracket, indices = name.partition("[")
        return f"{family}[{scenario},{indices.removeprefix(f'{SCENARIO},')}{'' if bracket else ']'}"

    return [name if common else renamed(name) for name, common in zip(names, shared, strict=True)]
