"""The little MATLAB that case files use to convert their units. Nothing is executed."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ucdive.arrays import Floats

Variables = dict[str, Floats]  # tables are 2-D, and fields of the case are named "mpc.bus"

_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "cos": np.cos,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tan": np.tan,
}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "true": 1.0, "false": 0.0}
# MATLAB's elementwise .* and ./ are parsed as @ and //, which bind alike.
_OPERATORS: dict[type, Callable[[Floats, Floats], Floats]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.MatMult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.divide,
    ast.Pow: np.power,
}
_LONGEST = 1000


class UnsupportedError(ValueError):
    """Code beyond arithmetic on numbers, rows and columns."""


def evaluate(code: str, variables: Variables) -> Floats:
    try:
        with np.errstate(all="ignore"):
            return _value(_parse(code), variables)
    except (IndexError, ValueError, RecursionError, OverflowError) as error:
        raise UnsupportedError(code) from error


def assign(target: str, value: Floats, variables: Variables) -> None:
    """`name = value` or `name(rows, columns) = value`."""
    try:
        node = _parse(target)
        if isinstance(node, ast.Call):
            table = variables[ast.unparse(node.func)]
            table[_cells(node, table, variables)] = value
        elif isinstance(node, ast.Name | ast.Attribute) and target != "mpc":
            variables[ast.unparse(node)] = value.copy()
        else:
            raise UnsupportedError(target)
    except (KeyError, IndexError, ValueError, RecursionError) as error:
        raise UnsupportedError(target) from error


def _parse(code: str) -> ast.expr:
    if len(code) > _LONGEST:
        raise UnsupportedError(code)
    for matlab, python in ((".*", "@"), ("./", "//"), ("^", "**")):
        code = code.replace(matlab, python)
    code = re.sub(r"(?<=[(,])\s*:\s*(?=[,)])", "...", code)
    code = re.sub(r"\[([\w\s,]+)\]", lambda m: f"[{','.join(re.findall(r'[^ ,]+', m[1]))}]", code)
    try:
        return ast.parse(code.strip(), mode="eval").body
    except (SyntaxError, MemoryError) as error:
        raise UnsupportedError(code) from error


def _value(node: ast.expr, variables: Variables) -> Floats:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.array(float(number))
        case ast.Name() | ast.Attribute() if ast.unparse(node) in variables:
            return variables[ast.unparse(node)]
        case ast.Name(id=name) if name in _CONSTANTS:
            return np.array(_CONSTANTS[name])
        case ast.List(elts=items):
            return np.array([[_value(item, variables).item() for item in items]])
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return np.asarray(_value(operand, variables) * (1 - 2 * isinstance(sign, ast.USub)))
        case ast.BinOp(op=operator) if type(operator) in _OPERATORS:
            left, right = _value(node.left, variables), _value(node.right, variables)
            on_matrices = {
                ast.Mult: left.size != 1 and right.size != 1,
                ast.Div: right.size != 1,
                ast.Pow: left.size != 1 or right.size != 1 or isinstance(node.right, ast.BinOp),
            }
            if not on_matrices.get(type(operator), False):
                return np.asarray(_OPERATORS[type(operator)](left, right))
        case ast.Call(func=function) if ast.unparse(function) in variables:
            table = variables[ast.unparse(function)]
            return table[_cells(node, table, variables)]
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
            return np.asarray(_FUNCTIONS[name](_value(argument, variables)))
    raise UnsupportedError(ast.unparse(node))


def _cells(call: ast.Call, table: Floats, variables: Variables) -> Any:
    if len(call.args) != 2:
        raise UnsupportedError(ast.unparse(call))
    axes = []
    for node, size in zip(call.args, table.shape, strict=True):
        if isinstance(node, ast.Constant) and node.value is ...:
            axes.append(np.arange(size))
            continue
        index = _value(node, variables).ravel()
        if not np.isin(index, np.arange(1, size + 1)).all():
            raise UnsupportedError(ast.unparse(call))
        axes.append(index.astype(int) - 1)
    return np.ix_(*axes)
