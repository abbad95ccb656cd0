"""Splitting a document of any version into tables with the keys of format 0.4."""

import logging
import re
from dataclasses import dataclass
from typing import Any

from ucdive.case import keys
from ucdive.case.keys import check_keys, is_blank
from ucdive.case.table import LISTS, Table
from ucdive.case.wording import closest, quoted, suggestion
from ucdive.errors import InputError

NEWEST_VERSION = (0, 5)
MAX_PERIODS = 10_000
MAX_POINTS = 1_000  # of one cost curve, or one list of start-up delays
MAX_NUMBERS = 50_000_000  # in a case's arrays, once constants are spread over the periods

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

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sections:
    periods: int
    step_minutes: int
    parameters: Table
    buses: Table
    thermal: Table
    profiled: Table
    storage: Table
    flexible: Table
    reserves: Table
    lines: Table
    contingencies: Table


def split_sections(document: dict[str, Any], source: str) -> Sections:
    """Check the document's outline and size. The document itself is never changed."""
    _check_outline(document, source)
    parameters = Table(source, "", {"Parameters": document["Parameters"]}, 1)
    _check_version(parameters)
    parameters.warn(
        parameters.numbers("Scenario weight", 1, low=0) != 1,
        'ignored "Scenario weight": this scenario is solved as if it were certain',
    )
    if _has_old_reserve(document):
        document = _with_named_reserve(document, source)
        parameters.rows = [document["Parameters"]]
    check_keys(parameters, keys.PARAMETERS)
    periods, step_minutes = _horizon(parameters)
    parameters.periods = periods

    def table(section: str, kind: str) -> Table:
        return Table(source, kind, document.get(section) or {}, periods)

    generators = table("Generators", "unit")
    is_thermal = [kind == "thermal" for kind in _types(generators, "Thermal", "Profiled")]
    sections = Sections(
        periods,
        step_minutes,
        parameters,
        buses=table("Buses", "bus"),
        thermal=generators.select(is_thermal),
        profiled=generators.select([not thermal for thermal in is_thermal], "profiled unit"),
        storage=table("Storage units", "storage unit"),
        flexible=table("Price-sensitive loads", "price-sensitive load"),
        reserves=table("Reserves", "reserve"),
        lines=table("Branches" if document.get("Branches") else "Transmission lines", "line"),
        contingencies=table("Contingencies", "contingency"),
    )
    _rename(sections.lines)
    _rename(sections.contingencies)
    _check_reserve_types(sections.reserves)
    check_keys(sections.buses, keys.BUSES)
    check_keys(sections.thermal, keys.THERMAL)
    check_keys(sections.profiled, keys.PROFILED)
    check_keys(sections.storage, keys.STORAGE)
    check_keys(sections.flexible, keys.FLEXIBLE)
    check_keys(sections.reserves, keys.RESERVES)
    check_keys(sections.lines, keys.LINES)
    check_keys(sections.contingencies, keys.CONTINGENCIES)
    _check_numbers(sections, source)
    return sections


def _check_outline(document: dict[str, Any], source: str) -> None:
    known = keys.SECTIONS
    if "Is on" in document or "Thermal: Is on" in document:
        raise InputError(f"{source}: this is a solution, not a case")
    if len(document) > 1 and all(
        isinstance(part, dict) and "Parameters" in part for part in document.values()
    ):
        raise InputError(f"{source}: the file is not supported: {keys.SCENARIOS}")
    for name, content in document.items():
        if name in known.read:
            if not isinstance(content, dict | None) and content != []:
                raise InputError(
                    f"{source}: {quoted(name)} must be an object, but is {quoted(content)}"
                )
        elif name in known.refused:
            if not is_blank(content):
                raise InputError(
                    f"{source}: {quoted(name)} is not supported: {known.refused[name]}"
                )
        elif name not in known.notes:
            if isinstance(content, dict | list) or closest(str(name), known.read):
                hint = suggestion(str(name), known.read)
                raise InputError(f"{source}: unknown section {quoted(name)}{hint}")
            log.warning(f"{source}: ignored the unknown key {quoted(name)}")
    for name in ("Parameters", "Buses"):
        if not document.get(name) or not isinstance(document[name], dict):
            raise InputError(f"{source}: the section {quoted(name)} is missing or empty")
    if not document.get("Generators") and not document.get("Storage units"):
        raise InputError(f'{source}: the section "Generators" is missing or empty')
    if document.get("Branches") and document.get("Transmission lines"):
        raise InputError(f'{source}: give "Transmission lines" or "Branches", not both')


def _check_version(parameters: Table) -> None:
    (version,) = parameters.values("Version", "0.1")
    spelling = version if isinstance(version, str) else quoted(version)
    match = re.fullmatch(r"v?([0-9]{1,4})(?:\.([0-9]{1,4}))?([.+-].*)?", spelling.strip())
    if not match:
        parameters.fail(0, "Version", f'must be like "0.4", but is {quoted(version)}')
    if (int(match[1]), int(match[2] or 0)) > NEWEST_VERSION:
        newest = ".".join(map(str, NEWEST_VERSION))
        parameters.fail(0, "Version", f"is {quoted(version)}; this ucdive reads up to {newest}")


