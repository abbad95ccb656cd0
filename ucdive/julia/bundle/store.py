"""Writing and loading the two files of a bundle, and telling whether they belong together."""

import gzip
import hashlib
import itertools
import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from ucdive import __version__
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike, replacing
from ucdive.julia.bundle.case import case_digest, read_case, write_case
from ucdive.julia.bundle.columns import FAMILIES, Columns, find_by_name, require_complete
from ucdive.julia.bundle.hdf5 import Reader, opened, put
from ucdive.julia.bundle.injection import defining_rows
from ucdive.julia.bundle.layout import FORMAT, VERSION, Dataset
from ucdive.julia.bundle.mps_reader import mps_text, parse_mps
from ucdive.julia.bundle.names import NamedMip

log = logging.getLogger(__name__)

_TAG_LENGTH = 16
_TAG = re.compile(rb"NAME\s+ucdive-([0-9a-f]{%d})\s" % _TAG_LENGTH)


@dataclass(frozen=True)
class Origin:
    backend: str  # python or julia
    formulation: str
    line_rows: str = "none"  # none, base or all


@dataclass(frozen=True, eq=False)
class Bundle:
    case: Case
    model: NamedMip
    columns: Columns
    origin: Origin
    edited: bool = False


def mps_path(path: PathLike) -> Path:
    return Path(path).with_suffix(".mps.gz")


def write_bundle(
    path: PathLike, case: Case, sections: Iterable[bytes], columns: Columns, origin: Origin
) -> None:
    """`sections` is the MPS text after its NAME line, which becomes a tag of the case."""
    heading = f"NAME          ucdive-{case_digest(case)[:_TAG_LENGTH]}\n".encode()
    digest = hashlib.sha256()
    # Neither file is replaced until both are written.
    with replacing(path) as data, replacing(mps_path(path)) as model:
        with gzip.GzipFile(model, "wb", compresslevel=1, mtime=0) as packed:
            for piece in itertools.chain([heading], sections):
                digest.update(piece)
                packed.write(piece)
        # Built in memory, because HDF5 does not survive a write that fails.
        with h5py.File(data, "w", driver="core", backing_store=False) as file:
            file.attrs.update(
                format=FORMAT,
                version=VERSION,
                written_by=f"ucdive {__version__}",
                backend=origin.backend,
                formulation=origin.formulation,
                line_rows=origin.line_rows,
                mps_file=mps_path(path).name.encode(errors="replace").decode(),
                mps_sha256=digest.hexdigest(),
            )
            write_case(file, case)
            for family in FAMILIES:
                put(file, f"columns/{family.name}", columns[family.name], int)
            file.attrs["columns_sha256"] = _columns_digest(columns)
            file.flush()
            data.write_bytes(file.id.get_file_image())


def read_bundle(path: PathLike) -> Bundle:
    with opened(path) as reader:
        case, columns = read_case(reader), _read_columns(reader)
        origin = Origin(*map(reader.text, ("backend", "formulation", "line_rows")))
        stored_name = reader.text("mps_file")
        case_sum, mps_sum = reader.text("case_sha256"), reader.text("mps_sha256")
        same_data = case_digest(case) == case_sum
        same_data &= _columns_digest(columns) == reader.text("columns_sha256")
    source = _find_mps(Path(path), stored_name)
    text = mps_text(source)
    same_model = hashlib.sha256(text).hexdigest() == mps_sum
    model = parse_mps(text, source)
    if same_data and same_model:
        return Bundle(case, model, columns, origin)

    try:
        tag = _TAG.match(text)
        if tag and case_sum and not case_sum.startswith(tag[1].decode()):
            raise InputError("it was exported from another case")
        columns = find_by_name(case, model.columns)
        require_complete(case, columns)
        _require_same_size(model, columns)
        _require_same_loads(case, model, columns)
    except InputError as error:
        raise InputError(f"{source} does not match {path}: {error}; export again") from None
    log.info(f"{path if same_model else source} has changed since the export; solving it as it is")
    return Bundle(case, model, columns, origin, edited=True)


def _read_columns(reader: Reader) -> Columns:
    return {
        family.name: reader.array("columns", Dataset(family.name, family.name, int, family.shape))
        for family in FAMILIES
    }


def _columns_digest(columns: Columns) -> str:
    tables = (columns[family.name].astype("<i8").tobytes() for family in FAMILIES)
    return hashlib.sha256(b"".join(tables)).hexdigest()


def _find_mps(path: Path, stored_name: str) -> Path:
    """Beside the HDF5 file: under its own name, unpacked, or under the name it had at export."""
    packed, plain = mps_path(path), path.with_suffix(".mps")
    if packed.is_file() and plain.is_file():
        log.warning(f"reading {packed}, not {plain}; remove the first to solve the second")
    for candidate in (packed, plain, path.parent / Path(stored_name).name):
        if candidate.is_file():
            return candidate
    raise InputError(f"{path}: its model {packed} is missing; keep the two files together")


def _require_same_size(model: NamedMip, columns: Columns) -> None:
    """A longer horizon or a larger grid has every column that this case asks for, and more."""
    known = np.zeros(len(model.columns), dtype=bool)
    for table in columns.values():
        known[table[table >= 0]] = True
    for column in np.flatnonzero(~known).tolist():
        if model.columns[column].startswith(("is_on[", "net_injection[")):
            raise InputError(f"the case has no place for its column {model.columns[column]}")


def _require_same_loads(case: Case, model: NamedMip, columns: Columns) -> None:
    """Another day of the same grid has the same names, but not the same right-hand sides."""
    rows, coefficient = defining_rows(case, model, columns["net_injection"])
    expected = case.buses.load.copy()
    np.subtract.at(expected, case.units.bus, case.units.min_power * (columns["is_on"] < 0))
    found = expected.copy()
    found[rows >= 0] = -model.mip.row_upper[rows[rows >= 0]] / coefficient[rows >= 0]
    differs = ~np.isclose(found, expected, rtol=1e-6, atol=1e-3)
    if differs.any():
        bus, period = np.argwhere(differs)[0]
        load = case.buses.load[bus, period]
        raise InputError(
            f"bus '{case.buses.names[bus]}' has a load of "
            f"{load + (found - expected)[bus, period]:g} MW in period {period + 1} of the model, "
            f"but of {load:g} MW in the case"
        )
