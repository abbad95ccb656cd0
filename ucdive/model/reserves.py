"""Rows and columns of reserve products.

Upward spinning reserve belongs to the thermal units' own columns, as it shares their headroom.
Every other kind has columns of its own, tied to the units by the rows here.
"""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Case
from ucdive.model.builder import Builder
from ucdive.model.thermal import ThermalColumns, add_reserve_columns


@dataclass(frozen=True, eq=False)
class ReserveColumns:
    held: Ints  # (R, G, T) of every kind
    shortfall: Ints  # (R, T)
    rows: Ints  # (R, T) the requirements


def add_reserves(
    build: Builder, case: Case, thermal: ThermalColumns, ramp_down_rows: Ints
) -> ReserveColumns:
    r = case.reserves
    wanted = r.amount > 0
    shortfall = build.columns(
        "reserve_shortfall",
        r.names,
        cost=r.penalty,
        upper=r.amount,
        where=wanted & np.isfinite(r.penalty),
    )
    rows = build.rows("reserve", r.names, (1, shortfall), lower=r.amount, where=wanted)
    held = thermal.reserve
    if r.down.any():
        held = np.maximum(held, _add_down(build, case, thermal, ramp_down_rows))
    if r.offline.any():
        held = np.maximum(held, _add_offline(build, case, thermal))
    _add_caps(build, case, thermal, held)
    product, requirement = np.nonzero(r.serves)
    build.add(rows[requirement, None, :], 1, held[product])
    return ReserveColumns(held, shortfall, rows)


def headroom_needed(case: Case) -> Floats:
    """(T,) MW of headroom that the running units need at least, shortfalls apart."""
    return room_needed(case, case.reserves.spinning_up)


def room_needed(case: Case, products: Bools) -> Floats:
    """(T,) MW that must be held of these products together, shortfalls apart.

    Requirements add up only if no product counts for two of them, and only if no other product can
    meet them.
    """
    r = case.reserves
    taken, chosen = ~products, np.zeros(len(r), bool)
    for requirement in np.argsort(-r.amount.sum(axis=1), kind="stable"):
        if not (taken & r.serves[:, requirement]).any():
            taken = taken | r.serves[:, requirement]
            chosen[requirement] = True
    return np.maximum(r.amount[chosen], 0).sum(axis=0)


def _add_down(build: Builder, case: Case, c: ThermalColumns, ramp_down_rows: Ints) -> Ints:
    units = case.units
    held = add_reserve_columns(build, case, case.reserves.down, units.max_power - units.min_power)
    terms = (-1, c.power), (units.min_power, c.on)
    rows = build.rows("footroom", units.names, *terms, upper=0, where=any_along(held >= 0, 0))
    build.add(rows, 1, held)
    build.add(ramp_down_rows, 1, held)
    return held


def _add_offline(build: Builder, case: Case, c: ThermalColumns) -> Ints:
    units = case.units
    most = units.offline_capacity[:, None] * units.in_service
    held = add_reserve_columns(build, case, case.reserves.offline, most)
    where = any_along(held >= 0, 0)
    rows = build.rows("offline_capacity", units.names, (most, c.on), upper=most, where=where)
    build.add(rows, 1, held)
    return held


def _add_caps(build: Builder, case: Case, c: ThermalColumns, held: Ints) -> None:
    """As rows, not bounds: they tighten the LP, and the search can put a price on them."""
    reserves, units = case.reserves, case.units
    for r in np.flatnonzero(np.isfinite(reserves.cap).any(axis=1)).tolist():
        cap, offline = reserves.cap[r, :, None], reserves.offline[r]
        most = units.offline_capacity[:, None] if offline else units.max_power - units.min_power
        binds = (held[r] >= 0) & (cap < most)
        cap = np.minimum(cap, most)
        terms = (1, held[r]), (cap if offline else -cap, c.on)
        build.rows(f"reserve_{r + 1}_cap", units.names, *terms, upper=cap * offline, where=binds)
