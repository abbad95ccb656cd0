"""A MATPOWER case as its tables."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.wording import named
from ucdive.errors import InputError

log = logging.getLogger(__name__)

Section = dict[str, dict[str, Any]]  # of a case document

# Columns under MATPOWER's own names, from 0.
COLUMN_NAMES = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "gencost": "MODEL STARTUP SHUTDOWN NCOST COST",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT "
    "LOSS0 LOSS1",
}
_COLUMNS = {
    table: {name: k for k, name in enumerate(names.split())}
    for table, names in COLUMN_NAMES.items()
}
# As in MATPOWER, the DC lines' columns are kept apart, since some of their names are taken.
COLUMN = _COLUMNS["bus"] | _COLUMNS["gen"] | _COLUMNS["branch"] | _COLUMNS["gencost"]
DC_COLUMN = _COLUMNS["dcline"]
_KINDS = {"b": "bus", "g": "generator", "l": "line", "dc": "DC line"}


@dataclass(frozen=True, eq=False)
class MatpowerCase:
    """The file's tables, padded with zeros to their usual widths. Absent ones have no rows."""

    source: str
    base_mva: float
    bus: Floats
    gen: Floats
    branch: Floats
    gencost: Floats
    dcline: Floats
    dclinecost: Floats
    if_map: Floats
    if_lims: Floats
    reserves_zones: Floats
    reserves_req: Floats
    reserves_cost: Floats
    reserves_qty: Floats
    genfuel: tuple[str, ...]
    unread: tuple[str, ...]  # the file's other fields, such as "mpc.areas"

    def columns(self, table: str, names: str) -> Floats:
        return getattr(self, table)[:, [_COLUMNS[table][name] for name in names.split()]].T

    def require_numbers(self, table: str, names: str, infinite: bool = False) -> None:
        for name, values in zip(names.split(), self.columns(table, names), strict=True):
            bad = np.isnan(values) if infinite else ~np.isfinite(values)
            if bad.any():
                raise self.fault(table, bad, f"{name} is {values[bad][0]}")

    def bus_rows(self, table: str, column: int) -> Ints:
        """The row of mpc.bus that each row of another table names."""
        ids, wanted = self.bus[:, COLUMN["BUS_I"]], getattr(self, table)[:, column]
        order = np.argsort(ids)
        rows = order[np.searchsorted(ids, wanted, sorter=order).clip(max=len(ids) - 1)]
        if (unknown := ids[rows] != wanted).any():
            raise self.fault(table, unknown, f"bus {wanted[unknown][0]:.15g} is not in mpc.bus")
        return rows

    def fault(self, table: str, bad: Bools, cause: str) -> InputError:
        return InputError(f"{self.source}: mpc.{table}, row {bad.argmax() + 1}: {cause}")

    def note(self, prefix: str, hit: Bools, what: str, level: int = logging.INFO) -> None:
        """Say what became of some elements, by the names that they get in the case."""
        numbers = self.bus[hit, COLUMN["BUS_I"]] if prefix == "b" else np.flatnonzero(hit) + 1
        if len(numbers):
            names = [f"{prefix}{number:.15g}" for number in numbers]
            log.log(level, "%s: %s: %s", self.source, named(_KINDS[prefix], names), what)

    def warn(self, prefix: str, hit: Bools, what: str) -> None:
        self.note(prefix, hit, what, logging.WARNING)
