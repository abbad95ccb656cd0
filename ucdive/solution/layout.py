"""The series of a schedule: the key of each in a solution file, and whose rows it holds."""

from typing import NamedTuple

from ucdive.case.records import Case


class Series(NamedTuple):
    field: str
    key: str
    group: str  # the attribute of `Case` that names the rows

    def names(self, case: Case) -> tuple[str, ...]:
        names: tuple[str, ...] = getattr(case, self.group).names
        return names


KINDS = {
    "units": "unit",
    "buses": "bus",
    "lines": "line",
    "reserves": "reserve",
    "profiled": "profiled unit",
    "flexible": "price-sensitive load",
    "storage": "storage unit",
}

# Fields of `Schedule`, but for the reserve, which has one more axis.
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
)
RESERVE = "Spinning reserve (MW)"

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
)

# Fields of `Prices`.
PRICES = (
    Series("lmp", "Locational marginal price ($/MWh)", "buses"),
    Series("energy", "Energy price ($/MWh)", "buses"),
    Series("congestion", "Congestion price ($/MWh)", "buses"),
    Series("reserve", "Spinning reserve price ($/MWh)", "reserves"),
    Series("flow", "Line flow (MW)", "lines"),
)
BINDING = "Binding line limits"

BLOCK = "ucdive"
VERSION = 1


def initial_hours(case: Case) -> dict[str, float]:
    """Each unit's `Initial status (h)`, which the next day needs if the unit never switches."""
    hours = case.units.initial_status * case.step_minutes / 60
    return dict(zip(case.units.names, hours.tolist(), strict=True))


def gates(case: Case) -> list[tuple[str, str]]:
    """The kind and name of each flow limit, in the numbering of `BindingLimits.line`."""
    groups = {"line": case.lines, "interface": case.interfaces, "angle": case.lines}
    return [(kind, name) for kind, group in groups.items() for name in group.names]
