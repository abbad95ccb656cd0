"""The MATLAB expressions with which case files edit their tables. Nothing is executed.

A recursive-descent parser works out each value as it reads. Every value is a matrix, of numbers or
of truth values.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ucdive.formats.matpower.matrices import (
    CONSTANTS,
    FUNCTIONS,
    OPERATORS,
    Index,
    Matrix,
    UnsupportedError,
    joined,
    pick,
    put,
    steps,
)

# Fields of the case are named like "mpc.bus". None is a value that could not be worked out.
Variables = dict[str, Matrix | None]

_TOKEN = re.compile(
    r"([ \t]*)(\d+(?:\.(?![*/^'])\d*)?(?:[eE][-+]?\d+)?|\.\d+(?:[eE][-+]?\d+)?"
    r"|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.[*/^']|[<>=~!]=|&&|\|\||[^ \t])"
)
_RANGE = (":",)
_SIGNS = ("+", "-", "~", "!")
_PRECEDENCE = (  # loosest first
    ("||",), ("&&",), ("|",), ("&",), ("==", "~=", "!=", "<", "<=", ">", ">="),
    _RANGE, ("+", "-"), ("*", "/", ".*", "./"),
)  # fmt: skip


def evaluate(code: str, variables: Variables) -> Matrix:
    return _guarded(code, variables, lambda parser: parser.expression())


def assign(target: str, value: Matrix, variables: Variables) -> None:
    """`name = value` or `name(rows, columns) = value`."""

    def assigned(parser: _Parser) -> Matrix:
        name = parser.take()
        if name == "mpc" or not name[:1].isalpha():
            raise UnsupportedError(target)
        if not parser.accept("("):
            return value.copy()
        table = parser.lookup(name) if name in variables else np.zeros((0, 0))
        return put(table, parser.indices(table), value)

    variables[target.partition("(")[0].strip()] = _guarded(target, variables, assigned)


def _guarded(code: str, variables: Variables, read: Callable[["_Parser"], Matrix]) -> Matrix:
    parser = _Parser(code, variables)
    try:
        with np.errstate(all="ignore"):
            value = read(parser)
    except (IndexError, KeyError, TypeError, ValueError, RecursionError, OverflowError) as error:
        raise UnsupportedError(code) from error
    if parser.next.text:
        raise UnsupportedError(code)
    return value


class _Token(NamedTuple):
    space: str  # before it
    text: str


class _Parser:
    def __init__(self, code: str, variables: Variables) -> None:
        found = [_Token(*token) for token in _TOKEN.findall(code.strip())]
        self._left = [_Token("", ""), _Token("", ""), *reversed(found)]
        self._variables = variables
        self._end: int | None = None  # what `end` stands for
        self._listing = False  # directly within [ ], where a space may part two elements

    @property
    def next(self) -> _Token:
        return self._left[-1]

    def take(self) -> str:
        return self._left.pop().text

    def accept(self, *texts: str) -> str:
        return self.take() if self.next.text in texts and not self._starts_element() else ""

    def lookup(self, name: str) -> Matrix:
        value = self._variables[name]
        if value is None:
            raise UnsupportedError(name)
        return value

    def expression(self, level: int = 0) -> Matrix:
        if level == len(_PRECEDENCE):
            return self._signed(self._power)
        values = [self.expression(level + 1)]
        while operator := self.accept(*_PRECEDENCE[level]):
            values.append(self.expression(level + 1))
            if operator != ":":
                values = [OPERATORS[operator](*values)]
        return steps(*values) if len(values) > 1 else values[0]

    def indices(self, table: Matrix | None) -> list[Index]:
        """What follows an opening parenthesis: indices of a table, or a function's arguments."""
        outer = self._end, self._listing
        self._listing = False
        found: list[Index] = []
        while not self.accept(")"):
            if found and not self.accept(","):
                raise UnsupportedError(self.next.text)
            if table is not None:
                # Alone, `end` counts all cells, which for a row is not the first dimension.
                self._end = table.shape[len(found)] if found or self._has_comma() else table.size
            found.append(None if self.accept(":") else self.expression())
        self._end, self._listing = outer
        return found

    def _has_comma(self) -> bool:
        depth = 0
        for _, text in reversed(self._left):
            depth += (text in ("(", "[")) - (text in (")", "]"))
            if depth < 0 or (depth == 0 and text == ","):
                break
        return depth == 0

    def _starts_element(self) -> bool:
        """[1 -2] and [a (1)] have two elements, but [1 - 2] has one."""
        (space, text), after = self._left[-1], self._left[-2]
        opens = text == "(" or (text in ("+", "-") and not after.space)
        return self._listing and bool(space) and opens

    def _signed(self, operand: Callable[[], Matrix]) -> Matrix:
        if self.next.text not in _SIGNS:
            return operand()
        sign, value = self.take(), self._signed(operand)
        return value == 0 if sign in "~!" else value * float(f"{sign}1")

    def _power(self) -> Matrix:
        value = self._primary()
        while operator := self.accept("^", ".^", "'", ".'"):
            is_power = operator in OPERATORS
            value = OPERATORS[operator](value, self._signed(self._primary)) if is_power else value.T
        return value

    def _primary(self) -> Matrix:
        text = self.take()
        if text == "[":
            return self._matrix()
        if text == "(":
            (inner,) = self.indices(None)
            if inner is not None:
                return inner
        if text in self._variables:
            table = self.lookup(text)
            return pick(table, self.indices(table)) if self.accept("(") else table
        if text in FUNCTIONS and self.accept("("):
            return np.atleast_2d(FUNCTIONS[text](*self.indices(None)))
        if text == "end" and self._end is not None:
            return np.full((1, 1), float(self._end))
        return np.full((1, 1), CONSTANTS[text] if text[:1].isalpha() else float(text))

    def _matrix(self) -> Matrix:
        outer, self._listing = self._listing, True
        rows: list[list[Matrix]] = [[]]
        while not self.accept("]"):
            if self.accept(";", "\n"):
                rows.append([])
            elif not self.accept(","):
                rows[-1].append(self.expression())
        self._listing = outer
        return joined(rows)
