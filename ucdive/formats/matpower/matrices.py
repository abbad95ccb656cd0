"""MATLAB's operators, functions and indexing, as far as case files use them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucdive.arrays import Ints

Matrix = NDArray[Any]  # always 2-D
Index = Matrix | None  # None is a lone colon

_MOST_CELLS = 20_000_000


class UnsupportedError(ValueError):
    """Code beyond arithmetic on numbers, rows and columns."""


def _require(condition: object) -> None:
    if not condition:
        raise UnsupportedError


def _cellwise(
    operation: Callable[[Matrix, Matrix], Matrix],
    applies: Callable[[Matrix, Matrix], bool] = lambda left, right: True,
) -> Callable[[Matrix, Matrix], Matrix]:
    def apply(left: Matrix, right: Matrix) -> Matrix:
        _require(applies(left, right) and np.broadcast(left, right).size <= _MOST_CELLS)
        return operation(left.astype(float), right.astype(float))

    return apply


def _times(left: Matrix, right: Matrix) -> Matrix:
    _require(len(left) * right.shape[1] <= _MOST_CELLS)
    product = np.multiply if 1 in (left.size, right.size) else np.matmul
    return product(left.astype(float), right.astype(float))


def _filled(value: float) -> Callable[..., Matrix]:
    def make(*sizes: Matrix) -> Matrix:
        shape = [int(size) for part in sizes for size in part.ravel()]
        rows, columns = shape * 2 if len(shape) == 1 else shape
        _require(rows * columns <= _MOST_CELLS)
        return np.full((rows, columns), value)

    return make


def _size(table: Matrix, axis: Matrix | None = None) -> Matrix:
    shape = np.array(table.shape, float)
    return shape if axis is None else shape[_positions(axis, 2)]


def _find(table: Matrix) -> Matrix:
    found = np.flatnonzero(table.T) + 1.0
    return found[None] if len(table) == 1 else found[:, None]


def _reduction(pairwise: np.ufunc, pairs: bool = True) -> Callable[..., Matrix]:
    """Down the columns or along a row. With two arguments, min and max compare cell by cell."""

    def apply(table: Matrix, other: Matrix | None = None) -> Matrix:
        if other is not None:
            _require(pairs)
            return _cellwise(pairwise)(table, other)
        return pairwise.reduce(table.astype(float), axis=int(len(table) == 1), keepdims=True)

    return apply


def _of_cells(function: np.ufunc) -> Callable[[Matrix], Matrix]:
    return lambda table: function(table.astype(float))


CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "true": True, "false": False}
OPERATORS: dict[str, Callable[[Matrix, Matrix], Matrix]] = {
    "*": _times,
    "/": _cellwise(np.divide, lambda left, right: right.size == 1),
    "^": _cellwise(np.power, lambda left, right: left.size == right.size == 1),
    **{
        sign: _cellwise(operation)
        for sign, operation in {
            "+": np.add, "-": np.subtract, ".*": np.multiply, "./": np.divide, ".^": np.power,
            "==": np.equal, "~=": np.not_equal, "!=": np.not_equal, "<": np.less,
            "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
            "&": np.logical_and, "&&": np.logical_and, "|": np.logical_or, "||": np.logical_or,
        }.items()
    },
}  # fmt: skip
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: _of_cells(getattr(np, name))
        for name in ("abs", "ceil", "cos", "floor", "isinf", "sin", "sqrt", "tan")
    },
    **{f"a{name}": _of_cells(getattr(np, f"arc{name}")) for name in ("cos", "sin", "tan")},
    "ones": _filled(1.0),
    "zeros": _filled(0.0),
    "size": _size,
    "length": lambda table: float(max(table.shape) if table.size else 0),
    "numel": lambda table: float(table.size),
    "isempty": lambda table: table.size == 0,
    "find": _find,
    "min": _reduction(np.minimum),
    "max": _reduction(np.maximum),
    "sum": _reduction(np.add, pairs=False),
}


def steps(*bounds: Matrix) -> Matrix:
    """first:last or first:step:last"""
    first, *middle, last = (float(bound.item()) for bound in bounds)
    (step,) = middle or [1.0]
    _require(step != 0 and (last - first) / step <= _MOST_CELLS)
    return first + step * np.arange(np.floor((last - first) / step + 1e-9) + 1)[None]


def joined(rows: list[list[Matrix]]) -> Matrix:
    """[a b; c d]"""
    _require(sum(part.size for row in rows for part in row) <= _MOST_CELLS)
    filled = [[part for part in row if part.size] for row in rows]
    blocks = [np.hstack(row) for row in filled if row]
    return np.vstack(blocks) if blocks else np.zeros((0, 0))


def pick(table: Matrix, indices: list[Index]) -> Matrix:
    if len(indices) == 1:
        (index,) = indices
        cells = table.ravel("F")[_positions(index, table.size)]
        shaped_as = table if 1 in table.shape and table.size > 1 else index
        _require(shaped_as is None or 1 in shaped_as.shape or shaped_as.dtype == bool)
        is_row = index is not None and shaped_as is not None and len(shaped_as) == 1
        picked = cells[None] if is_row else cells[:, None]
    else:
        rows, columns = map(_positions, _pair(indices), table.shape)
        _require(len(rows) * len(columns) <= _MOST_CELLS)
        picked = table[np.ix_(rows, columns)]
    _require(not np.isnan(picked).any())  # such cells were set by code that could not be followed
    return picked


def put(table: Matrix, indices: list[Index], value: Matrix) -> Matrix:
    """The table after `table(indices) = value`. It may grow, and assigning [] deletes."""
    if len(indices) == 1:
        _require(1 in table.shape)
        only = np.ones((1, 1))
        indices = [only, indices[0]] if len(table) == 1 else [indices[0], only]
    rows, columns = map(_positions, _pair(indices), table.shape)
    if value.shape == (0, 0):
        _require(indices[1] is None or indices[0] is None)
        return np.delete(table, rows, 0) if indices[1] is None else np.delete(table, columns, 1)
    height = max(len(table), rows.max(initial=-1) + 1)
    width = max(table.shape[1], columns.max(initial=-1) + 1)
    _require(height <= len(table) + len(rows))  # a gap would leave rows of zeros
    _require(max(height, len(rows)) * max(width, len(columns)) <= _MOST_CELLS)
    if (height, width) != table.shape or table.dtype != float:
        table = np.pad(table.astype(float), ((0, height - len(table)), (0, width - table.shape[1])))
    shape = (len(rows), len(columns))
    _require(value.size == 1 or value.shape == shape or (1 in shape and 1 in value.shape))
    table[np.ix_(rows, columns)] = value if value.size == 1 else value.reshape(shape)
    return table


def _pair(indices: list[Index]) -> tuple[Index, Index]:
    rows, columns = indices
    return rows, columns


def _positions(index: Index, size: int) -> Ints:
    if index is None:
        return np.arange(size)
    numbers = index.ravel("F")
    if index.dtype == bool:
        return np.flatnonzero(numbers)
    _require(((numbers >= 1) & (numbers <= _MOST_CELLS) & (numbers % 1 == 0)).all())
    return numbers.astype(int) - 1
