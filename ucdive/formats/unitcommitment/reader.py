"""From a case file to a Case. Everything is validated here, once."""

from datetime import datetime
from typing import Any

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.outages import require_whole_islands
from ucdive.case.records import Case, FlexibleLoads, ProfiledUnits, Storage
from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.document import load_document
from ucdive.formats.pglib import is_pglib, restate_pglib
from ucdive.formats.unitcommitment.grid import read_grid
from ucdive.formats.unitcommitment.requirements import read_energy_limits, read_products
from ucdive.formats.unitcommitment.sections import split_sections
from ucdive.formats.unitcommitment.table import Table
from ucdive.formats.unitcommitment.thermal import read_units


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
    parameters, bus_positions = sections.parameters, sections.buses.positions()

    def bus(table: Table) -> Ints:
        return table.references("Bus", bus_positions, "bus")

    grid = read_grid(sections)
    profiled = _profiled(sections.profiled, bus(sections.profiled))
    first_load = float(grid.buses.load[:, 0].sum() - profiled.max_power[:, 0].sum())
    units = read_units(sections.thermal, bus(sections.thermal), sections.step_minutes, first_load)
    reserves, flexiramp = read_products(sections, units)
    case = Case(
        source=source,
        periods=sections.periods,
        step_minutes=sections.step_minutes,
        balance_penalty=_balance_penalty(parameters),
        units=units,
        profiled=profiled,
        flexible=FlexibleLoads(
            sections.flexible.names,
            bus(sections.flexible),
            demand=sections.flexible.series("Demand (MW)", low=0),
            revenue=sections.flexible.series("Revenue ($/MW)"),
        ),
        storage=_storage(sections.storage, bus(sections.storage)),
        reserves=reserves,
        flexiramp=flexiramp,
        energy_limits=read_energy_limits(sections),
        surplus_penalty=parameters.penalties("Surplus penalty ($/MW)", -1)[0],
        start=_start(parameters),
        notes=_notes(parameters),
        scenario_name=_scenario_name(parameters),
        scenario_weight=float(parameters.numbers("Scenario weight", 1, low=0)[0]),
        **grid._asdict(),
    )
    require_whole_islands(case)
    return case


def _balance_penalty(parameters: Table) -> Floats:
    hard = parameters.switches("Hard power balance?", 0)[0] == 1
    return np.where(hard, np.inf, parameters.penalties("Power balance penalty ($/MW)", 1000)[0])


def _start(parameters: Table) -> datetime | None:
    (text,) = parameters.texts("Start time")
    try:
        return datetime.fromisoformat(text) if text else None
    except ValueError:
        parameters.fail(0, "Start time", f'must be like "2024-07-01T00:00", but is {quoted(text)}')


def _notes(parameters: Table) -> tuple[str, ...]:
    (notes,) = parameters.values("Notes", [])
    notes = notes if isinstance(notes, list | tuple) else [notes]
    if not all(isinstance(note, str) and note.isprintable() for note in notes):
        parameters.warn([True], 'ignored "Notes", which should be a list of lines of text')
        return ()
    return tuple(notes)


def _scenario_name(parameters: Table) -> str:
    (name,) = parameters.values("Scenario name", "")
    return str(name) if isinstance(name, str | int) and str(name).isprintable() else ""


def _profiled(table: Table, bus: Ints) -> ProfiledUnits:
    low, high = table.interval("Minimum power (MW)", "Maximum power (MW)")
    cost = table.series("Cost ($/MW)")
    return ProfiledUnits(table.names, bus, low, high, cost, table.texts("Fuel"))


def _storage(table: Table, bus: Ints) -> Storage:
    level = table.interval("Minimum level (MWh)", "Maximum level (MWh)")
    # Levels are negative only where the minimum allows it, as in a store of emissions.
    floor = -np.inf if (level[0] < 0).any() else 0
    discharge_efficiency = table.series("Discharge efficiency", 1, low=0, high=1)
    table.refuse(discharge_efficiency < 1e-6, "Discharge efficiency", "must be above 0")

    def final(key: str, default: Floats) -> Floats:
        return np.where(table.has(key), table.numbers(key, 0, low=floor), default[:, -1])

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
        initial_level=table.numbers("Initial level (MWh)", 0, low=floor),
        min_final_level=final("Last period minimum level (MWh)", level[0]),
        max_final_level=final("Last period maximum level (MWh)", level[1]),
        inflow=table.series("Inflow (MW)", 0),
        spill_cost=table.series("Spill cost ($/MW)", 0),
        level_cost=table.series("Level cost ($/MWh)", 0),
        cyclic=table.flags("Cyclic?", False),
        weight=table.series("Time weight", 1, low=0),
        fuel=table.texts("Fuel"),
    )
