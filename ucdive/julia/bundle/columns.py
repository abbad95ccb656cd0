"""Which column of a model holds which decision, under UnitCommitment.jl's names."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ucdive.arrays import Bools, Ints
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.julia.bundle.names import SCENARIO, distinct, series, spell

# By family name, arrays of column numbers with -1 where there is no column.
Columns = dict[str, Ints]


class Family(NamedTuple):
    name: str
    decision: str  # the field of the schedule that it holds, if any
    group: str  # the field of the case that lists its elements
    shape: str
    required: bool = True
    version: int = 1  # of the layout that added it

    @property
    def by_unit(self) -> bool:
        """Whether each element, a reserve or flexiramp product, has a column for each unit."""
        return len(self.shape) == 3

    def keys(self, case: Case) -> list[tuple[str, ...]]:
        names = getattr(case, self.group).names
        if self.by_unit:
            return [(product, unit) for product in names for unit in case.units.names]
        return [(name,) for name in names]

    def owners(self, case: Case) -> Bools:
        """For each key, whether it may have columns."""
        if self.by_unit:
            return getattr(case, self.group).eligible.ravel()
        return np.ones(len(getattr(case, self.group)), dtype=bool)

    def names(self, case: Case, owners: Bools) -> np.ndarray:
        """(keys, T) column names, empty but for the owners."""
        keys = self.keys(case)
        # Of two equal names, the one that UnitCommitment.jl creates later gets a suffix.
        order = np.arange(len(keys))
        if self.by_unit:
            order = order.reshape(getattr(case, self.group).eligible.shape).T.ravel()
        order = order[owners[order]]
        scenario = () if self.name == "is_on" else (SCENARIO,)
        spelt = [",".join((*scenario, *map(spell, keys[key]))) for key in order]
        names = np.full((len(keys), case.periods), "", dtype=object)
        listed = distinct(series(self.name, spelt, case.periods))
        names[order] = np.array(listed, dtype=object).reshape(-1, case.periods)
        return names

    def shaped(self, case: Case, table: Ints) -> Ints:
        if self.by_unit:
            return table.reshape(*getattr(case, self.group).eligible.shape, case.periods)
        return table

    def absent(self, case: Case) -> Ints:
        """The table of a model that has none of these columns."""
        return self.shaped(case, np.full((len(self.owners(case)), case.periods), -1))


# A model without one of the optional columns has that quantity at zero, or that limit hard.
FAMILIES = (
    Family("is_on", "on", "units", "GT"),
    Family("prod_above", "power", "units", "GT"),
    Family("net_injection", "", "buses", "BT"),
    Family("overflow", "overflow", "lines", "LT", required=False),
    Family("curtail", "curtail", "buses", "BT", required=False),
    Family("reserve", "reserve", "reserves", "RGT", required=False),
    Family("reserve_shortfall", "shortfall", "reserves", "RT", required=False),
    Family("prod_profiled", "profiled", "profiled", "PT"),
    Family("loads", "served", "flexible", "DT"),
    Family("charge_rate", "charge", "storage", "ET"),
    Family("discharge_rate", "discharge", "storage", "ET"),
    Family("storage_level", "level", "storage", "ET"),
    Family("is_charging", "is_charging", "storage", "ET", required=False),
    Family("is_discharging", "is_discharging", "storage", "ET", required=False),
    Family("spill", "spill", "storage", "ET", required=False, version=2),
    Family("surplus", "surplus", "buses", "BT", required=False, version=2),
    Family("link_flow", "link_flow", "links", "NT", version=2),
    Family("interface_overflow", "interface_overflow", "interfaces", "IT", False, version=2),
    Family("upflexiramp", "flex_up", "flexiramp", "FGT", required=False, version=2),
    Family("dwflexiramp", "flex_down", "flexiramp", "FGT", required=False, version=2),
    Family("upflexiramp_shortfall", "flex_up_shortfall", "flexiramp", "FT", False, version=2),
    Family("dwflexiramp_shortfall", "flex_down_shortfall", "flexiramp", "FT", False, version=2),
)


def find_by_name(case: Case, names: Sequence[str]) -> Columns:
    """Look names up whole: a comma may belong to an element's name, so they cannot be split."""
    position = {name: column for column, name in enumerate(names)}

    def look_up(family: Family, owners: Bools) -> Ints:
        found = [position.get(name, -1) for name in family.names(case, owners).ravel().tolist()]
        return np.array(found, dtype=np.int64).reshape(-1, case.periods)

    columns = {}
    for family in FAMILIES:
        table = look_up(family, family.owners(case))
        if family.name == "is_on" and (table < 0).any():
            # UnitCommitment.jl gives a must-run unit no column, so it uses up no name either.
            table = _without_must_run(
                case, table, look_up(family, np.logical_not(case.units.must_run.all(axis=1)))
            )
        columns[family.name] = family.shaped(case, table)
    return columns


def _without_must_run(case: Case, of_all: Ints, of_free: Ints) -> Ints:
    """A must-run unit keeps a column only if no other unit has a claim to it."""
    unclaimed = np.where(np.isin(of_all, of_free), -1, of_all)
    return np.where(case.units.must_run.all(axis=1, keepdims=True), unclaimed, of_free)


def find_by_key(case: Case, entries: Mapping[str, Sequence[Sequence[Any]]], order: Ints) -> Columns:
    """From UCDive.jl's entries [scenario, element, period, i], where i is column order[i - 1]."""
    columns = {}
    for family in FAMILIES:
        position = {key: row for row, key in enumerate(family.keys(case))}
        table = np.full((len(position), case.periods), -1)
        for *key, period, variable in entries.get(family.name, ()):
            row = position.get(tuple(key if family.name == "is_on" else key[1:]))
            if row is not None and period in range(1, case.periods + 1):
                table[row, period - 1] = order[variable - 1]
        columns[family.name] = family.shaped(case, table)
    return columns


def gate_overflow(columns: Columns) -> Ints:
    """(L + I, T) the overflow columns of the lines and then of the interfaces."""
    return np.vstack([columns["overflow"], columns["interface_overflow"]])


def require_complete(case: Case, columns: Columns) -> None:
    for family in FAMILIES:
        if not family.required:
            continue
        missing = columns[family.name] < 0
        if family.name == "is_on":
            missing &= ~case.units.must_run
        if missing.any():
            name = family.names(case, family.owners(case))[missing][0]
            raise InputError(f"it has no column {name}")
