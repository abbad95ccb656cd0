"""A column of numbers, with either decimal mark and any thousands separator."""

import re

import numpy as np

from ucdive.arrays import Floats
from ucdive.formats.load.table import MISSING, Row, Table

_SUFFIX = re.compile(r"(?i) ?mwh?$")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[.,]\d{3})")
_MARKS = {"point": ".", "comma": ","}


def read_numbers(table: Table, column: int, decimal: str | None) -> Floats:
    """NaN stands for a cell that says it has no value."""
    cells = [_SUFFIX.sub("", cell) for cell in table.column(column)]
    mark = _MARKS[decimal] if decimal else _decimal_mark(table, cells)
    separators = " '" + ("," if mark == "." else ".")
    whole = rf"(?:\d{{1,3}}(?:[{separators}]\d{{2,3}})*[{separators}]\d{{3}}|\d+)"
    number = re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d\d?\d?)?")
    plain = str.maketrans(mark, ".", separators)

    def value(row: Row, cell: str) -> float:
        if number.fullmatch(cell):
            return float(cell.translate(plain))
        if MISSING.fullmatch(cell):
            return np.nan
        raise table.fault(
            row,
            f"{cell[:40]!r} under {table.names[column]!r} is not a number with {mark!r} as its "
            "decimal mark; correct it, or leave the cell empty",
        )

    return np.array([value(row, cell) for row, cell in zip(table.rows, cells, strict=True)])


def _decimal_mark(table: Table, cells: list[str]) -> str:
    doubtful: tuple[Row, str] | None = None
    for row, cell in zip(table.rows, cells, strict=True):
        marks = [character for character in cell if character in ".,"]
        if not marks or not any(map(str.isdigit, cell)):
            continue
        if _GROUPED.fullmatch(cell):
            doubtful = doubtful or (row, cell)
        elif marks.count(marks[-1]) > 1:
            return "," if marks[-1] == "." else "."
        else:
            return marks[-1]
    # Where commas separate the cells, the decimal mark is a point.
    if doubtful is None or table.delimiter == ",":
        return "."
    row, cell = doubtful
    raise table.fault(
        row,
        f"{cell!r} could be {cell.replace(',', '.')} or {cell[:-4]}{cell[-3:]}; "
        "name the decimal mark with --decimal point or --decimal comma",
    )
