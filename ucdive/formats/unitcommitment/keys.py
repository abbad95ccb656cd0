"""Which keys a case file may have, and what becomes of all others."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from ucdive.case.wording import closest, quoted
from ucdive.errors import InputError
from ucdive.formats.unitcommitment.table import Table

SCENARIOS = "give each of several scenarios a file of its own, and solve them with --scenarios"
# Keys for which 1, not 0, means that the feature is unused.
_NEUTRAL_AT_ONE = ("Tap ratio (p.u.)", "Maximum parallel circuits")
_MAX_UNKNOWN = 20


@dataclass(frozen=True)
class Keys:
    """The keys of one kind of element."""

    read: tuple[str, ...]
    notes: tuple[str, ...] = ()  # descriptions that cannot change a schedule
    unused: tuple[str, ...] = ()  # in UnitCommitment.jl's own files, yet in none of its models
    ac_only: tuple[str, ...] = ()  # left out by its DC models
    refused: Mapping[str, str] = field(default_factory=dict)  # key: what ucdive does not model


def check_keys(table: Table, keys: Keys) -> None:
    """Refuse what is misspelt or not modelled, and warn of anything else that goes unread."""
    present = dict.fromkeys(chain.from_iterable(table.rows))
    others = [key for key in present if key not in keys.read and key not in keys.notes]
    unknown = 0
    for key in others:
        holders = [key in row for row in table.rows]
        if key in keys.refused:
            table.refuse(_in_use(table, key), key, f"is not supported: {keys.refused[key]}")
        elif key in keys.ac_only:
            message = f"ignored {quoted(key)}, as the DC model of UnitCommitment.jl does"
            table.warn(_in_use(table, key), message)
        elif key in keys.unused:
            table.warn(table.has(key), f"ignored {quoted(key)}, as UnitCommitment.jl does")
        elif match := closest(str(key), (*keys.read, *keys.unused, *keys.ac_only, *keys.refused)):
            table.fail(holders.index(True), key, f"is not a key; did you mean {quoted(match)}?")
        elif (unknown := unknown + 1) > _MAX_UNKNOWN:
            raise InputError(
                f"{table.place(holders.index(True))}: more than {_MAX_UNKNOWN} unknown keys, "
                f"such as {quoted(key)}"
            )
        else:
            table.warn(holders, f"ignored the unknown key {quoted(key)}")


def _in_use(table: Table, key: str) -> list[bool]:
    if key in _NEUTRAL_AT_ONE:
        return [value not in (None, 1) for value in table.values(key, None)]
    return [not is_blank(value) for value in table.values(key, None)]


def is_blank(value: Any) -> bool:
    """Null, zero or empty: a feature that is named but not used."""
    if isinstance(value, list):
        return all(map(is_blank, value))
    return value is None or (isinstance(value, int | float | dict) and not value)


def _unmodelled(what: str, *keys: str) -> dict[str, str]:
    return dict.fromkeys(keys, f"ucdive does not model {what}")


_AC = "AC power flow"
_INVESTMENT = _unmodelled("investment", "Investment cost ($)", "Maximum parallel circuits")
_REACTIVE = _unmodelled(_AC, "Minimum reactive power (MVAr)", "Maximum reactive power (MVAr)")

SECTIONS = Keys(
    read=(
        "Parameters",
        "Buses",
        "Generators",
        "Storage units",
        "Price-sensitive loads",
        "Transmission lines",
        "Branches",
        "Reserves",
        "Contingencies",
        "Links",
        "Interfaces",
        "Energy limits",
    ),
    notes=("SOURCE", "LICENSE", "$schema"),
    refused={
        "Scenarios": SCENARIOS,
        **_unmodelled("virtual transactions", "Virtual transactions"),
        **_unmodelled(_AC, "Shunt devices"),
    },
)
PARAMETERS = Keys(
    read=(
        "Version",
        "Time horizon (h)",
        "Time horizon (min)",
        "Time (h)",
        "Time step (min)",
        "Power balance penalty ($/MW)",
        "Hard power balance?",
        "Surplus penalty ($/MW)",
        "Scenario name",
        "Scenario weight",
        "Base MVA",
        "Copper plate?",
        "Start time",
        "Notes",
    ),
    notes=("Investment cost weight",),
    unused=("Reserve shortfall penalty ($/MW)", "Flexiramp penalty ($/MW)"),
)
BUSES = Keys(
    read=("Load (MW)",),
    notes=("Latitude", "Longitude", "Bus type"),
    refused=_unmodelled(_AC, "Load (MVAr)", "Minimum voltage (p.u.)", "Maximum voltage (p.u.)"),
)
THERMAL = Keys(
    read=(
        "Bus",
        "Type",
        "Production cost curve (MW)",
        "Production cost curve ($)",
        "Startup costs ($)",
        "Startup delays (h)",
        "Minimum uptime (h)",
        "Minimum downtime (h)",
        "Ramp up limit (MW)",
        "Ramp down limit (MW)",
        "Startup limit (MW)",
        "Shutdown limit (MW)",
        "Shutdown limit with reserve (MW)",
        "Initial status (h)",
        "Initial power (MW)",
        "Must run?",
        "Reserve eligibility",
        "Commitment status",
        "Shutdown cost ($)",
        "Startup surcharge ($)",
        "Startup minimum (MW)",
        "Shutdown minimum (MW)",
        "Initial power known?",
        "In service?",
        "Non-spinning reserve capacity (MW)",
        "Reserve limits (MW)",
        "Reserve costs ($/MW)",
        "Fuel",
    ),
    unused=(
        "Maximum daily energy (MWh)",
        "Maximum daily starts",
        "Provides spinning reserves?",  # since format 0.3; before, it is read
        "Provides non-spinning reserves?",
        "Provides flexible capacity?",
    ),
    refused={
        **_INVESTMENT,
        **_REACTIVE,
        **dict.fromkeys(
            ("Minimum power (MW)", "Maximum power (MW)", "Cost ($/MW)"),
            'a thermal unit takes its limits and costs from its "Production cost curve"; '
            'a profiled unit needs "Type": "Profiled"',
        ),
    },
)
PROFILED = Keys(
    read=("Bus", "Type", "Cost ($/MW)", "Minimum power (MW)", "Maximum power (MW)", "Fuel"),
    refused={
        **_INVESTMENT,
        **_REACTIVE,
        **dict.fromkeys(THERMAL.read, "only thermal units have it"),
    },
)
STORAGE = Keys(
    read=(
        "Bus",
        "Minimum level (MWh)",
        "Maximum level (MWh)",
        "Allow simultaneous charging and discharging",
        "Charge cost ($/MW)",
        "Discharge cost ($/MW)",
        "Charge efficiency",
        "Discharge efficiency",
        "Loss factor",
        "Minimum charge rate (MW)",
        "Maximum charge rate (MW)",
        "Minimum discharge rate (MW)",
        "Maximum discharge rate (MW)",
        "Initial level (MWh)",
        "Last period minimum level (MWh)",
        "Last period maximum level (MWh)",
        "Inflow (MW)",
        "Spill cost ($/MW)",
        "Level cost ($/MWh)",
        "Cyclic?",
        "Time weight",
        "Fuel",
    ),
    refused=_INVESTMENT | _REACTIVE | _unmodelled(_AC, "Apparent power limit (MVA)"),
)
FLEXIBLE = Keys(read=("Bus", "Revenue ($/MW)", "Demand (MW)"))
LINES = Keys(
    read=(
        "Source bus",
        "Target bus",
        "Susceptance (S)",
        "Reactance (p.u.)",
        "Normal flow limit (MW)",
        "Emergency flow limit (MW)",
        "Flow limit penalty ($/MW)",
        "Resistance (p.u.)",
        "Phase shift (rad)",
        "Minimum angle difference (rad)",
        "Maximum angle difference (rad)",
        "In service?",
    ),
    notes=("Reactance (ohms)",),
    ac_only=("Tap ratio (p.u.)", "Shunt conductance (p.u.)", "Shunt susceptance (p.u.)"),
    refused=_INVESTMENT,
)
LINKS = Keys(
    read=(
        "Source bus",
        "Target bus",
        "Other buses",
        "Minimum flow (MW)",
        "Maximum flow (MW)",
        "Efficiency",
        "Fixed loss (MW)",
        "Cost ($/MW)",
    )
)
INTERFACES = Keys(
    read=(
        "Branches",
        "Outbound lines",
        "Inbound lines",
        "Net flow lower limit (MW)",
        "Net flow upper limit (MW)",
        "Flow limit penalty ($/MW)",
    )
)
_REQUIREMENT = ("Type", "Amount (MW)", "Shortfall penalty ($/MW)", "Zone")
_PRODUCT = ("Direction", "Parent", "Response time (min)")
RESERVES = Keys(read=_REQUIREMENT + _PRODUCT)
FLEXIRAMP = Keys(read=_REQUIREMENT, refused=dict.fromkeys(_PRODUCT, "flexiramp does not have it"))
ENERGY_LIMITS = Keys(
    read=(
        "Generators",
        "Storage units",
        "Minimum",
        "Maximum",
        "Time weight",
        "Already used",
        "Carry over?",
    )
)
CONTINGENCIES = Keys(
    read=("Affected lines",),
    refused=_unmodelled("generator outages", "Affected generators", "Affected units"),
)
