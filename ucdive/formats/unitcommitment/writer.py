"""From a Case to UnitCommitment.jl's format 0.4, with the further keys that the case needs."""

import json
from typing import Any

import numpy as np

from ucdive.case.records import Case, Flexiramp, Reserves
from ucdive.files import PathLike, write_packed
from ucdive.formats.unitcommitment.columns import (
    Columns,
    Entry,
    bus_names,
    by_name,
    limits,
    members,
    penalties,
    section,
    series,
    unless,
)
from ucdive.formats.unitcommitment.unit_writer import (
    flexible_section,
    profiled_section,
    storage_section,
    thermal_section,
)

_PROHIBITIVE_PENALTY = 1e6  # for readers of format 0.4, which has no hard balance


def write_case(case: Case, path: PathLike) -> None:
    """Write the case atomically, gzipped if the name ends in .gz."""
    write_document(case_document(case), path)


def write_document(document: Entry, path: PathLike) -> None:
    """Write a case's JSON object with one element on each line. The bytes are reproducible."""

    def dumps(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(content: Any) -> str:
        if not isinstance(content, dict) or not content:
            return dumps(content)
        lines = (f"    {dumps(name)}: {dumps(entry)}" for name, entry in content.items())
        return "{\n" + ",\n".join(lines) + "\n  }"

    parts = (f"  {dumps(name)}: {block(content)}" for name, content in document.items())
    write_packed(path, ("{\n" + ",\n".join(parts) + "\n}\n").encode())


def case_document(case: Case) -> Entry:
    """The JSON object that `parse_case` turns back into this case."""
    document = {
        "Parameters": _parameters(case),
        "Buses": section(case.buses.names, {"Load (MW)": series(case.buses.load)}),
        "Generators": thermal_section(case) | profiled_section(case),
    }
    optional = {
        "Storage units": storage_section(case),
        "Price-sensitive loads": flexible_section(case),
        "Transmission lines": _lines(case),
        "Reserves": _reserves(case),
        "Links": _links(case),
        "Interfaces": _interfaces(case),
        "Energy limits": _energy_limits(case),
        "Contingencies": section(
            case.contingencies.names,
            {"Affected lines": [[case.lines.names[line]] for line in case.contingencies.line]},
        ),
    }
    return document | {name: elements for name, elements in optional.items() if elements}


def _parameters(case: Case) -> Entry:
    minutes = case.periods * case.step_minutes
    hard = np.isinf(case.balance_penalty)[None]
    penalty = np.where(hard, _PROHIBITIVE_PENALTY, case.balance_penalty)
    copper_plate = not case.buses.island.any()
    optional = {
        "Hard power balance?": unless(False, hard)[0],
        "Surplus penalty ($/MW)": (
            penalties(case.surplus_penalty[None])[0]
            if np.isfinite(case.surplus_penalty).any()
            else None
        ),
        "Base MVA": unless(100, case.lines.base_mva[:1])[0] if case.lines else None,
        "Copper plate?": (
            copper_plate if not case.lines and copper_plate == bool(case.links) else None
        ),
        "Start time": case.start and case.start.isoformat(),
        "Notes": list(case.notes) or None,
        "Scenario name": case.scenario_name or None,
        "Scenario weight": None if case.scenario_weight == 1 else case.scenario_weight,
    }
    return {
        "Version": "0.4",
        **(
            {"Time horizon (min)": minutes} if minutes % 60 else {"Time horizon (h)": minutes // 60}
        ),
        "Time step (min)": case.step_minutes,
        "Power balance penalty ($/MW)": series(penalty)[0],
        **{key: value for key, value in optional.items() if value is not None},
    }


def _lines(case: Case) -> dict[str, Entry]:
    lines = case.lines
    columns: Columns = {
        "Source bus": bus_names(case, lines.source),
        "Target bus": bus_names(case, lines.target),
        "Susceptance (S)": lines.susceptance.tolist(),
        "Normal flow limit (MW)": limits(lines.normal_limit),
        "Emergency flow limit (MW)": limits(lines.emergency_limit),
        "Flow limit penalty ($/MW)": penalties(lines.penalty),
        "Phase shift (rad)": unless(0, lines.phase_shift),
        "Minimum angle difference (rad)": limits(lines.min_angle),
        "Maximum angle difference (rad)": limits(lines.max_angle),
        "In service?": unless(True, lines.in_service),
    }
    return section(lines.names, columns)


def _links(case: Case) -> dict[str, Entry]:
    links = case.links
    others: list[Entry] = [{} for _ in links.names]
    for bus, factor in links.ports[2:]:
        for row in np.flatnonzero(factor.any(axis=1)):
            name = case.buses.names[bus[row]]
            others[row][name] = series(factor[row, None] + others[row].get(name, 0))[0]
    columns: Columns = {
        "Source bus": bus_names(case, links.source),
        "Target bus": bus_names(case, links.target),
        "Other buses": [entry or None for entry in others],
        "Minimum flow (MW)": series(links.min_flow),
        "Maximum flow (MW)": series(links.max_flow),
        "Efficiency": unless(1, links.efficiency),
        "Fixed loss (MW)": unless(0, links.loss),
        "Cost ($/MW)": unless(0, links.cost),
    }
    return section(links.names, columns)


def _interfaces(case: Case) -> dict[str, Entry]:
    interfaces = case.interfaces
    columns: Columns = {
        "Branches": by_name(case.lines.names, interfaces.weights),
        "Net flow lower limit (MW)": limits(interfaces.lower),
        "Net flow upper limit (MW)": limits(interfaces.upper),
        "Flow limit penalty ($/MW)": penalties(interfaces.penalty),
    }
    return section(interfaces.names, columns)


def _reserves(case: Case) -> dict[str, Entry]:
    def requirement(products: Reserves | Flexiramp, kinds: list[str]) -> Columns:
        return {
            "Type": kinds,
            "Amount (MW)": series(products.amount),
            "Shortfall penalty ($/MW)": penalties(products.penalty),
        }

    reserves, flexiramp = case.reserves, case.flexiramp
    kinds = ["non-spinning" if offline else "spinning" for offline in reserves.offline]
    parents = members(reserves.names, reserves.parents)
    columns = requirement(reserves, kinds) | {
        "Direction": ["down" if down else None for down in reserves.down],
        "Parent": [names[0] if names and len(names) == 1 else names for names in parents],
    }
    ramping = requirement(flexiramp, ["flexiramp"] * len(flexiramp))
    return section(reserves.names, columns) | section(flexiramp.names, ramping)


def _energy_limits(case: Case) -> dict[str, Entry]:
    energy = case.energy_limits
    rates = np.hstack([energy.unit_rate, energy.profiled_rate])
    columns: Columns = {
        "Generators": by_name(case.units.names + case.profiled.names, rates),
        "Storage units": by_name(case.storage.names, energy.storage_rate),
        "Minimum": limits(energy.lower),
        "Maximum": limits(energy.upper),
        "Time weight": unless(1, energy.weight),
        "Already used": unless(0, energy.used),
        "Carry over?": unless(False, energy.carried),
    }
    return section(energy.names, columns)
