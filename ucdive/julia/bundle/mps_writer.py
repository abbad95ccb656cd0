"""Free-format MPS that HiGHS, SCIP and JuMP read alike."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ucdive.arrays import Floats
from ucdive.julia.bundle.names import NamedMip
from ucdive.model.mip import Mip

_OBJECTIVE = "OBJ"
_ENTRIES_AT_ONCE = 200_000


def mps_sections(model: NamedMip) -> Iterator[bytes]:
    """The file from its ROWS line on, in pieces. Names must be distinct and free of spaces."""
    mip = model.mip
    columns = np.array(model.columns, dtype=object)
    rows = np.array([*model.rows, _OBJECTIVE], dtype=object)
    low, high = np.isfinite(mip.row_lower), np.isfinite(mip.row_upper)
    equal = mip.row_lower == mip.row_upper
    sense = np.select([equal, high, low], ["E", "L", "G"], "N").astype(object)
    yield f"ROWS\n N  {_OBJECTIVE}\n".encode()
    yield _lines(" ", sense, "  ", rows[:-1])
    yield b"COLUMNS\n"
    yield from _coefficients(mip, columns, rows)
    yield b"RHS\n"
    rhs = np.append(np.select([high, low], [mip.row_upper, mip.row_lower]), -mip.offset)
    yield _lines("    rhs ", rows[rhs != 0], " ", _numbers(rhs[rhs != 0]))
    yield b"RANGES\n"
    ranged = np.flatnonzero(low & high & ~equal)
    width = mip.row_upper[ranged] - mip.row_lower[ranged]
    yield _lines("    rhs ", rows[ranged], " ", _numbers(width))
    yield b"BOUNDS\n"
    yield from _bounds(mip, columns)
    yield b"ENDATA\n"


def _coefficients(mip: Mip, columns: np.ndarray, rows: np.ndarray) -> Iterator[bytes]:
    # A column exists only through its entries, so an empty one gets an explicit zero cost.
    empty = np.bincount(mip.matrix.indices, minlength=len(columns)) == 0
    priced = np.flatnonzero((mip.cost != 0) | empty)
    objective = sparse.csr_array((mip.cost[priced], priced, [0, len(priced)]), (1, len(columns)))
    matrix = sparse.vstack([mip.matrix, objective], format="csr").tocsc()
    matrix.sum_duplicates()
    owner = np.repeat(np.arange(len(columns)), np.diff(matrix.indptr))
    text = _numbers(matrix.data)
    starts = np.flatnonzero(np.diff(mip.integer, prepend=~mip.integer[:1]))
    for first, last in zip(starts, [*starts[1:], len(columns)], strict=True):
        if mip.integer[first]:
            yield b"    MARKER 'MARKER' 'INTORG'\n"
        end = matrix.indptr[last]
        for start in range(matrix.indptr[first], end, _ENTRIES_AT_ONCE):
            part = slice(start, min(start + _ENTRIES_AT_ONCE, end))
            yield _lines(
                "    ", columns[owner[part]], " ", rows[matrix.indices[part]], " ", text[part]
            )
        if mip.integer[first]:
            yield b"    MARKER 'MARKER' 'INTEND'\n"


def _bounds(mip: Mip, columns: np.ndarray) -> Iterator[bytes]:
    lower, upper = mip.lower, mip.upper
    low, high = np.isfinite(lower), np.isfinite(upper)
    binary = mip.integer & (lower == 0) & (upper == 1)
    fixed = lower == upper
    rest = ~binary & ~fixed
    # Readers differ on the default bounds of integers and of columns with a negative limit.
    stated = (lower != 0) | mip.integer | (upper < 0)
    kinds = (
        ("BV", binary, None),
        ("FX", fixed, lower),
        ("FR", ~low & ~high, None),
        ("MI", ~low & high, None),
        ("LO", rest & low & stated, lower),
        ("UP", rest & high, upper),
        ("PL", low & ~high & mip.integer, None),
    )
    for kind, chosen, values in kinds:
        ending = () if values is None else (" ", _numbers(values[chosen]))
        yield _lines(f" {kind} bounds ", columns[chosen], *ending)


def _numbers(values: Floats) -> np.ndarray:
    """The shortest text that reads back exactly, worked out once for each distinct value."""
    unique, inverse = np.unique(values, return_inverse=True)
    text = [repr(value + 0.0).removesuffix(".0") for value in unique.tolist()]
    return np.array(text, dtype=object)[inverse]


def _lines(start: str, first: np.ndarray, *rest: str | np.ndarray) -> bytes:
    fields = (start, first, *rest, "\n")
    table = np.empty((len(first), len(fields)), dtype=object)
    for position, field in enumerate(fields):
        table[:, position] = field
    return "".join(table.ravel().tolist()).encode()
