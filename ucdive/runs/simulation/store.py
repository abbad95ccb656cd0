"""A simulation on disk: a folder for each table, with a Parquet file for each window.

A window's file in `windows` is written last, and says that the others are whole. So whenever a
run is killed, the store holds a valid schedule from the first window up to some window.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, fields
from datetime import datetime
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import make_folder, write_bytes
from ucdive.runs.simulation.settings import Span
from ucdive.runs.simulation.stretch import Stretch
from ucdive.runs.simulation.tables import TABLES, TableReader, as_tables

WINDOWS = "windows"


class Unusable(InputError):
    """A stored window is damaged, or does not fit the source."""


@dataclass(frozen=True)
class Account:
    """A window's row in `windows`. The objective, the bound and the gap include its look-ahead."""

    window: int
    period: int  # the first, from 1
    time: datetime | None
    kept_periods: int
    solved_periods: int
    cost: float
    objective: float
    bound: float | None
    gap: float | None
    gap_reached: bool
    seconds: float
    repaired: bool
    seam_cost: float
    load_mwh: float
    load_payment: float
    curtailment_mwh: float
    overflow_mwh: float
    shortfall_mwh: float
    surplus_mwh: float
    digest: str


# In the order of the fields.
_COLUMNS = pa.schema(
    {
        "Window": pa.int32(),
        "Period": pa.int32(),
        "Time": pa.timestamp("ms"),
        "Kept periods": pa.int32(),
        "Solved periods": pa.int32(),
        "Cost ($)": pa.float64(),
        "Objective ($)": pa.float64(),
        "Bound ($)": pa.float64(),
        "Gap": pa.float64(),
        "Gap reached": pa.bool_(),
        "Seconds": pa.float64(),
        "Repaired": pa.bool_(),
        "Seam cost ($)": pa.float64(),
        "Load (MWh)": pa.float64(),
        "Load payment ($)": pa.float64(),
        "Curtailment (MWh)": pa.float64(),
        "Overflow (MWh)": pa.float64(),
        "Shortfall (MWh)": pa.float64(),
        "Surplus (MWh)": pa.float64(),
        "Input digest": pa.string(),
    }
)


@dataclass(frozen=True)
class Store:
    folder: Path

    def has(self, number: int) -> bool:
        return self._path(WINDOWS, number).exists()

    def stored(self) -> int:
        """How many windows it has in a row, from the first."""
        return next(number for number in count() if not self.has(number + 1))

    def write(self, span: Span, stretch: Stretch, account: Account) -> None:
        row = dict(zip(_COLUMNS.names, astuple(account), strict=True))
        last = WINDOWS, pa.Table.from_pylist([row], _COLUMNS)
        for name, table in (*as_tables(stretch, span.first), last):
            buffer = pa.BufferOutputStream()
            pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
            make_folder(self.folder / name)
            write_bytes(self._path(name, span.number), buffer.getvalue().to_pybytes())

    def account(self, number: int) -> Account:
        with self._reading(number):
            (row,) = self.table(WINDOWS, number).select(_COLUMNS.names).cast(_COLUMNS).to_pylist()
        values: dict[str, Any] = {
            f.name: v for f, v in zip(fields(Account), row.values(), strict=True)
        }
        return Account(**values)

    def read(self, span: Span, case: Case) -> Stretch:
        with self.reader(span, case) as reader:
            return reader.stretch()

    @contextmanager
    def reader(self, span: Span, case: Case) -> Iterator[TableReader]:
        with self._reading(span.number):
            yield TableReader(case, span.first, cache(lambda name: self.table(name, span.number)))

    def table(self, name: str, number: int) -> pa.Table:
        path = self._path(name, number)
        try:
            content = pa.BufferReader(path.read_bytes())
            return pq.ParquetFile(content, page_checksum_verification=True).read(use_threads=False)
        except (pa.ArrowException, OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or f"the file is damaged: {error}"
            raise Unusable(f"{path}: {cause}") from error

    def discard(self, after: int) -> None:
        """Remove the later windows, last first, and whatever a killed run was writing."""
        try:
            for name in (WINDOWS, *TABLES):
                for path in sorted((self.folder / name).glob("*"), reverse=True):
                    if path.name.startswith(".ucdive-"):
                        shutil.rmtree(path)
                    elif (
                        path.suffix == ".parquet"
                        and path.stem.isdecimal()
                        and int(path.stem) > after
                    ):
                        path.unlink()
        except OSError as error:
            raise InputError(f"{error.filename}: cannot remove it: {error.strerror}") from error

    def _path(self, table: str, number: int) -> Path:
        return self.folder / table / f"{number:06d}.parquet"

    @contextmanager
    def _reading(self, number: int) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (pa.ArrowException, KeyError, ValueError) as error:
            cause = error.args[0] if error.args else error
            raise Unusable(f"{self.folder}: window {number} does not fit: {cause}") from error
