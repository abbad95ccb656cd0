"""Reading the tables of a MATPOWER case file."""

import re

import numpy as np
from matpowercaseframes.reader import parse_file

from ucdive.arrays import Floats
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.matpower.arithmetic import Variables, assign, evaluate
from ucdive.formats.matpower.matrices import UnsupportedError
from ucdive.formats.matpower.statements import STRING, Script
from ucdive.formats.matpower.tables import COLUMN, COLUMN_NAMES, DC_COLUMN, MatpowerCase
from ucdive.formats.text import read_text

_LEAST_WIDTH = {
    **{"bus": 5, "gen": 10, "branch": 11, "gencost": 5, "dcline": 5, "dclinecost": 5},
    **{"if.map": 2, "if.lims": 3, "baseMVA": 1},
    **{f"reserves.{part}": 1 for part in ("zones", "req", "cost", "qty")},
}
_KNOWN_FIELDS = {*_LEAST_WIDTH, "if", "reserves"}
# The columns that only an AC model reads.
_AC_COLUMNS = {
    "mpc.bus": "QD BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "mpc.gen": "QG QMAX QMIN VG MBASE PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_Q APF",
    "mpc.branch": "BR_R BR_B",
}
_CODES = {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4, "PW_LINEAR": 1, "POLYNOMIAL": 2}
_HARMLESS = re.compile(
    r"define_constants|clc|(?:clear|format)\b.*|(?:disp|display|fprintf|warning) ?\(.*"
    r"|\[.*\] *= *idx_\w+(?:\(\))?|mpc *= *toggle_(?:dcline|iflims|reserves)\(mpc, *'on'\)",
    re.S,
)


def read_grid(path: PathLike) -> MatpowerCase:
    source = str(path)
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    if re.search(r"^\s*function\s*\[\s*baseMVA", text, re.M):
        raise InputError(f"{source}: MATPOWER's format 1 is not read; save it again with savecase")
    output = re.search(r"^\s*function\s*\[?\s*(\w+)\s*\]?\s*=", text, re.M)
    if output and output[1] != "mpc":
        text = re.sub(rf"\b{output[1]}\b", "mpc", text)
    if not re.search(r"\bmpc\.bus\s*=", text):
        raise InputError(f"{source}: not a MATPOWER case: it has no mpc.bus table")

    # Statements are followed in order, since many files convert kW and ohms after their tables.
    workspace = _Workspace(source)
    for statement in Script(text, source, workspace.variables):
        try:
            workspace.follow(statement.code, sure=statement.doubt is None)
        except UnsupportedError as error:
            raise statement.refusal(source) from error
    tables = {name.replace(".", "_"): workspace.table(name) for name in _LEAST_WIDTH}
    base_mva = tables.pop("baseMVA").ravel()
    return MatpowerCase(
        source=source,
        base_mva=float(base_mva[0]) if len(base_mva) else 100.0,
        genfuel=workspace.fuels,
        unread=tuple(workspace.unread),
        **tables,
    )


