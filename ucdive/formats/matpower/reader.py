"""Reading the tables of a MATPOWER case file."""

import re
from collections.abc import Iterator

import numpy as np
from matpowercaseframes.reader import parse_file

from ucdive.arrays import Floats
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.matpower.arithmetic import UnsupportedError, Variables, assign, evaluate
from ucdive.formats.matpower.tables import COLUMN, COLUMN_NAMES, MatpowerCase
from ucdive.formats.text import read_text

_LEAST_WIDTH = {"bus": 5, "gen": 10, "branch": 11, "gencost": 5, "dcline": 5}

_PIECE = re.compile(
    r"(?P<skip>[%#][^\n]*|\.\.\.[^\n]*\n?)|(?P<text>(?<![\w)\]}.'])'(?:[^'\n]|'')*'|\"[^\"\n]*\")"
    r"|(?P<open>[\[{(])|(?P<close>[\]})])|(?P<end>[;,\n])|[^%#'\"\[\]{}();,\n.]+|."
)
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.M | re.S)
_HARMLESS = re.compile(r"function\b.*|define_constants|(?:\[.*\]|\w+) ?= ?idx_\w+", re.S)


def read_grid(path: PathLike) -> MatpowerCase:
    source = str(path)
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    if re.search(r"^\s*function\s*\[\s*baseMVA", text, re.M):
        raise InputError(f"{source}: MATPOWER's format 1 is not read; save it again with savecase")
    output = re.search(r"^\s*function\s*\[?\s*(\w+)\s*\]?\s*=", text, re.M)
    if output and output[1] != "mpc":
        text = re.sub(rf"\b{output[1]}\.", "mpc.", text)
    if not re.search(r"\bmpc\.bus\s*=", text):
        raise InputError(f"{source}: not a MATPOWER case: it has no mpc.bus table")
    variables = _run(text, source)

    tables = {}
    for name, least in _LEAST_WIDTH.items():
        table = np.atleast_2d(variables.get(f"mpc.{name}", np.zeros((0, least))))
        if not len(table) and name in ("bus", "gen"):
            raise InputError(f"{source}: mpc.{name} is missing or empty")
        if table.shape[1] < least:
            raise InputError(f"{source}: mpc.{name} has {table.shape[1]} columns, not {least}")
        width = max(table.shape[1], len(COLUMN_NAMES.get(name, "").split()))
        tables[name] = np.pad(table, ((0, 0), (0, width - table.shape[1])))
    return MatpowerCase(source, **tables)


def _run(text: str, source: str) -> Variables:
    """Follow the statements in order: many files convert kW and ohms after their tables."""
    variables: Variables = {name: np.array(k + 1.0) for name, k in COLUMN.items()}
    taken: list[bool] = []  # for each open `if`, whether its current branch runs
    for line, code in _statements(text, source):
        word = re.split(r"\W", code, maxsplit=1)[0]
        target, equals, expression = (part.strip() for part in code.partition("="))
        field = re.match(r"mpc\.(\w+)", target)
        try:
            if word == "if":
                taken.append(all(taken) and bool(evaluate(code[2:], variables).all()))
            elif code == "else" and taken:
                taken[-1] = not taken[-1]
            elif code in ("end", "endif", "endfunction"):
                del taken[-1:]
            elif word in ("for", "while", "switch", "try", "elseif"):
                raise UnsupportedError(code)
            elif not all(taken) or _HARMLESS.fullmatch(code):
                continue
            elif code == "return":
                break
            elif field and field[1] not in (*_LEAST_WIDTH, "baseMVA"):
                continue  # names, areas and other fields that commitment does not need
            elif not equals:
                raise UnsupportedError(code)
            elif field and field[0] == target and re.fullmatch(r"\[[^\[\]]*\]", expression):
                variables[target] = _table(field[1], expression, variables, source)
            else:
                assign(target, evaluate(expression, variables), variables)
        except UnsupportedError as error:
            raise InputError(
                f"{source}, line {line}: cannot follow the code {' '.join(code.split())[:60]!r}; "
                "run savecase('plain.m', loadcase(...)) in MATLAB or Octave and import that"
            ) from error
    return variables


def _statements(text: str, source: str) -> Iterator[tuple[int, str]]:
    """Each statement, without comments, and the line that it starts on."""
    text = _BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n"), text)
    pieces: list[str] = []
    depth, line, first = 0, 1, 1
    for match in _PIECE.finditer(text + "\n"):
        kind, piece = match.lastgroup, match[0]
        line += piece.endswith("\n")
        depth += (kind == "open") - (kind == "close")
        if kind == "end" and depth == 0:
            if code := "".join(pieces).strip():
                yield first, code
            pieces, first = [], line
        else:
            pieces.append(" " if kind == "skip" else piece)
    if depth:
        raise InputError(f"{source}, line {first}: a bracket is not closed; is the file cut short?")


def _table(name: str, literal: str, variables: Variables, source: str) -> Floats:
    # The parser wants a row on each line, and would take a comma for a decimal mark.
    plain = literal[1:-1].replace(",", " ").replace(";", "\n")
    rows = parse_file(name, f"mpc.{name} = [\n{plain}\n];")
    if not rows:
        return np.zeros((0, _LEAST_WIDTH.get(name, 0)))
    width = max(map(len, rows)) if name == "gencost" else len(rows[0])
    table = np.zeros((len(rows), width))
    for k, row in enumerate(rows):
        where = f"{source}: mpc.{name}, row {k + 1}"
        if len(row) != width and name != "gencost":
            raise InputError(f"{where}: {len(row)} columns, but row 1 has {width}")
        try:
            table[k, : len(row)] = [
                evaluate(cell, variables).item() if isinstance(cell, str) else cell for cell in row
            ]
        except ValueError as error:
            raise InputError(f"{where}: {str(error)[:40]!r} is not a number") from error
    return table
