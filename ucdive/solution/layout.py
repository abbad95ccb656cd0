"""The series of a schedule: the key of each in a solution file, and whose rows it holds."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.records import Case


class Series(NamedTuple):
    field: str
    key: str
    group: str  # the attribute of `Case` that names the rows
    needs: Callable[[Case], Any] | None = None  # whether a case has the part that it reports on

    def names(self, case: Case) -> tuple[str, ...]:
        names: tuple[str, ...] = getattr(case, self.group).names
        return names

    def applies(self, case: Case) -> bool:
        """Whether the case has such elements, and uses the part of the model in question."""
        return bool(self.names(case) and (self.needs is None or self.needs(case)))


def _has_surplus(case: Case) -> bool:
    return bool(np.isfinite(case.surplus_penalty).any())


KINDS = {
    "units": "unit",
    "buses": "bus",
    "lines": "line",
    "reserves": "reserve",
    "profiled": "profiled unit",
    "flexible": "price-sensitive load",
    "storage": "storage unit",
    "links": "link",
    "interfaces": "interface",
    "flexiramp": "flexiramp reserve",
    "energy_limits": "energy limit",
}

# Fields of `Schedule`, but for what the units hold of each product.
DECISIONS = (
    Series("on", "Is on", "units"),
    Series("power", "Thermal production (MW)", "units"),
    Series("curtail", "Load curtail (MW)", "buses"),
    Series("overflow", "Line overflow (MW)", "lines"),
    Series("served", "Price-sensitive loads (MW)", "flexible"),
    Series("profiled", "Profiled production (MW)", "profiled"),
    Series("level", "Storage level (MWh)", "storage"),
    Series("is_charging", "Is charging", "storage"),
    Series("charge", "Storage charging rates (MW)", "storage"),
    Series("is_discharging", "Is discharging", "storage"),
    Series("discharge", "Storage discharging rates (MW)", "storage"),
    Series("shortfall", "Spinning reserve shortfall (MW)", "reserves"),
    Series("spill", "Storage spill (MW)", "storage", lambda case: case.storage.inflow.any()),
    Series("surplus", "Surplus (MW)", "buses", _has_surplus),
    Series("link_flow", "Link flow (MW)", "links"),
    Series("interface_overflow", "Interface overflow (MW)", "interfaces"),
    Series("flex_up_shortfall", "Up-flexiramp shortfall (MW)", "flexiramp"),
    Series("flex_down_shortfall", "Down-flexiramp shortfall (MW)", "flexiramp"),
)

# A file has these by product, and then by unit.
RESERVE = "Spinning reserve (MW)"
FLEXIRAMP = (
    Series("flex_up", "Up-flexiramp (MW)", "units", lambda case: case.flexiramp),
    Series("flex_down", "Down-flexiramp (MW)", "units", lambda case: case.flexiramp),
)

ENERGY_USE = "Energy limit use"

# What a file states although it follows from the decisions: fields of `accounts.Derived`.
DERIVED = (
    Series("production_cost", "Thermal production cost ($)", "units"),
    Series("startup_cost", "Startup cost ($)", "units"),
    Series("switch_on", "Switch on", "units"),
    Series("switch_off", "Switch off", "units"),
    Series("net_injection", "Net injection (MW)", "buses"),
    Series("profiled_cost", "Profiled production cost ($)", "profiled"),
    Series("charge_cost", "Storage charging cost ($)", "storage"),
    Series("discharge_cost", "Storage discharging cost ($)", "storage"),
    Series("shutdown_cost", "Shutdown cost ($)", "units", lambda c: c.units.shutdown_cost.any()),
    Series("link_cost", "Link cost ($)", "links"),
    Series("energy_use", ENERGY_USE, "energy_limits"),
)

# Fields of `Prices`.
PRICES = (
    Series("lmp", "Locational marginal price ($/MWh)", "buses"),
    Series("energy", "Energy price ($/MWh)", "buses"),
    Series("congestion", "Congestion price ($/MWh)", "buses"),
    Series("reserve", "Spinning reserve price ($/MWh)", "reserves"),
    Series("flow", "Line flow (MW)", "lines"),
    Series("interface_flow", "Interface flow (MW)", "interfaces"),
    Series("energy_limit", "Energy limit price ($)", "energy_limits"),
    Series("flex_up", "Up-flexiramp price ($/MWh)", "flexiramp"),
    Series("flex_down", "Down-flexiramp price ($/MWh)", "flexiramp"),
)
BINDING = "Binding line limits"

BLOCK = "ucdive"
VERSION = 1
ALREADY_USED = "Energy already used"


def reserve_keys(case: Case) -> dict[str, Bools]:
    """The key under which each kind of reserve is held, and (R,) the products of that kind."""
    reserves = case.reserves
    others = {"Down reserve (MW)": reserves.down, "Non-spinning reserve (MW)": reserves.offline}
    return {RESERVE: reserves.spinning_up} | {key: of for key, of in others.items() if of.any()}


def initial_hours(case: Case) -> dict[str, float]:
    """Each unit's `Initial status (h)`, which the next day needs if the unit never switches."""
    hours = case.units.initial_status * case.step_minutes / 60
    return dict(zip(case.units.names, hours.tolist(), strict=True))


def gates(case: Case) -> list[tuple[str, str]]:
    """The kind and name of each flow limit, in the numbering of `BindingLimits.line`."""
    groups = {"line": case.lines, "interface": case.interfaces, "angle": case.lines}
    return [(kind, name) for kind, group in groups.items() for name in group.names]
