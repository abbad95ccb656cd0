"""What a solve decides, as arrays in the order of the case's names."""

# ruff: noqa: RUF009

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ucdive.arrays import Bools, Floats, Ints


def _zeros(like: str | None = None) -> Any:
    """A field that may be left out: zeros in the shape of another, or else no rows."""
    return field(default=None, metadata={"like": like})


def _fill(record: Any, periods: int) -> None:
    for entry in fields(record):
        if getattr(record, entry.name) is None:
            like = entry.metadata["like"]
            shape = getattr(record, like).shape if like else (0, periods)
            object.__setattr__(record, entry.name, np.zeros(shape))


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every decision. The last axis is the period."""

    on: Bools
    """(units, periods) Whether each thermal unit runs."""
    power: Floats
    """(units, periods) Whole output in MW, minimum included."""
    reserve: Floats
    """(products, units, periods) Reserve held in MW, of any kind."""
    shortfall: Floats
    """(products, periods) Reserve missing in MW."""
    curtail: Floats
    """(buses, periods) Load not served in MW."""
    overflow: Floats
    """(lines, periods) MW above a limit, in the base case or the worst contingency."""
    profiled: Floats
    """(profiled units, periods) Output in MW."""
    served: Floats
    """(price-sensitive loads, periods) Load served in MW."""
    charge: Floats
    """(storage units, periods) Power drawn in MW."""
    discharge: Floats
    """(storage units, periods) Power delivered in MW."""
    level: Floats
    """(storage units, periods) MWh at the end of the period."""
    is_charging: Bools
    """(storage units, periods) Whether it is in charging mode."""
    is_discharging: Bools
    """(storage units, periods) Whether it is in discharging mode."""
    spill: Floats = _zeros("level")
    """(storage units, periods) Inflow let go in MW."""
    surplus: Floats = _zeros("curtail")
    """(buses, periods) Power produced but not used, in MW."""
    link_flow: Floats = _zeros()
    """(links, periods) MW taken from the source bus."""
    interface_overflow: Floats = _zeros()
    """(interfaces, periods) MW beyond either limit."""
    flex_up: Floats = _zeros("power")
    """(units, periods) Up-flexiramp in MW. It may be negative."""
    flex_down: Floats = _zeros("power")
    """(units, periods) Down-flexiramp in MW. It may be negative."""
    flex_up_shortfall: Floats = _zeros()
    """(flexiramp products, periods) Up-flexiramp missing in MW."""
    flex_down_shortfall: Floats = _zeros()
    """(flexiramp products, periods) Down-flexiramp missing in MW."""

    def __post_init__(self) -> None:
        _fill(self, self.on.shape[-1])


@dataclass(frozen=True, eq=False)
class BindingLimits:
    """Flow limits with a price, one entry each."""

    line: Ints
    """Position of the line. With L lines and I interfaces, L + i stands for interface i, and
    L + I + l for the angle limit of line l."""
    outage: Ints
    """Position of the line that is out, or -1 for the base case."""
    period: Ints
    """The period, from 0."""
    flow: Floats
    """MW from source to target, after the outage."""
    price: Floats
    """$/MWh saved by one more MW of limit."""


@dataclass(frozen=True, eq=False)
class Prices:
    """Duals of the dispatch with commitments fixed, and the flows behind them."""

    lmp: Floats
    """(buses, periods) Locational marginal price in $/MWh: energy plus congestion."""
    energy: Floats
    """(buses, periods) The price at the first bus of the island, in $/MWh."""
    congestion: Floats
    """(buses, periods) The rest of the price, in $/MWh."""
    reserve: Floats
    """(products, periods) Cost of one more MW of the requirement, in $/MWh."""
    flow: Floats
    """(lines, periods) Base-case MW from source to target."""
    binding: BindingLimits
    """The flow limits that have a price."""
    interface_flow: Floats = _zeros()
    """(interfaces, periods) Net flow in MW."""
    energy_limit: Floats = _zeros()
    """(energy limits, periods) $ saved by raising the limit by one, the same in every period.
    It is negative where the minimum binds."""
    flex_up: Floats = _zeros()
    """(flexiramp products, periods) Cost of one more MW of up-flexiramp, in $/MWh."""
    flex_down: Floats = _zeros()
    """(flexiramp products, periods) Cost of one more MW of down-flexiramp, in $/MWh."""

    def __post_init__(self) -> None:
        _fill(self, self.lmp.shape[-1])
