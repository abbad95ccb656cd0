"""Placing PyPSA's dispatch variables in the case.

A variable is a power with bounds, a cost, and ports: the buses that it feeds, each by a factor.
Most are simply a profiled unit, a thermal unit or a link. One that needs more, such as a
committable link, becomes a unit on a bus of its own, from which a link feeds the ports.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Links, ProfiledUnits
from ucdive.formats.pypsa.commitment import is_ramped, state_before, thermal_units
from ucdive.formats.pypsa.costs import Tangents, curves_mw, is_curved, segments
from ucdive.formats.pypsa.network import Component
from ucdive.formats.pypsa.parts import UNLIMITED_MW, Parts, next_rows, prefixed

Port = tuple[Ints, Floats]  # (N,) buses, and the (N, T) MW that they get for each MW
_ROUNDING_MW = 1e-9


@dataclass(frozen=True, eq=False)
class Power:
    """One variable of each asset. Its costs, commitment and ramps are the assets' attributes."""

    assets: Component
    low: Floats
    high: Floats
    pinned: Floats  # NaN where it is free
    ports: list[Port]
    is_link: bool = False  # the first port's factor is -1
    suffix: str = ""  # tells an asset's variables apart


@dataclass(frozen=True, eq=False)
class Placed:
    """The rows of each asset's variable in the case's tables, or -1."""

    assets: Component
    unit: Ints
    profiled: Ints
    link: Ints  # whose flow is the variable
    scale: Floats  # the profiled unit's output is the variable times this
    offset: Floats  # the thermal unit's output is the variable less this
    tangents: Tangents  # of the assets that have a thermal unit


def place(parts: Parts, power: Power) -> Placed:
    assets, (bus, factor) = power.assets, power.ports[0]
    committable = assets.flags("committable")
    low, high, status = _bounds(parts, power, committable)
    is_unit = committable | is_ramped(assets, low, high) | is_curved(assets)
    least = np.fmin(low.min(axis=1), state_before(assets).power)
    assets.refuse(
        committable & (least < 0),
        "ucdive does not commit an asset whose p may be negative; set p_min_pu to 0 or more, "
        "and state the other direction as a second asset",
    )
    offset = np.minimum(least, 0) * is_unit
    plain_link = ~is_unit & power.is_link
    further = sum((np.abs(f).sum(axis=1) for _, f in power.ports[1:]), np.zeros(len(assets)))
    at_bus = (further == 0) & (assets.kind == "Generator")
    at_bus &= ~is_unit | ((factor[:, 0] == 1) & (offset == 0))
    private = ~at_bus & ~plain_link
    is_profiled = ~is_unit & ~plain_link

    full_names = prefixed(assets, power.suffix)
    unit_names = assets.names if assets.kind == "Generator" else full_names
    link_names = assets.names if assets.kind == "Link" else full_names
    own_bus = parts.add_buses(full_names, private, -offset[:, None])
    home, scale = np.where(at_bus, bus, own_bus), np.where(at_bus, factor[:, 0], 1.0)
    cost = parts.weighting * assets.finite("marginal_cost")
    unit = next_rows(sum(map(len, parts.units)), is_unit)
    profiled = next_rows(sum(map(len, parts.profiled)), is_profiled)
    link = next_rows(sum(map(len, parts.links)), plain_link)
    link = np.maximum(link, next_rows(sum(map(len, parts.links)) + plain_link.sum(), private))

    held, bounds = assets.select(is_unit), (low[is_unit], high[is_unit])
    curve = segments(held, *bounds, parts.weighting, parts.tolerance)
    names = tuple(compress(unit_names, is_unit))
    parts.units.append(
        thermal_units(
            held,
            names,
            home[is_unit],
            bounds,
            status[is_unit],
            offset[is_unit],
            curve,
            parts.weighting,
        )
    )
    ends = np.sort(np.stack([low, high]) * scale[:, None], axis=0)[:, is_profiled]
    parts.profiled.append(
        ProfiledUnits(
            tuple(compress(unit_names, is_profiled)),
            home[is_profiled],
            ends[0],
            ends[1],
            (cost / scale[:, None])[is_profiled],
            tuple(assets.texts("carrier")[is_profiled]),
        )
    )
    if power.is_link:
        parts.links.append(_links(link_names, plain_link, power.ports, low, high, cost))
    ports = [(own_bus, -np.ones(low.shape)), *power.ports]
    idle_low = np.where(committable[:, None], 0, low)
    parts.links.append(_links(link_names, private, ports, idle_low, high, 0 * cost))
    return Placed(assets, unit, profiled, link, scale, offset, curve.tangents)


def _bounds(parts: Parts, power: Power, committable: Bools) -> tuple[Floats, Floats, Ints]:
    """The least and most output when on, and the status that they force: 1, 0 or -1 if free."""
    assets = power.assets
    low = np.fmax(power.low, power.pinned)
    high = np.fmin(power.high, power.pinned)
    for row, (breakpoints, _) in curves_mw(assets).items():
        low[row], high[row] = low[row].clip(min=breakpoints[0]), high[row].clip(max=breakpoints[-1])
    low, high = (parts.capped(assets, end, UNLIMITED_MW, "MW") for end in (low, high))
    has_to_run = ~committable[:, None] | (np.nan_to_num(power.pinned) != 0)
    cannot_run = low > high + _ROUNDING_MW
    parts.contradictions += assets.describe(
        has_to_run & cannot_run, "in some snapshots no p meets p_min_pu, p_max_pu and p_set"
    )
    status = np.where(cannot_run, 0, np.where(has_to_run, 1, -1))
    return low, np.maximum(low, high), np.where(committable[:, None], status, -1)


def _links(
    names: tuple[str, ...],
    chosen: Bools,
    ports: list[Port],
    low: Floats,
    high: Floats,
    cost: Floats,
) -> Links:
    (source, _), (target, efficiency), *further = ((bus[chosen], f[chosen]) for bus, f in ports)
    further = [(bus * any_along(f != 0, 1), f) for bus, f in further if f.any()]
    other_bus = np.zeros((len(source), len(further)), np.int64)
    other_efficiency = np.zeros((*efficiency.shape, len(further)))
    for index, (bus, factor) in enumerate(further):
        other_bus[:, index], other_efficiency[:, :, index] = bus, factor
    return Links(
        tuple(compress(names, chosen)),
        source,
        target,
        low[chosen],
        high[chosen],
        efficiency,
        np.zeros(efficiency.shape),
        cost[chosen],
        other_bus,
        other_efficiency,
    )


def sign_of(assets: Component) -> Floats:
    """(N, T) the factor by which a one-port asset's power enters its bus."""
    sign = assets.numbers("sign", 1)
    assets.refuse((sign == 0) | np.isinf(sign), "sign must be finite and not 0")
    return np.repeat(sign[:, None], len(assets.snapshots), axis=1)
