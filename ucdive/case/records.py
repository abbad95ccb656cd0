"""A unit-commitment case as read-only arrays.

Durations are in periods, costs are per period, and "no limit" is `inf`. Comments throughout the
package give shapes by letter: G thermal units, T periods, B buses, L lines, I interfaces,
R reserve products, K cost segments and S start-up categories.
"""

# ruff: noqa: RUF009

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.edit import Editable
from ucdive.case.frozen import OMITTED, Frozen, optional, read_only
from ucdive.case.grid import Buses, Contingencies, Interfaces, Lines, Links
from ucdive.case.requirements import EnergyLimits, Flexiramp, Reserves
from ucdive.case.resources import FlexibleLoads, ProfiledUnits, Storage, Units
from ucdive.case.topology import service_patterns

if TYPE_CHECKING:
    from ucdive.files import PathLike

__all__ = [
    "Buses",
    "Case",
    "Contingencies",
    "EnergyLimits",
    "FlexibleLoads",
    "Flexiramp",
    "Interfaces",
    "Lines",
    "Links",
    "ProfiledUnits",
    "Reserves",
    "Security",
    "Storage",
    "Units",
]


@dataclass(frozen=True, eq=False, repr=False)
class Case(Editable, Frozen):
    """A validated case. Get one from `ucdive.read`."""

    source: str
    """Where it came from, for messages only."""
    periods: int
    """Number of periods."""
    step_minutes: int
    """Length of a period in minutes."""
    balance_penalty: Floats
    """(periods,) Cost of curtailed load in $/MW; inf where none may be curtailed."""
    buses: Buses
    """The buses and their loads."""
    units: Units
    """The thermal units."""
    profiled: ProfiledUnits
    """The units without a commitment."""
    flexible: FlexibleLoads
    """The price-sensitive loads."""
    storage: Storage
    """The storage units."""
    reserves: Reserves
    """The reserve products."""
    lines: Lines
    """The AC lines and transformers."""
    contingencies: Contingencies
    """The line outages that a schedule must survive."""
    links: Links = OMITTED
    """The controllable links."""
    interfaces: Interfaces = OMITTED
    """The limits on groups of lines."""
    flexiramp: Flexiramp = OMITTED
    """The flexible ramping products."""
    energy_limits: EnergyLimits = OMITTED
    """The limits on energy or emissions over the horizon."""
    surplus_penalty: Floats = optional(np.inf, "T")
    """(periods,) Cost of power that is produced but not used, in $/MW; inf where none may be."""
    start: datetime | None = None
    """When the first period begins, if the case says."""
    notes: tuple[str, ...] = ()
    """Sentences on what was approximated or left out when the case was converted."""
    scenario_name: str = ""
    """Its name as one of several scenarios, if the case says."""
    scenario_weight: float = 1.0
    """Its probability among several scenarios is this over the sum of their weights."""

    def __post_init__(self) -> None:
        super().__post_init__()
        units, periods = len(self.units), self.periods
        empty = {
            "links": Links._none(periods),
            "interfaces": Interfaces._none(len(self.lines), periods),
            "flexiramp": Flexiramp._none(units, periods),
            "energy_limits": EnergyLimits._none(
                units, len(self.profiled), len(self.storage), periods
            ),
        }
        for name, record in empty.items():
            if not getattr(self, name):
                object.__setattr__(self, name, record)

    @property
    def step_hours(self) -> float:
        """Length of a period in hours."""
        return self.step_minutes / 60

    @cached_property
    def contingency_applies(self) -> Bools:
        """(contingencies, periods) False where the line is out already, or where other lines
        are out and its loss would split an island."""
        line = self.contingencies.line
        applies = self.lines.in_service[line]
        for periods, topology in service_patterns(len(self.buses), self.lines):
            applies[np.ix_(topology.is_bridge[line], periods)] = False
        return read_only(applies)

    def to_dict(self) -> dict[str, Any]:
        """The case as the JSON object of a case file, which `ucdive.read` takes back."""
        from ucdive.formats.unitcommitment.writer import case_document

        return case_document(self)

    def write(self, path: "PathLike") -> None:
        """Write a case file to `path`, gzipped if the name ends in .gz."""
        from ucdive.formats.unitcommitment.writer import write_case

        write_case(self, path)

    def __repr__(self) -> str:
        return (
            f"<Case {self.source!r}: {self.periods} periods, {len(self.buses)} buses, "
            f"{len(self.units)} thermal units, {len(self.lines)} lines>"
        )

    def _sizes(self) -> dict[str, int]:
        return {"T": self.periods}


@dataclass(frozen=True)
class Security:
    """Which line flows count, for the solver and the validator alike.

    The cut-offs follow UnitCommitment.jl. Shift factors take each island's first bus as slack,
    outage factors come from the exact shift factors, and then the entries of either that are
    smaller in size than its cut-off become zero.
    """

    contingencies: bool = True
    """Whether flows must also stay within the emergency limits after each contingency."""
    ptdf_cutoff: float = 0.0
    """Shift factors smaller than this count as zero."""
    lodf_cutoff: float = 0.0
    """Outage factors smaller than this count as zero."""