def _horizon(parameters: Table) -> tuple[int, int]:
    step = float(parameters.numbers("Time step (min)", 60, low=1)[0])
    if step % 1 or 60 % step:
        parameters.fail(0, "Time step (min)", f"must be a divisor of 60, but is {step:g}")
    minutes = {
        key: float(parameters.numbers(key, low=0)[0]) * scale
        for key, scale in (("Time horizon (min)", 1), ("Time horizon (h)", 60), ("Time (h)", 60))
        if parameters.has(key)[0]
    }
    if not minutes:
        parameters.fail(0, "Time horizon (h)", "is missing")
    key, *others = minutes
    for other in others:
        if abs(minutes[other] - minutes[key]) > 1e-3:
            parameters.fail(0, key, f"disagrees with {quoted(other)}; give one of them")
    periods = round(minutes[key] / step)
    if periods < 1 or abs(periods * step - minutes[key]) > 1e-2:
        parameters.fail(0, key, f"must be a whole number of {step:g}-minute steps, at least one")
    if periods > MAX_PERIODS:
        parameters.fail(0, key, f"gives {periods:,} periods; the limit is {MAX_PERIODS:,}")
    return periods, int(step)


def _has_old_reserve(document: dict[str, Any]) -> bool:
    reserves = document.get("Reserves") or {}
    return any(
        not isinstance(content, dict)
        and (closest(str(name), [_OLD_AMOUNT]) or "flexiramp" in str(name))
        for name, content in reserves.items()
    )


def _with_named_reserve(document: dict[str, Any], source: str) -> dict[str, Any]:
    """Before format 0.3 there was one reserve, and a unit provided it unless it said otherwise."""
    old = Table(source, "", {"Reserves": document["Reserves"]}, 1)
    for key in old.rows[0]:
        if "flexiramp" in str(key):
            old.fail(0, key, f"is not supported: in format 0.3 or later, {keys.FLEXIRAMP}")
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
    for row, kind in enumerate(_types(units, "Thermal", "Profiled")):
        unit = dict(units.rows[row])
        provides = unit.pop(_OLD_PROVIDES, None)
        if not isinstance(provides, bool | None):
            units.fail(row, _OLD_PROVIDES, f"must be true or false, but is {quoted(provides)}")
        if kind == "thermal" and provides is not False and unit.get("Reserve eligibility") is None:
            unit["Reserve eligibility"] = ["r1"]
        generators[units.names[row]] = unit
    changed = {"Parameters": parameters, "Generators": generators, "Reserves": {"r1": reserve}}
    return document | changed


def _types(table: Table, *allowed: str) -> list[str]:
    """Each element's type in lower case. The first allowed one is the default."""
    lowered = [kind.lower() for kind in allowed]
    kinds = []
    for row, kind in enumerate(table.values("Type", allowed[0])):
        if not isinstance(kind, str) or kind.strip().lower() not in lowered:
            choices = " or ".join(map(quoted, allowed))
            table.fail(row, "Type", f"must be {choices}, but is {quoted(kind)}")
        kinds.append(kind.strip().lower())
    return kinds


def _check_reserve_types(reserves: Table) -> None:
    for row, kind in enumerate(reserves.values("Type", "")):
        if isinstance(kind, str) and "flexiramp" in kind.lower():
            reserves.fail(row, "Type", f"is not supported: {keys.FLEXIRAMP}")
        if isinstance(kind, str) and kind.lower() == "non-spinning":
            reserves.fail(row, "Type", f"is not supported: {keys.NON_SPINNING}")
    _types(reserves, "spinning")


def _rename(table: Table) -> None:
    for row, entry in enumerate(table.rows):
        if entry.keys().isdisjoint(_RENAMED):
            continue
        for new, old in _RENAMED.items():
            if new in entry and old in entry:
                table.fail(row, new, f"repeats {quoted(old)}; give one of them")
        table.rows[row] = {_RENAMED.get(key, key): value for key, value in entry.items()}


def _check_numbers(sections: Sections, source: str) -> None:
    """A small file can ask for huge arrays, so count their entries before making any."""

    def longest(key: str) -> int:
        lists = sections.thermal.values(key, None)
        lengths = [len(entry) if isinstance(entry, LISTS) else 0 for entry in lists]
        if (most := max(lengths, default=0)) > MAX_POINTS:
            problem = f"has {most:,} points; the limit is {MAX_POINTS:,}"
            sections.thermal.fail(lengths.index(most), key, problem)
        return most

    units = len(sections.thermal)
    series = (
        len(sections.buses)
        + units * (4 + 2 * longest("Production cost curve (MW)") + len(sections.reserves))
        + 3 * (len(sections.lines) + len(sections.profiled))
        + 2 * (len(sections.flexible) + len(sections.reserves))
        + 12 * len(sections.storage)
    )
    numbers = series * sections.periods + 2 * units * longest("Startup delays (h)")
    if numbers > MAX_NUMBERS:
        raise InputError(
            f"{source}: {series:,} time series of {sections.periods:,} periods make "
            f"{numbers:,} numbers; the limit is {MAX_NUMBERS:,}"
        )
