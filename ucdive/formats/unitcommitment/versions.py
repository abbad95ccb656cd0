"""What older and newer versions of the format say, restated as format 0.4."""

import re
from typing import Any

from ucdive.case.wording import closest, quoted, suggestion
from ucdive.formats.unitcommitment.table import Table

NEWEST_VERSION = (0, 5)

# Format 0.5: the new name of each key whose meaning stayed the same.
_RENAMED = {
    "Susceptance (p.u.)": "Susceptance (S)",
    "Normal flow limit (MVA)": "Normal flow limit (MW)",
    "Emergency flow limit (MVA)": "Emergency flow limit (MW)",
    "Affected branches": "Affected lines",
}
_OLD_AMOUNT = "Spinning (MW)"
_OLD_PENALTY = "Reserve shortfall penalty ($/MW)"
_OLD_PROVIDES = "Provides spinning reserves?"


def check_version(parameters: Table) -> None:
    (version,) = parameters.values("Version", "0.1")
    spelling = version if isinstance(version, str) else quoted(version)
    match = re.fullmatch(r"v?([0-9]{1,4})(?:\.([0-9]{1,4}))?([.+-].*)?", spelling.strip())
    if not match:
        parameters.fail(0, "Version", f'must be like "0.4", but is {quoted(version)}')
    if (int(match[1]), int(match[2] or 0)) > NEWEST_VERSION:
        newest = ".".join(map(str, NEWEST_VERSION))
        parameters.fail(0, "Version", f"is {quoted(version)}; this ucdive reads up to {newest}")


def has_old_reserve(document: dict[str, Any]) -> bool:
    reserves = document.get("Reserves") or {}
    return any(
        not isinstance(content, dict)
        and (closest(str(name), [_OLD_AMOUNT]) or "flexiramp" in str(name))
        for name, content in reserves.items()
    )


def with_named_reserve(document: dict[str, Any], source: str) -> dict[str, Any]:
    """Before format 0.3 there was one reserve, and a unit provided it unless it said otherwise."""
    old = Table(source, "", {"Reserves": document["Reserves"]}, 1)
    for key in old.rows[0]:
        if "flexiramp" in str(key):
            old.fail(0, key, 'is not supported: give a reserve of "Type": "flexiramp" instead')
        if key != _OLD_AMOUNT:
            hint = suggestion(str(key), [_OLD_AMOUNT])
            old.fail(0, key, f"is not a reserve of formats 0.1 and 0.2{hint}")
    parameters = dict(document["Parameters"])
    reserve = {
        "Amount (MW)": old.values(_OLD_AMOUNT, 0)[0],
        "Shortfall penalty ($/MW)": parameters.pop(_OLD_PENALTY, None),
    }
    units = Table(source, "unit", document.get("Generators") or {}, 1)
    generators = {}
    for row, kind in enumerate(units.types("Thermal", "Profiled")):
        unit = dict(units.rows[row])
        provides = unit.pop(_OLD_PROVIDES, None)
        if not isinstance(provides, bool | None):
            units.fail(row, _OLD_PROVIDES, f"must be true or false, but is {quoted(provides)}")
        if kind == "thermal" and provides is not False and unit.get("Reserve eligibility") is None:
            unit["Reserve eligibility"] = ["r1"]
        generators[units.names[row]] = unit
    changed = {"Parameters": parameters, "Generators": generators, "Reserves": {"r1": reserve}}
    return document | changed


def rename_new_keys(table: Table) -> None:
    for row, entry in enumerate(table.rows):
        if entry.keys().isdisjoint(_RENAMED):
            continue
        for new, old in _RENAMED.items():
            if new in entry and old in entry:
                table.fail(row, new, f"repeats {quoted(old)}; give one of them")
        table.rows[row] = {_RENAMED.get(key, key): value for key, value in entry.items()}
