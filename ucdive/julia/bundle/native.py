"""The python back end: ucdive's own formulation under UnitCommitment.jl's column names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ucdive.arrays import Ints
from ucdive.case.records import Case
from ucdive.julia.bundle.columns import FAMILIES, Columns
from ucdive.julia.bundle.extend import add_columns, add_rows
from ucdive.julia.bundle.names import (
    SCENARIO,
    NamedMip,
    distinct,
    injection_rows,
    requirement_rows,
    series,
    spell,
)
from ucdive.model.builder import Family
from ucdive.model.mip import Mip
from ucdive.model.tight import build_tight

_NOISE = 1e-9  # HiGHS drops smaller coefficients as it reads


def native_model(case: Case) -> tuple[NamedMip, Columns]:
    built = build_tight(case)
    problem, thermal, storage = built.problem, built.thermal, built.storage
    change = _whole_output(case, problem.mip, thermal.power, thermal.on)
    rows = _names(built.labels.rows, case.periods, "eq_")
    priced = built.reserve_rows, *built.flexiramp.rows, *built.energy_rows
    for numbers, proper in zip(priced, requirement_rows(case), strict=True):
        for row, name in zip(numbers.flat, proper, strict=True):
            if row >= 0:
                rows[row] = name
    model = NamedMip(
        _in_output_above_minimum(case, problem.mip, thermal.power, change),
        _names(built.labels.columns, case.periods, ""),
        rows,
    )

    # These get their proper names with the other families, below.
    overflow, interface_overflow = np.split(problem.overflow.copy(), [len(case.lines)])
    idle = (overflow < 0) & np.isfinite(case.lines.penalty)
    model, overflow[idle] = add_columns(
        model, _blanks(model, idle.sum()), 0, np.inf, case.lines.penalty[idle]
    )
    model, net = add_columns(model, _blanks(model, case.buses.load.size), -np.inf, np.inf)
    parts = sparse.coo_array(problem.injection @ change)
    period, bus = np.divmod(parts.row, len(case.buses))
    terms = [(np.arange(len(net)), net, -1), (bus * case.periods + period, parts.col, parts.data)]
    load = -problem.fixed_injection
    model = add_rows(model, injection_rows(case), terms, load, load)
    model = _balanced_on_net_injection(case, model, built.balance_rows, net.reshape(load.shape))

    columns = {
        "is_on": thermal.on,
        "switch_on": thermal.start,
        "switch_off": thermal.stop,
        "prod_above": thermal.power,
        "net_injection": net.reshape(load.shape),
        "overflow": overflow,
        "curtail": built.curtail,
        "reserve": built.reserve,
        "reserve_shortfall": built.shortfall,
        "prod_profiled": built.profiled,
        "loads": built.served,
        "charge_rate": storage.charge,
        "discharge_rate": storage.discharge,
        "storage_level": storage.level,
        "is_charging": storage.is_charging,
        "is_discharging": storage.is_discharging,
        "spill": storage.spill,
        "surplus": built.surplus,
        "link_flow": built.link_flow,
        "interface_overflow": interface_overflow,
        "upflexiramp": _flexiramp(case, built.labels.columns, "up_flexiramp"),
        "dwflexiramp": _flexiramp(case, built.labels.columns, "down_flexiramp"),
        "upflexiramp_shortfall": built.flexiramp.shortfall[0],
        "dwflexiramp_shortfall": built.flexiramp.shortfall[1],
    }
    names = np.array(model.columns, dtype=object)
    for family in FAMILIES:
        table = columns[family.name].reshape(-1, case.periods)
        if (present := table >= 0).any():
            names[table[present]] = family.names(case, family.owners(case))[present]
    return replace(model, columns=names.tolist()), columns


def _flexiramp(case: Case, families: Sequence[Family], name: str) -> Ints:
    """(F, G, T) each unit's columns of this family, under the product that it provides."""
    table = np.full(case.units.min_power.shape, -1)
    for family in families:
        if family.name == name:
            table[family.present] = family.first + np.arange(family.present.sum())
    return np.where(case.flexiramp.eligible[..., None], table, -1)


def _whole_output(case: Case, mip: Mip, power: Ints, on: Ints) -> sparse.csr_array:
    """The change of variables power = prod_above + minimum power * is_on."""
    count = len(mip.cost)
    entries = (case.units.min_power.ravel(), (power.ravel(), on.ravel()))
    return sparse.eye_array(count, format="csr") + sparse.csr_array(entries, shape=(count, count))


def _in_output_above_minimum(case: Case, mip: Mip, power: Ints, change: sparse.csr_array) -> Mip:
    matrix = sparse.csr_array(mip.matrix @ change)
    matrix.data[np.abs(matrix.data) <= _NOISE] = 0
    matrix.eliminate_zeros()
    lower, upper = mip.lower.copy(), mip.upper.copy()
    lower[power], upper[power] = 0, case.units.segment_mw.sum(axis=2)
    return replace(mip, cost=change.T @ mip.cost, matrix=matrix, lower=lower, upper=upper)


def _balanced_on_net_injection(case: Case, model: NamedMip, old: Ints, net: Ints) -> NamedMip:
    """As in UnitCommitment.jl, a column added to a bus's row then counts in the balance too."""
    mip, kept = model.mip, np.delete(np.arange(len(model.rows)), old.ravel())
    mip = replace(
        mip, matrix=mip.matrix[kept], row_lower=mip.row_lower[kept], row_upper=mip.row_upper[kept]
    )
    model = NamedMip(mip, model.columns, [model.rows[row] for row in kept.tolist()])
    islands = [f"{SCENARIO},island{k + 1}" for k in range(len(old))] if len(old) > 1 else [SCENARIO]
    rows = np.arange(old.size).reshape(old.shape)[case.buses.island]
    return add_rows(
        model, series("eq_power_balance", islands, case.periods), [(rows, net, 1)], 0, 0
    )


def _names(families: Sequence[Family], periods: int, prefix: str) -> list[str]:
    names: list[str] = []
    for family in families:
        used = np.flatnonzero(family.present.any(axis=1))
        spelt = [spell(family.elements[element]) for element in used.tolist()]
        every = np.array(series(prefix + spell(family.name), spelt, periods), dtype=object)
        names += every[family.present[used].ravel()].tolist()
    return distinct(names)


def _blanks(model: NamedMip, count: int) -> list[str]:
    first = len(model.columns)
    return [f"x{column}" for column in range(first, first + count)]
