"""Splitting a document of any version into tables with the keys of format 0.4."""

import logging
from dataclasses import dataclass
from typing import Any

from ucdive.case.wording import closest, quoted, suggestion
from ucdive.errors import InputError
from ucdive.formats.unitcommitment import keys
from ucdive.formats.unitcommitment.keys import check_keys, is_blank
from ucdive.formats.unitcommitment.table import LISTS, Table
from ucdive.formats.unitcommitment.versions import (
    check_version,
    has_old_reserve,
    rename_new_keys,
    with_named_reserve,
)

MAX_PERIODS = 10_000
MAX_POINTS = 1_000  # of one cost curve, or one list of start-up delays
MAX_NUMBERS = 50_000_000  # in a case's arrays, once constants are spread over the periods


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
    links: Table
    interfaces: Table
    flexiramp: Table
    energy_limits: Table


def split_sections(document: dict[str, Any], source: str) -> Sections:
    """Check the document's outline and size. The document itself is never changed."""
    _check_outline(document, source)
    parameters = Table(source, "", {"Parameters": document["Parameters"]}, 1)
    check_version(parameters)
    if has_old_reserve(document):
        document = with_named_reserve(document, source)
        parameters.rows = [document["Parameters"]]
    check_keys(parameters, keys.PARAMETERS)
    periods, step_minutes = _horizon(parameters)
    parameters.periods = periods

    def table(section: str, kind: str) -> Table:
        return Table(source, kind, document.get(section) or {}, periods)

    generators = table("Generators", "unit")
    is_thermal = [kind == "thermal" for kind in generators.types("Thermal", "Profiled")]
    products = table("Reserves", "reserve")
    kinds = products.types("Spinning", "Non-spinning", "Flexiramp")
    sections = Sections(
        periods,
        step_minutes,
        parameters,
        buses=table("Buses", "bus"),
        thermal=generators.select(is_thermal),
        profiled=generators.select([not thermal for thermal in is_thermal], "profiled unit"),
        storage=table("Storage units", "storage unit"),
        flexible=table("Price-sensitive loads", "price-sensitive load"),
        reserves=products.select([kind != "flexiramp" for kind in kinds]),
        lines=table("Branches" if document.get("Branches") else "Transmission lines", "line"),
        contingencies=table("Contingencies", "contingency"),
        links=table("Links", "link"),
        interfaces=table("Interfaces", "interface"),
        flexiramp=products.select([kind == "flexiramp" for kind in kinds]),
        energy_limits=table("Energy limits", "energy limit"),
    )
    rename_new_keys(sections.lines)
    rename_new_keys(sections.contingencies)
    check_keys(sections.buses, keys.BUSES)
    check_keys(sections.thermal, keys.THERMAL)
    check_keys(sections.profiled, keys.PROFILED)
    check_keys(sections.storage, keys.STORAGE)
    check_keys(sections.flexible, keys.FLEXIBLE)
    check_keys(sections.reserves, keys.RESERVES)
    check_keys(sections.lines, keys.LINES)
    check_keys(sections.contingencies, keys.CONTINGENCIES)
    check_keys(sections.links, keys.LINKS)
    check_keys(sections.interfaces, keys.INTERFACES)
    check_keys(sections.flexiramp, keys.FLEXIRAMP)
    check_keys(sections.energy_limits, keys.ENERGY_LIMITS)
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


def _horizon(parameters: Table) -> tuple[int, int]:
    step = float(parameters.numbers("Time step (min)", 60, low=1)[0])
    if step % 1 or (step < 60 and 60 % step):
        problem = f"must be a divisor of 60 or a whole number above 60, but is {step:g}"
        parameters.fail(0, "Time step (min)", problem)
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
    others = sections.links.values("Other buses", None)
    ports = max((len(entry) for entry in others if isinstance(entry, dict)), default=0)
    series = (
        len(sections.buses)
        + units * (4 + 2 * longest("Production cost curve (MW)") + len(sections.reserves))
        + 3 * (len(sections.lines) + len(sections.profiled))
        + 2 * (len(sections.flexible) + len(sections.reserves))
        + 12 * len(sections.storage)
        + (5 + ports) * len(sections.links)
        + 3 * len(sections.interfaces)
        + 2 * len(sections.flexiramp)
        + len(sections.energy_limits)
    )
    numbers = (
        series * sections.periods
        + units * (2 * longest("Startup delays (h)") + len(sections.flexiramp))
        + len(sections.interfaces) * len(sections.lines)
        + len(sections.energy_limits) * (units + len(sections.profiled) + len(sections.storage))
        + (len(sections.reserves) + len(sections.flexiramp)) * len(sections.buses)
        + len(sections.reserves) ** 2
    )
    if numbers > MAX_NUMBERS:
        raise InputError(
            f"{source}: {series:,} time series of {sections.periods:,} periods make "
            f"{numbers:,} numbers; the limit is {MAX_NUMBERS:,}"
        )
