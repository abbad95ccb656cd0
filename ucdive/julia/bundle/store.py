"""Writing and loading the two files of a bundle, and telling whether they belong together."""

import gzip
import hashlib
import itertools
import logging
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import h5py
import numpy as np

from ucdive import __version__
from ucdive.case.parts import parts_used
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike, replacing
from ucdive.julia.bundle.case import case_digest, read_case, write_case
from ucdive.julia.bundle.columns import FAMILIES, Columns, Family, find_by_name, require_complete
from ucdive.julia.bundle.hdf5 import Reader, opened, put
from ucdive.julia.bundle.injection import defining_rows
from ucdive.julia.bundle.layout import BASIC_VERSION, FORMAT, VERSION, Dataset
from ucdive.julia.bundle.mps_reader import mps_text, parse_mps
from ucdive.julia.bundle.names import NamedMip
from ucdive.julia.bundle.parsed import GROUP as PARSED
from ucdive.julia.bundle.parsed import read_parsed, write_parsed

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
    read_model: Callable[[], NamedMip]
    columns: Columns
    origin: Origin
    edited: bool = False
    sealed: bool = False  # both files are as ucdive wrote them, byte for byte

    @cached_property
    def model(self) -> NamedMip:
        """Parsing takes about as long as solving, and ucdive's own formulation can do without."""
        return self.read_model()


def mps_path(path: PathLike) -> Path:
    return Path(path).with_suffix(".mps.gz")


def write_bundle(
    path: PathLike,
    case: Case,
    sections: Iterable[bytes],
    columns: Columns,
    origin: Origin,
    parsed: NamedMip | None = None,
) -> None:
    """`sections` is the MPS text after its NAME line, which becomes a tag of the case.

    `parsed` is that text as `parse_mps` gives it, to be stored so that a solve need not parse it.
    """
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
                version=VERSION if parts_used(case) else BASIC_VERSION,
                written_by=f"ucdive {__version__}",
                backend=origin.backend,
                formulation=origin.formulation,
                line_rows=origin.line_rows,
                mps_file=mps_path(path).name.encode(errors="replace").decode(),
                mps_sha256=digest.hexdigest(),
            )
            write_case(file, case)
            for family in _stored_families(columns):
                put(file, f"columns/{family.name}", columns[family.name], int)
            file.attrs["columns_sha256"] = _columns_digest(columns)
            file.attrs["seal"] = _seal(case_digest(case), digest.hexdigest(), origin)
            if parsed:
                write_parsed(file, parsed)
            file.flush()
            data.write_bytes(file.id.get_file_image())


def read_bundle(path: PathLike) -> Bundle:
    with opened(path) as reader:
        case = read_case(reader)
        columns = _read_columns(reader, case)
        origin = Origin(*map(reader.text, ("backend", "formulation", "line_rows")))
        stored_name = reader.text("mps_file")
        case_sum, mps_sum = reader.text("case_sha256"), reader.text("mps_sha256")
        sealed = reader.text("seal") == _seal(case_sum, mps_sum, origin)
        parsed = read_parsed(reader) if sealed and PARSED in reader.file else None
        same_data = case_digest(case) == case_sum
        same_data &= _columns_digest(columns) == reader.text("columns_sha256")
    source = _find_mps(Path(path), stored_name)
    text = mps_text(source)
    same_model = hashlib.sha256(text).hexdigest() == mps_sum
    if same_data and same_model:
        read_model = (lambda: parsed) if parsed else partial(parse_mps, text, source)
        return Bundle(case, read_model, columns, origin, sealed=sealed)

    model = parse_mps(text, source)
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
    return Bundle(case, lambda: model, columns, origin, edited=True)


def _seal(case_sum: str, mps_sum: str, origin: Origin) -> str:
    """Ties the two files together. A tool that edits one and renews its digest still breaks it."""
    facts = case_sum, mps_sum, origin.backend, origin.line_rows
    return hashlib.sha256(" ".join(facts).encode()).hexdigest()


def _read_columns(reader: Reader, case: Case) -> Columns:
    columns = {}
    for family in FAMILIES:
        dataset = Dataset(family.name, family.name, int, family.shape)
        stored = family.version == BASIC_VERSION or f"columns/{family.name}" in reader.file
        columns[family.name] = reader.array("columns", dataset) if stored else family.absent(case)
    return columns


def _stored_families(columns: Columns) -> list[Family]:
    return [f for f in FAMILIES if f.version == BASIC_VERSION or (columns[f.name] >= 0).any()]


def _columns_digest(columns: Columns) -> str:
    tables = (columns[family.name].astype("<i8").tobytes() for family in _stored_families(columns))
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
    np.add.at(expected, case.links.target, case.links.loss)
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
