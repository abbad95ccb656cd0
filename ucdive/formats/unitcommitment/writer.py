"""From a Case to UnitCommitment.jl's format 0.4."""

import json
from typing import Any

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case
from ucdive.files import PathLike, write_packed

# Format 0.4 has no hard balance and no infinite entry in a series, so these stand in.
_PROHIBITIVE_PENALTY = 1e6
_NO_LIMIT = 1e15

Entry = dict[str, Any]


def write_case(case: Case, path: PathLike) -> None:
    """Write the case atomically, gzipped if the name ends in .gz."""
    write_document(case_document(case), path)


def write_document(document: Entry, path: PathLike) -> None:
    """Write a case's JSON object with one element on each line. The bytes are reproducible."""

    def dumps(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def section(content: Any) -> str:
        if not isinstance(content, dict) or not content:
            return dumps(content)
        lines = (f"    {dumps(name)}: {dumps(entry)}" for name, entry in content.items())
        return "{\n" + ",\n".join(lines) + "\n  }"

    parts = (f"  {dumps(name)}: {section(content)}" for name, content in document.items())
    write_packed(path, ("{\n" + ",\n".join(parts) + "\n}\n").encode())


def case_document(case: Case) -> Entry:
    """The JSON object that `parse_case` turns back into this case."""
    document = {
        "Parameters": _parameters(case),
        "Buses": _section(case.buses.names, {"Load (MW)": _series(case.buses.load)}),
        "Generators": _thermal(case) | _profiled(case),
    }
    optional = {
        "Storage units": _storage(case),
        "Price-sensitive loads": _flexible(case),
        "Transmission lines": _lines(case),
        "Reserves": _reserves(case),
        "Contingencies": _section(
            case.contingencies.names,
            {"Affected lines": [[case.lines.names[line]] for line in case.contingencies.line]},
        ),
    }
    return document | {name: section for name, section in optional.items() if section}


def _section(names: tuple[str, ...], columns: dict[str, list[Any]]) -> dict[str, Entry]:
    """Turn columns into elements, leaving out what is None."""
    return {
        name: {key: value for key, value in zip(columns, row, strict=True) if value is not None}
        for name, *row in zip(names, *columns.values(), strict=True)
    }


def _series(values: np.ndarray) -> list[Any]:
    """One number for each constant row and a list for each other."""
    result = values[:, 0].tolist()
    for row in np.flatnonzero((values != values[:, :1]).any(axis=1)):
        result[row] = values[row].tolist()
    return result


def _limits(values: Floats) -> list[Any]:
    limits = _series(np.minimum(values if values.ndim == 2 else values[:, None], _NO_LIMIT))
    return [None if limit == _NO_LIMIT else limit for limit in limits]


def _buses(case: Case, bus: np.ndarray) -> list[str]:
    return [case.buses.names[index] for index in bus.tolist()]


def _hours(case: Case, periods: np.ndarray) -> list[Any]:
    hours = (periods * case.step_minutes / 60).tolist()
    return [int(value) if value.is_integer() else value for value in hours]


def _parameters(case: Case) -> Entry:
    minutes = case.periods * case.step_minutes
    hard = np.isinf(case.balance_penalty)[None]
    penalty = np.where(hard, _PROHIBITIVE_PENALTY, case.balance_penalty)
    return {
        "Version": "0.4",
        **(
            {"Time horizon (min)": minutes} if minutes % 60 else {"Time horizon (h)": minutes // 60}
        ),
        "Time step (min)": case.step_minutes,
        "Power balance penalty ($/MW)": _series(penalty)[0],
        **({"Hard power balance?": _series(hard)[0]} if hard.any() else {}),
    }


def _thermal(case: Case) -> dict[str, Entry]:
    units = case.units
    used = units.segment_mw.max(axis=1) > 0
    categories = np.diff(units.startup_delay, axis=1, prepend=0) > 0

    def curves(start: Floats, steps: Floats) -> list[Any]:
        points = np.concatenate((start[:, :, None], steps), axis=2).cumsum(axis=2)
        # Rounding sheds the noise of the sum. It must not part a point from an equal first one.
        points = np.where(points == points[:, :, :1], points, points.round(10))
        return [_series(p.T[np.append(True, u)]) for p, u in zip(points, used, strict=True)]

    columns: dict[str, list[Any]] = {
        "Bus": _buses(case, units.bus),
        "Type": ["Thermal"] * len(units),
        "Production cost curve (MW)": curves(units.min_power, units.segment_mw),
        "Production cost curve ($)": curves(units.min_cost, units.segment_mw * units.segment_cost),
        "Startup costs ($)": [
            cost[kept].tolist() for cost, kept in zip(units.startup_cost, categories, strict=True)
        ],
        "Startup delays (h)": [
            _hours(case, delay[kept])
            for delay, kept in zip(units.startup_delay, categories, strict=True)
        ],
        "Minimum uptime (h)": _hours(case, units.min_up),
        "Minimum downtime (h)": _hours(case, units.min_down),
        "Ramp up limit (MW)": _limits(units.ramp_up),
        "Ramp down limit (MW)": _limits(units.ramp_down),
        "Startup limit (MW)": _limits(units.startup_limit),
        "Shutdown limit (MW)": _limits(units.shutdown_limit),
        "Shutdown limit with reserve (MW)": _limits(units.shutdown_headroom),
        "Initial status (h)": _hours(case, units.initial_status),
        "Initial power (MW)": units.initial_power.tolist(),
        "Must run?": [must_run or None for must_run in _series(units.must_run)],
        "Reserve eligibility": [
            [case.reserves.names[r] for r in np.flatnonzero(eligible)] or None
            for eligible in case.reserves.eligible.T
        ],
        "Commitment status": [
            [None if state < 0 else bool(state) for state in status] if max(status) >= 0 else None
            for status in units.status.tolist()
        ],
    }
    return _section(units.names, columns)


def _profiled(case: Case) -> dict[str, Entry]:
    units = case.profiled
    columns: dict[str, list[Any]] = {
        "Bus": _buses(case, units.bus),
        "Type": ["Profiled"] * len(units),
        "Minimum power (MW)": _series(units.min_power),
        "Maximum power (MW)": _series(units.max_power),
        "Cost ($/MW)": _series(units.cost),
    }
    return _section(units.names, columns)


def _storage(case: Case) -> dict[str, Entry]:
    units = case.storage
    columns: dict[str, list[Any]] = {
        "Bus": _buses(case, units.bus),
        "Minimum level (MWh)": _series(units.min_level),
        "Maximum level (MWh)": _series(units.max_level),
        "Allow simultaneous charging and discharging": _series(units.simultaneous),
        "Charge cost ($/MW)": _series(units.charge_cost),
        "Discharge cost ($/MW)": _series(units.discharge_cost),
        "Charge efficiency": _series(units.charge_efficiency),
        "Discharge efficiency": _series(units.discharge_efficiency),
        "Loss factor": _series(units.loss),
        "Minimum charge rate (MW)": _series(units.min_charge),
        "Maximum charge rate (MW)": _series(units.max_charge),
        "Minimum discharge rate (MW)": _series(units.min_discharge),
        "Maximum discharge rate (MW)": _series(units.max_discharge),
        "Initial level (MWh)": units.initial_level.tolist(),
        "Last period minimum level (MWh)": units.min_final_level.tolist(),
        "Last period maximum level (MWh)": units.max_final_level.tolist(),
    }
    return _section(units.names, columns)


def _flexible(case: Case) -> dict[str, Entry]:
    loads = case.flexible
    columns: dict[str, list[Any]] = {
        "Bus": _buses(case, loads.bus),
        "Revenue ($/MW)": _series(loads.revenue),
        "Demand (MW)": _series(loads.demand),
    }
    return _section(loads.names, columns)


def _lines(case: Case) -> dict[str, Entry]:
    lines = case.lines
    columns: dict[str, list[Any]] = {
        "Source bus": _buses(case, lines.source),
        "Target bus": _buses(case, lines.target),
        "Susceptance (S)": lines.susceptance.tolist(),
        "Normal flow limit (MW)": _limits(lines.normal_limit),
        "Emergency flow limit (MW)": _limits(lines.emergency_limit),
        "Flow limit penalty ($/MW)": _series(lines.penalty),
    }
    return _section(lines.names, columns)


def _reserves(case: Case) -> dict[str, Entry]:
    reserves = case.reserves
    columns: dict[str, list[Any]] = {
        "Type": ["spinning"] * len(reserves),
        "Amount (MW)": _series(reserves.amount),
        "Shortfall penalty ($/MW)": _series(
            np.where(np.isinf(reserves.penalty), -1.0, reserves.penalty)
        ),
    }
    return _section(reserves.names, columns)
