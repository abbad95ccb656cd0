"""From a case file to a Case. Everything is validated here, once."""

import logging
from itertools import compress
from typing import Any

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import (
    Buses,
    Case,
    Contingencies,
    FlexibleLoads,
    Lines,
    ProfiledUnits,
    Reserves,
    Storage,
)
from ucdive.case.topology import find_topology
from ucdive.case.wording import first_few, named, quoted
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.document import load_document
from ucdive.formats.pglib import is_pglib, restate_pglib
from ucdive.formats.unitcommitment.sections import split_sections
from ucdive.formats.unitcommitment.table import Table
from ucdive.formats.unitcommitment.thermal import read_units

log = logging.getLogger(__name__)


def read_case(path: PathLike) -> Case:
    """Read a UnitCommitment.jl or pglib-uc file, plain or gzipped."""
    return parse_case(load_document(path), str(path))


def parse_case(document: dict[str, Any], source: str = "case") -> Case:
    """Turn a case's JSON object into a Case. `source` names it in messages."""
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a JSON object, found {quoted(document)}")
    if is_pglib(document):
        document = restate_pglib(document, source)
    sections = split_sections(document, source)
    bus_positions = sections.buses.positions()

    def bus(table: Table, key: str = "Bus") -> Ints:
        return table.references(key, bus_positions, "bus")

    load = sections.buses.series("Load (MW)")
    profiled = _profiled(sections.profiled, bus(sections.profiled))
    first_load = float(load[:, 0].sum() - profiled.max_power[:, 0].sum())
    units = read_units(sections.thermal, bus(sections.thermal), sections.step_minutes, first_load)
    lines = _lines(
        sections.lines, bus(sections.lines, "Source bus"), bus(sections.lines, "Target bus")
    )
    topology = find_topology(len(load), lines.source, lines.target, lines.susceptance)
    buses = Buses(sections.buses.names, load, topology.island)
    _warn_of_islands(buses, source)
    return Case(
        source=source,
        periods=sections.periods,
        step_minutes=sections.step_minutes,
        balance_penalty=_balance_penalty(sections.parameters),
        buses=buses,
        units=units,
        profiled=profiled,
        flexible=FlexibleLoads(
            sections.flexible.names,
            bus(sections.flexible),
            demand=sections.flexible.series("Demand (MW)", low=0),
            revenue=sections.flexible.series("Revenue ($/MW)"),
        ),
        storage=_storage(sections.storage, bus(sections.storage)),
        reserves=_reserves(sections.reserves, sections.thermal),
        lines=lines,
        contingencies=_contingencies(sections.contingencies, sections.lines, topology.is_bridge),
    )


def _balance_penalty(parameters: Table) -> Floats:
    penalty = parameters.series("Power balance penalty ($/MW)", 1000)[0]
    hard = parameters.switches("Hard power balance?", 0)[0] == 1
    return np.where(hard | (penalty < 0), np.inf, penalty)


def _range(table: Table, low_key: str, high_key: str, floor: float) -> tuple[Floats, Floats]:
    """A minimum, 0 by default, and a required maximum."""
    low, high = table.series(low_key, 0, low=floor), table.series(high_key, low=floor)
    table.refuse(low > high + 1e-9, low_key, f"must not exceed {quoted(high_key)}", low)
    return np.minimum(low, high), high


def _profiled(table: Table, bus: Ints) -> ProfiledUnits:
    low, high = _range(table, "Minimum power (MW)", "Maximum power (MW)", -np.inf)
    return ProfiledUnits(table.names, bus, low, high, cost=table.series("Cost ($/MW)"))


def _storage(table: Table, bus: Ints) -> Storage:
    level = _range(table, "Minimum level (MWh)", "Maximum level (MWh)", 0)
    discharge_efficiency = table.series("Discharge efficiency", 1, low=0, high=1)
    table.refuse(discharge_efficiency < 1e-6, "Discharge efficiency", "must be above 0")

    def final(key: str, default: Floats) -> Floats:
        return np.where(table.has(key), table.numbers(key, 0, low=0), default[:, -1])

    # A minimum rate above the maximum is no fault: it only keeps the unit idle in that period.
    return Storage(
        names=table.names,
        bus=bus,
        min_level=level[0],
        max_level=level[1],
        simultaneous=table.switches("Allow simultaneous charging and discharging", 1) == 1,
        charge_cost=table.series("Charge cost ($/MW)"),
        discharge_cost=table.series("Discharge cost ($/MW)"),
        charge_efficiency=table.series("Charge efficiency", 1, low=0, high=1),
        discharge_efficiency=discharge_efficiency,
        loss=table.series("Loss factor", 0, low=0, high=1),
        min_charge=table.series("Minimum charge rate (MW)", 0, low=0),
        max_charge=table.series("Maximum charge rate (MW)", low=0),
        min_discharge=table.series("Minimum discharge rate (MW)", 0, low=0),
        max_discharge=table.series("Maximum discharge rate (MW)", low=0),
        initial_level=table.numbers("Initial level (MWh)", 0, low=0),
        min_final_level=final("Last period minimum level (MWh)", level[0]),
        max_final_level=final("Last period maximum level (MWh)", level[1]),
    )


def _reserves(table: Table, units: Table) -> Reserves:
    key = "Reserve eligibility"
    positions = table.positions()
    eligible = np.zeros((len(table), len(units)), dtype=bool)
    for unit, names in enumerate(units.lists(key, ())):
        for name in names:
            eligible[units.look_up(unit, key, name, positions, "reserve"), unit] = True
    amount = table.series("Amount (MW)", low=0)
    table.warn(amount.any(axis=1) & ~eligible.any(axis=1), f"in no unit's {quoted(key)}")
    penalty = table.series("Shortfall penalty ($/MW)", -1)
    return Reserves(table.names, amount, np.where(penalty < 0, np.inf, penalty), eligible)


def _lines(table: Table, source: Ints, target: Ints) -> Lines:
    table.refuse(source == target, "Target bus", 'must differ from "Source bus"')
    # Format 0.5 may give the reactance alone. Its resistance was refused, so this is exact.
    derived = ~table.has("Susceptance (S)") & table.has("Reactance (p.u.)")
    susceptance = np.empty(len(table))
    susceptance[~derived] = table.select(~derived).numbers("Susceptance (S)")
    by_reactance = table.select(derived)
    reactance = by_reactance.numbers("Reactance (p.u.)")
    by_reactance.refuse(np.abs(reactance) < 1e-12, "Reactance (p.u.)", "must not be 0")
    susceptance[derived] = 1 / reactance
    key = "Flow limit penalty ($/MW)"
    penalty = table.series(key, 5000)
    table.refuse(penalty < 0, key, "is negative: ucdive does not model hard flow limits")
    table.warn(susceptance == 0, '"Susceptance (S)" is 0, so no power flows there')
    return Lines(
        names=table.names,
        source=source,
        target=target,
        susceptance=susceptance,
        normal_limit=table.series("Normal flow limit (MW)", np.inf, low=0),
        emergency_limit=table.series("Emergency flow limit (MW)", np.inf, low=0),
        penalty=penalty,
    )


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


def _warn_of_islands(buses: Buses, source: str) -> None:
    sizes = np.bincount(buses.island)
    if len(sizes) > 1:
        smaller = np.argsort(-sizes, kind="stable")[1:]
        parts = [
            f"({named('bus', list(compress(buses.names, buses.island == island)))})"
            for island in smaller[:3]
        ]
        log.warning(
            f"{source}: the grid has {len(sizes):,} islands, and each balances by itself; "
            f"apart from the largest: {first_few(parts, len(smaller))}"
        )
