"""The layout's CSV tables, with messages that name the file, the row and the column."""

import csv
import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.files import read_bytes

_BLANK = ("", "na", "nan", "n/a")


@dataclass(frozen=True)
class Row:
    path: Path
    name: str
    cells: dict[str, str]

    def has(self, column: str) -> bool:
        return self.cells.get(column, "").lower() not in _BLANK

    def text(self, column: str, default: str | None = None) -> str:
        if self.has(column):
            return self.cells[column]
        if default is None:
            self.fail(column, "is missing")
        return default

    def number(self, column: str, default: float | None = None) -> float:
        if default is not None and not self.has(column):
            return default
        text = self.text(column)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            self.fail(column, f"must be a number, but is {quoted(text)}")
        return value

    def items(self, column: str) -> list[str]:
        """A cell such as "(1,2,3)"."""
        parts = self.text(column, "").strip("()").split(",")
        return [part.strip() for part in parts if part.strip()]

    def fail(self, column: str, problem: str) -> NoReturn:
        raise InputError(f"{self.path}: {quoted(self.name)}: {quoted(column)} {problem}")


def read_rows(path: Path, key: str) -> list[Row]:
    """Every row, named by its `key` column."""
    header, *lines = read_lines(path) or [[]]
    if key not in header:
        raise InputError(f"{path}: the column {quoted(key)} is missing")
    cells = [dict(zip(header, line, strict=False)) for line in lines]
    return [Row(path, row.get(key, ""), row) for row in cells]


def read_named(path: Path, key: str, required: bool = True) -> dict[str, Row]:
    """The rows by their names, which must differ."""
    rows: dict[str, Row] = {}
    for row in read_rows(path, key) if required or path.exists() else ():
        if rows.setdefault(row.text(key), row) is not row:
            row.fail(key, "is listed twice")
    return rows


def read_lines(path: Path) -> list[list[str]]:
    text = read_bytes(path).decode("utf-8-sig", errors="replace")
    try:
        lines = [[cell.strip() for cell in line] for line in csv.reader(io.StringIO(text, ""))]
    except csv.Error as error:
        raise InputError(f"{path}: cannot read it as CSV: {error}") from error
    return [line for line in lines if any(line)]
