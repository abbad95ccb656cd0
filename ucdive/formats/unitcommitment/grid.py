"""Reading the grid: buses, lines, links, interfaces and contingencies."""

import logging
from itertools import compress
from typing import NamedTuple

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Buses, Contingencies, Interfaces, Lines, Links
from ucdive.case.topology import find_topology
from ucdive.case.wording import first_few, named, quoted
from ucdive.formats.unitcommitment.lookups import by_name, matrix, members
from ucdive.formats.unitcommitment.sections import Sections
from ucdive.formats.unitcommitment.table import Table

_PENALTY = "Flow limit penalty ($/MW)"

log = logging.getLogger(__name__)


class GridRecords(NamedTuple):
    buses: Buses
    lines: Lines
    links: Links
    interfaces: Interfaces
    contingencies: Contingencies


def read_grid(sections: Sections) -> GridRecords:
    parameters, positions = sections.parameters, sections.buses.positions()
    base_mva = float(parameters.numbers("Base MVA", 100, low=1e-6)[0])
    lines = _lines(sections.lines, positions, base_mva)
    links = _links(sections.links, positions)
    island, is_bridge = find_topology(len(positions), lines.source, lines.target, lines.susceptance)
    copper_plate = parameters.flags("Copper plate?", not (lines or links))
    parameters.refuse(copper_plate & bool(lines), "Copper plate?", "is true, but there are lines")
    if not lines and not copper_plate[0]:
        island = np.arange(len(positions))
    buses = Buses(sections.buses.names, sections.buses.series("Load (MW)"), island)
    _warn_of_islands(buses, links, parameters.source)
    interfaces = _interfaces(sections.interfaces, sections.lines)
    contingencies = _contingencies(sections.contingencies, sections.lines, is_bridge)
    return GridRecords(buses, lines, links, interfaces, contingencies)


def _ends(table: Table, buses: dict[str, int]) -> tuple[Ints, Ints]:
    source, target = (table.references(key, buses, "bus") for key in ("Source bus", "Target bus"))
    table.refuse(source == target, "Target bus", 'must differ from "Source bus"')
    return source, target


def _lines(table: Table, buses: dict[str, int], base_mva: float) -> Lines:
    source, target = _ends(table, buses)
    low_key, high_key = "Minimum angle difference (rad)", "Maximum angle difference (rad)"
    low, high = table.numbers(low_key, -np.inf), table.numbers(high_key, np.inf)
    table.refuse(low > high, low_key, f"must not exceed {quoted(high_key)}", low)
    return Lines(
        names=table.names,
        source=source,
        target=target,
        susceptance=_susceptance(table),
        normal_limit=table.series("Normal flow limit (MW)", np.inf, low=0),
        emergency_limit=table.series("Emergency flow limit (MW)", np.inf, low=0),
        penalty=table.penalties(_PENALTY, 5000),
        in_service=table.switches("In service?", 1) == 1,
        phase_shift=table.numbers("Phase shift (rad)", 0),
        min_angle=low,
        max_angle=high,
        base_mva=np.full(len(table), base_mva),
    )


def _susceptance(table: Table) -> Floats:
    """As stated, or else from the impedance, as the DC model of format 0.5 has it."""
    derived = ~table.has("Susceptance (S)") & table.has("Reactance (p.u.)")
    susceptance = np.empty(len(table))
    susceptance[~derived] = table.select(~derived).numbers("Susceptance (S)")
    by_impedance = table.select(derived)
    reactance = by_impedance.numbers("Reactance (p.u.)")
    by_impedance.refuse(np.abs(reactance) < 1e-12, "Reactance (p.u.)", "must not be 0")
    resistance = by_impedance.numbers("Resistance (p.u.)", 0)
    susceptance[derived] = 1 / (reactance + resistance**2 / reactance)
    table.warn(susceptance == 0, '"Susceptance (S)" is 0, so no power flows there')
    return susceptance


def _links(table: Table, buses: dict[str, int]) -> Links:
    source, target = _ends(table, buses)
    low, high = table.interval("Minimum flow (MW)", "Maximum flow (MW)")
    efficiency = table.series("Efficiency", 1)
    table.warn(
        ((low < 0) & (efficiency > 0) & (efficiency < 1)).any(axis=1),
        '"Efficiency" applies to the signed flow, so a reversed flow gains power; '
        "for losses both ways, give one link for each direction",
    )
    link, bus, values = by_name(table, "Other buses", buses, "bus")
    port = np.arange(len(link)) - np.searchsorted(link, link)
    other_bus = np.zeros((len(table), port.max(initial=-1) + 1), int)
    other_efficiency = np.zeros((len(table), table.periods, other_bus.shape[1]))
    other_bus[link, port], other_efficiency[link, :, port] = bus, values.series("Other buses")
    return Links(
        names=table.names,
        source=source,
        target=target,
        min_flow=low,
        max_flow=high,
        efficiency=efficiency,
        loss=table.series("Fixed loss (MW)", 0, low=0),
        cost=table.series("Cost ($/MW)", 0),
        other_bus=other_bus,
        other_efficiency=other_efficiency,
    )


def _interfaces(table: Table, lines: Table) -> Interfaces:
    positions = lines.positions()
    weights = matrix(table, "Branches", positions, "line")
    weights += members(table, "Outbound lines", positions, "line")
    weights -= members(table, "Inbound lines", positions, "line")
    table.refuse(~weights.any(axis=1), "Branches", "must give some line a weight")
    low_key, high_key = "Net flow lower limit (MW)", "Net flow upper limit (MW)"
    low, high = table.series(low_key, -np.inf), table.series(high_key, np.inf)
    table.refuse(low > high, low_key, f"must not exceed {quoted(high_key)}", low)
    return Interfaces(table.names, weights, low, high, table.penalties(_PENALTY, 5000))


def _contingencies(table: Table, lines: Table, is_bridge: Bools) -> Contingencies:
    key = "Affected lines"
    positions = lines.positions()
    outage = np.full(len(table), -1, dtype=np.int64)
    for row, names in enumerate(table.lists(key, ())):
        affected = {table.look_up(row, key, name, positions, "line") for name in names}
        if len(affected) > 1:
            table.fail(
                row, key, f"has {len(affected)} lines: ucdive does not model multi-line outages"
            )
        if affected:
            outage[row] = affected.pop()
    table.warn(outage < 0, "skipped, as no line is affected")
    splits = np.append(is_bridge, False)[outage]
    lost = named("line", [lines.names[line] for line in outage[splits]])
    table.warn(splits, f"skipped, as the outage of {lost} splits the grid")
    kept = (outage >= 0) & ~splits
    return Contingencies(tuple(compress(table.names, kept)), outage[kept])


def _warn_of_islands(buses: Buses, links: Links, source: str) -> None:
    """Islands that links join are meant to be there."""
    area = buses.island
    if links:
        ends = [(links.source[f.any(axis=1)], bus[f.any(axis=1)]) for bus, f in links.ports]
        near, far = area[np.concatenate(ends, axis=1)]
        area = find_topology(area.max() + 1, near, far, np.ones(len(near))).island[area]
    sizes = np.bincount(area)
    if len(sizes) > 1:
        smaller = np.argsort(-sizes, kind="stable")[1:]
        parts = [
            f"({named('bus', list(compress(buses.names, area == number)))})"
            for number in smaller[:3]
        ]
        log.warning(
            f"{source}: the grid has {len(sizes):,} islands, and each balances by itself; "
            f"apart from the largest: {first_few(parts, len(smaller))}"
        )
