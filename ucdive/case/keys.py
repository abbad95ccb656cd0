"""Which keys a case file may have, and what becomes of all others."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from ucdive.case.table import Table
from ucdive.case.wording import closest, quoted
from ucdive.errors import InputError

JULIA = "UnitCommitment.jl models this: see the Julia back end (`ucdive export --help`)"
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
                if not is_blank(entry.get(key)):
                    table.fail(row, key, f"is not supported: {keys.refused[key]}")
        elif key in keys.unused:
            table.warn(table.has(key), f"ignored {quoted(key)}, as UnitCommitment.jl does")
        elif match := closest(str(key), keys.read):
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
_INVESTMENT = _unmodelled("investment", "Investment cost ($)")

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
        **_unmodelled("several scenarios; give one deterministic case", "Scenarios"),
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
    unused=("Reserve shortfall penalty ($/MW)",),
)
BUSES = Keys(
    read=("Load (MW)",),
    notes=("Latitude", "Longitude"),
    refused=_unmodelled(_AC, "Load (MVAr)"),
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
        "Provides spinning reserves?",
        "Provides non-spinning reserves?",
        "Provides flexible capacity?",
    ),
    refused={
        **_INVESTMENT,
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
    refused=_INVESTMENT,
)
FLEXIBLE = Keys(read=("Bus", "Revenue ($/MW)", "Demand (MW)"))
LINES = Keys(
    read=(
        "Source bus",
        "Target bus",
        "Susceptance (S)",
        "Normal flow limit (MW)",
        "Emergency flow limit (MW)",
        "Flow limit penalty ($/MW)",
    ),
    notes=("Reactance (ohms)", "Reactance (p.u.)"),
    refused=_INVESTMENT,
)
RESERVES = Keys(read=("Type", "Amount (MW)", "Shortfall penalty ($/MW)"))
CONTINGENCIES = Keys(
    read=("Affected lines",),
    refused=_unmodelled("generator outages", "Affected generators", "Affected units"),
)
