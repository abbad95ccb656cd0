"""Which keys a case file may have, and what becomes of all others."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from ucdive.case.wording import closest, quoted
from ucdive.errors import InputError
from ucdive.formats.unitcommitment.table import Table

FLEXIRAMP = "flexiramp reserves need the Julia back end: `ucdive solve CASE --backend julia`"
NON_SPINNING = "ucdive does not model non-spinning reserves"
SCENARIOS = "ucdive does not model several scenarios; give it one at a time"
# Keys for which 1, not 0, means that the feature is unused.
_NEUTRAL_AT_ONE = ("Tap ratio (p.u.)", "Maximum parallel circuits")
_MAX_UNKNOWN = 20


@dataclass(frozen=True)
class Keys:
    """The keys of one kind of element."""

    read: tuple[str, ...]
    notes: tuple[str, ...] = ()  # descriptions that cannot change a schedule
    unused: tuple[str, ...] = ()  # in UnitCommitment.jl's own files, yet in none of its models
    refused: Mapping[str, str] = field(default_factory=dict)  # key: what ucdive does not model


def check_keys(table: Table, keys: Keys) -> None:
    """Refuse what is misspelt or not modelled, and warn of anything else that goes unread."""
    present = dict.fromkeys(chain.from_iterable(table.rows))
    others = [key for key in present if key not in keys.read and key not in keys.notes]
    unknown = 0
    for key in others:
        holders = [key in row for row in table.rows]
        if key in keys.refused:
            for row, entry in enumerate(table.rows):
                value = entry.get(key)
                if not (value in (None, 1) if key in _NEUTRAL_AT_ONE else is_blank(value)):
                    table.fail(row, key, f"is not supported: {keys.refused[key]}")
        elif key in keys.unused:
            table.warn(table.has(key), f"ignored {quoted(key)}, as UnitCommitment.jl does")
        elif match := closest(str(key), (*keys.read, *keys.unused, *keys.refused)):
            table.fail(holders.index(True), key, f"is not a key; did you mean {quoted(match)}?")
        elif (unknown := unknown + 1) > _MAX_UNKNOWN:
            raise InputError(
                f"{table.place(holders.index(True))}: more than {_MAX_UNKNOWN} unknown keys, "
                f"such as {quoted(key)}"
            )
        else:
            table.warn(holders, f"ignored the unknown key {quoted(key)}")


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
    ),
    notes=("SOURCE", "LICENSE", "$schema"),
    refused={
        "Scenarios": SCENARIOS,
        **_unmodelled("virtual transactions", "Virtual transactions"),
        **_unmodelled("interface limits", "Interfaces"),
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
        "Scenario weight",
    ),
    notes=("Scenario name", "Base MVA", "Investment cost weight"),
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
        "Non-spinning reserve capacity (MW)": NON_SPINNING,
        **_unmodelled("shutdown costs", "Shutdown cost ($)"),
        **dict.fromkeys(
            ("Minimum power (MW)", "Maximum power (MW)", "Cost ($/MW)"),
            'a thermal unit takes its limits and costs from its "Production cost curve"; '
            'a profiled unit needs "Type": "Profiled"',
        ),
    },
)
PROFILED = Keys(
    read=("Bus", "Type", "Cost ($/MW)", "Minimum power (MW)", "Maximum power (MW)"),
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
    ),
    notes=("Reactance (ohms)",),
    refused={
        **_INVESTMENT,
        **_unmodelled(
            _AC,
            "Resistance (p.u.)",
            "Shunt conductance (p.u.)",
            "Shunt susceptance (p.u.)",
            "Tap ratio (p.u.)",
            "Phase shift (rad)",
            "Minimum angle difference (rad)",
            "Maximum angle difference (rad)",
        ),
    },
)
RESERVES = Keys(
    read=("Type", "Amount (MW)", "Shortfall penalty ($/MW)"),
    refused=_unmodelled("nested reserves", "Parent"),
)
CONTINGENCIES = Keys(
    read=("Affected lines",),
    refused=_unmodelled("generator outages", "Affected generators", "Affected units"),
)
