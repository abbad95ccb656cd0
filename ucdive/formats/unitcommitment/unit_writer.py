"""The sections of a case file that hold units and price-sensitive loads."""

from typing import Any

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case
from ucdive.formats.unitcommitment.columns import (
    Columns,
    Entry,
    bus_names,
    by_name,
    hours,
    limits,
    members,
    section,
    series,
    unless,
)


def thermal_section(case: Case) -> dict[str, Entry]:
    units, reserves, flexiramp = case.units, case.reserves, case.flexiramp
    used = units.segment_mw.max(axis=1) > 0
    categories = np.diff(units.startup_delay, axis=1, prepend=0) > 0

    def curves(start: Floats, steps: Floats) -> list[Any]:
        points = np.concatenate((start[:, :, None], steps), axis=2).cumsum(axis=2)
        # Rounding sheds the noise of the sum. It must not part a point from an equal first one.
        points = np.where(points == points[:, :, :1], points, points.round(10))
        return [series(p.T[np.append(True, u)]) for p, u in zip(points, used, strict=True)]

    columns: Columns = {
        "Bus": bus_names(case, units.bus),
        "Type": ["Thermal"] * len(units),
        "Production cost curve (MW)": curves(units.min_power, units.segment_mw),
        "Production cost curve ($)": curves(units.min_cost, units.segment_mw * units.segment_cost),
        "Startup costs ($)": [
            cost[kept].tolist() for cost, kept in zip(units.startup_cost, categories, strict=True)
        ],
        "Startup delays (h)": [
            hours(case, delay[kept])
            for delay, kept in zip(units.startup_delay, categories, strict=True)
        ],
        "Minimum uptime (h)": hours(case, units.min_up),
        "Minimum downtime (h)": hours(case, units.min_down),
        "Ramp up limit (MW)": limits(units.ramp_up),
        "Ramp down limit (MW)": limits(units.ramp_down),
        "Startup limit (MW)": limits(units.startup_limit),
        "Shutdown limit (MW)": limits(units.shutdown_limit),
        "Shutdown limit with reserve (MW)": limits(units.shutdown_headroom),
        "Initial status (h)": hours(case, units.initial_status),
        "Initial power (MW)": units.initial_power.tolist(),
        "Must run?": unless(False, units.must_run),
        "Reserve eligibility": members(
            reserves.names + flexiramp.names, np.vstack([reserves.eligible, flexiramp.eligible]).T
        ),
        "Commitment status": [
            [None if state < 0 else bool(state) for state in status] if max(status) >= 0 else None
            for status in np.where(units.in_service, units.status, -1).tolist()
        ],
        "In service?": unless(True, units.in_service),
        "Initial power known?": unless(True, units.initial_known),
        "Shutdown cost ($)": unless(0, units.shutdown_cost),
        "Startup surcharge ($)": unless(0, units.startup_surcharge),
        "Startup minimum (MW)": unless(0, units.startup_floor),
        "Shutdown minimum (MW)": unless(0, units.shutdown_floor),
        "Non-spinning reserve capacity (MW)": unless(0, units.offline_capacity),
        "Reserve limits (MW)": by_name(
            reserves.names, np.where(reserves.eligible, reserves.cap, np.inf).T, np.inf
        ),
        "Reserve costs ($/MW)": by_name(reserves.names, (reserves.cost * reserves.eligible).T),
        "Fuel": [fuel or None for fuel in units.fuel],
    }
    return section(units.names, columns)


def profiled_section(case: Case) -> dict[str, Entry]:
    units = case.profiled
    columns: Columns = {
        "Bus": bus_names(case, units.bus),
        "Type": ["Profiled"] * len(units),
        "Minimum power (MW)": series(units.min_power),
        "Maximum power (MW)": series(units.max_power),
        "Cost ($/MW)": series(units.cost),
        "Fuel": [fuel or None for fuel in units.fuel],
    }
    return section(units.names, columns)


def storage_section(case: Case) -> dict[str, Entry]:
    units = case.storage
    columns: Columns = {
        "Bus": bus_names(case, units.bus),
        "Minimum level (MWh)": series(units.min_level),
        "Maximum level (MWh)": series(units.max_level),
        "Allow simultaneous charging and discharging": series(units.simultaneous),
        "Charge cost ($/MW)": series(units.charge_cost),
        "Discharge cost ($/MW)": series(units.discharge_cost),
        "Charge efficiency": series(units.charge_efficiency),
        "Discharge efficiency": series(units.discharge_efficiency),
        "Loss factor": series(units.loss),
        "Minimum charge rate (MW)": series(units.min_charge),
        "Maximum charge rate (MW)": series(units.max_charge),
        "Minimum discharge rate (MW)": series(units.min_discharge),
        "Maximum discharge rate (MW)": series(units.max_discharge),
        "Initial level (MWh)": units.initial_level.tolist(),
        "Last period minimum level (MWh)": units.min_final_level.tolist(),
        "Last period maximum level (MWh)": units.max_final_level.tolist(),
        "Inflow (MW)": unless(0, units.inflow),
        "Spill cost ($/MW)": unless(0, units.spill_cost),
        "Level cost ($/MWh)": unless(0, units.level_cost),
        "Cyclic?": unless(False, units.cyclic),
        "Time weight": unless(1, units.weight),
        "Fuel": [fuel or None for fuel in units.fuel],
    }
    return section(units.names, columns)


def flexible_section(case: Case) -> dict[str, Entry]:
    loads = case.flexible
    columns: Columns = {
        "Bus": bus_names(case, loads.bus),
        "Revenue ($/MW)": series(loads.revenue),
        "Demand (MW)": series(loads.demand),
    }
    return section(loads.names, columns)