class _Workspace:
    """The file's variables. Code that cannot be followed matters only if the case depends on it."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.variables: Variables = {}
        self.fuels: tuple[str, ...] = ()
        self.unread: dict[str, None] = {}  # fields of mpc, in the file's order
        self._define({name: k + 1 for name, k in COLUMN.items()} | _CODES | {"nargin": 0})

    def follow(self, code: str, sure: bool) -> None:
        """What a statement sets becomes unknown if it is not `sure` to run."""
        if _HARMLESS.fullmatch(code):
            return
        parts = re.split(r"(?<![=<>~!])=(?!=)", code, maxsplit=1)
        if len(parts) == 1:
            raise UnsupportedError(code)
        target, expression = (part.strip() for part in parts)
        name = re.split(r"[^\w.]", target, maxsplit=1)[0]
        field = name.removeprefix("mpc.")
        if expression.startswith("idx_dcline"):
            self._define({f"{name}.{column}": k + 1 for column, k in DC_COLUMN.items()})
        elif target == "mpc.genfuel" and expression.startswith("{") and sure:
            self.fuels = tuple(text[1:-1] for text in re.findall(STRING, expression))
        elif name != field and field not in _KNOWN_FIELDS:
            self.fuels = () if field == "genfuel" else self.fuels
            if expression not in ("[]", "{}"):
                self.unread[name] = None
        elif name != field and field not in _LEAST_WIDTH:
            raise UnsupportedError(code)
        elif not sure:
            self._forget(name, target)
        elif target == f"mpc.{field}" and self._is_plain(expression):
            self.variables[target] = self._literal(field, expression)
        else:
            try:
                assign(target, evaluate(expression, self.variables), self.variables)
            except UnsupportedError:
                self._forget(name, target)

    def table(self, name: str) -> Floats:
        """Padded with zeros to its usual width."""
        least, table = _LEAST_WIDTH[name], self.variables.get(f"mpc.{name}")
        if table is None or not table.size:
            if name in ("bus", "gen"):
                raise InputError(f"{self.source}: mpc.{name} is missing or empty")
            table = np.zeros((0, least))
        if table.shape[1] < least:
            raise InputError(f"{self.source}: mpc.{name} has {table.shape[1]} columns, not {least}")
        width = max(table.shape[1], len(COLUMN_NAMES.get(name, "").split()))
        return np.pad(table.astype(float), ((0, 0), (0, width - table.shape[1])))

    def _define(self, constants: dict[str, int]) -> None:
        self.variables.update({name: np.full((1, 1), float(k)) for name, k in constants.items()})

    def _forget(self, name: str, target: str) -> None:
        """Mark as unknown what an assignment sets, unless the case needs it."""
        if not re.match(r"mpc\b|\[.*\bmpc\b", target, re.S):
            names = [name] if name else re.findall(r"[A-Za-z][\w.]*", target)
            self.variables.update(dict.fromkeys(names))
            return
        last = re.search(r",\s*(\[[^\]]*\]|[\w:]+)\s*\)$", target)
        if name not in _AC_COLUMNS or name not in self.variables or not last:
            raise UnsupportedError(target)
        unused = [COLUMN[column] + 1 for column in _AC_COLUMNS[name].split()]
        if not np.isin(evaluate(last[1], self.variables), unused).all():
            raise UnsupportedError(target)
        assign(f"{name}(:, {last[1]})", np.full((1, 1), np.nan), self.variables)

    def _is_plain(self, expression: str) -> bool:
        """Whether this is a table of single numbers, which has a faster reader."""
        if not re.fullmatch(r"\[[^\[\](:']*\]", expression):
            return False
        values = map(self.variables.get, set(re.findall(r"[A-Za-z][\w.]*", expression)))
        return all(value is None or value.size == 1 for value in values)

    def _literal(self, name: str, literal: str) -> Floats:
        # The parser wants a row on each line, and would take a comma for a decimal mark.
        plain = literal[1:-1].replace(",", " ").replace(";", "\n")
        rows = parse_file("bus", f"mpc.bus = [\n{plain}\n];") or []
        ragged = name.endswith("cost")
        table = np.zeros((len(rows), max(map(len, rows if ragged else rows[:1]), default=0)))
        for k, row in enumerate(rows):
            where = f"{self.source}: mpc.{name}, row {k + 1}"
            if len(row) != len(rows[0]) and not ragged:
                raise InputError(f"{where}: {len(row)} columns, but row 1 has {len(rows[0])}")
            table[k, : len(row)] = [
                self._number(cell, where) if isinstance(cell, str) else cell for cell in row
            ]
        return table

    def _number(self, cell: str, where: str) -> float:
        try:
            return float(evaluate(cell, self.variables).item())
        except ValueError as error:
            raise InputError(f"{where}: {cell[:40]!r} is not a number") from error
