"""The file's elements as tables, and the features that are refused by name."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.formats.unitcommitment.sections import MAX_NUMBERS, MAX_PERIODS
from ucdive.formats.unitcommitment.table import Table

KINDS = (
    *("bus", "load", "shunt", "generator", "storage", "branch", "dc_branch", "interface"),
    *("contingency", "area", "zone", "fuel_supply", "security_constraint"),
)

# Egret holds these outside a unit's ramp and start-up limits, or weighs them there by their
# response times. Each of ucdive's reserves counts once against those limits.
_PRODUCTS = {
    "regulation_up_requirement": "regulation",
    "regulation_down_requirement": "regulation",
    "spinning_reserve_requirement": "spinning reserve",
    "non_spinning_reserve_requirement": "non-spinning reserve",
    "supplemental_reserve_requirement": "supplemental reserve",
    "flexible_ramp_up_requirement": "flexible ramping",
    "flexible_ramp_down_requirement": "flexible ramping",
}
_GENERATOR_FEATURES = {
    "startup_curve": "output during a start",
    "shutdown_curve": "output during a stop",
    "aux_fuel_capable": "dual fuel",
}


@dataclass(frozen=True, eq=False)
class Elements:
    """The elements in service. A time series has become the list of its values."""

    system: Table  # of one row
    tables: Mapping[str, Table]
    step_minutes: int
    start: datetime | None
    notes: list[str]

    def __getitem__(self, kind: str) -> Table:
        return self.tables[kind]

    @property
    def hours(self) -> float:
        """Egret's costs are per hour, and a case's per period."""
        return self.step_minutes / 60

    def note(self, table: Table, affected: Any, message: str) -> None:
        """Warn now, and keep the sentence with the case."""
        table.warn(affected, message)
        if np.any(affected):
            self.notes.append(f"{message[0].upper()}{message[1:]}.")


def read_elements(document: dict[str, Any], source: str) -> Elements:
    system = Table(source, "", {"system": _plain(document["system"])}, 1)
    stamps = system.lists("time_keys")[0]
    if not 1 <= len(stamps) <= MAX_PERIODS:
        system.fail(0, "time_keys", f"must have 1 to {MAX_PERIODS:,} entries")
    system.periods = len(stamps)
    step = system.numbers("time_period_length_minutes", 60, low=1)
    system.refuse(step % 1 != 0, "time_period_length_minutes", "must be a whole number", step)

    given = Table(source, "", {"elements": document["elements"]}, 1).rows[0]
    tables = {}
    for kind in dict.fromkeys([*KINDS, *given]):
        group = Table(source, "element type", {kind: given.get(kind) or {}}, 1).rows[0]
        table = Table(source, kind, {name: _plain(e) for name, e in group.items()}, len(stamps))
        if 10 * len(table) * table.periods > MAX_NUMBERS:
            raise InputError(
                f"{source}: {quoted(kind)} exceeds the limit of {MAX_NUMBERS:,} numbers"
            )
        in_service = table.switches("in_service", 1)
        table.refuse(in_service != in_service[:, :1], "in_service", "cannot vary in time")
        tables[kind] = table.select(in_service[:, 0] == 1)
    if not len(tables["bus"]):
        raise InputError(f"{source}: the case has no bus in service")
    start = None
    with suppress(TypeError, ValueError):
        start = datetime.fromisoformat(stamps[0]) if "-" in stamps[0] else None
    elements = Elements(system, tables, int(step[0]), start, [])
    for kind, table in tables.items():
        if kind not in KINDS:
            message = f"elements of type {quoted(kind)} are left out, as Egret leaves them out"
            elements.note(table, np.ones(len(table), bool), message)
    _refuse_unmodelled(elements)
    return elements


def _plain(element: Any) -> Any:
    if not isinstance(element, dict):
        return element  # for its table to refuse
    return {
        key: value.get("values", [])
        if isinstance(value, dict) and value.get("data_type") == "time_series"
        else value
        for key, value in element.items()
    }


def _refuse_unmodelled(elements: Elements) -> None:
    generators = elements["generator"]
    for table in (elements.system, elements["area"], elements["zone"]):
        for key, product in _PRODUCTS.items():
            table.refuse(
                (table.series(key, 0) != 0).any(axis=1),
                key,
                f"is not 0: ucdive cannot state Egret's {product} exactly; of Egret's reserves "
                'it models the system\'s "reserve_requirement"',
            )
            if product == "regulation" and table.has(key).any():
                forced = generators.switches("fixed_regulation", -1) == 1
                generators.refuse(forced, "fixed_regulation", "is 1: ucdive has no regulation")
    for key, feature in _GENERATOR_FEATURES.items():
        used = [bool(value) for value in generators.values(key, False)]
        generators.refuse(used, key, f"is set: ucdive does not model {feature}")
    supplies = elements["fuel_supply"].names
    limited = [name in supplies for name in generators.values("fuel_supply", None)]
    generators.refuse(limited, "fuel_supply", "is set: ucdive does not model limits on fuel supply")
    if constraints := elements["security_constraint"]:
        raise InputError(
            f"{constraints.place(0)}: ucdive does not model security constraints on generators' "
            'output; state a limit on flows as an "interface"'
        )
