"""What the units must provide together, or stay within: reserves and energy limits."""

# ruff: noqa: RUF009

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.frozen import Named, optional, read_only


@dataclass(frozen=True, eq=False)
class Reserves(Named):
    """Reserve products: upward and spinning, unless they say otherwise."""

    amount: Floats
    """(products, periods) Requirement in MW."""
    penalty: Floats
    """(products, periods) Cost of shortfall in $/MW; inf where the requirement is hard."""
    eligible: Bools
    """(products, units) Which thermal units may hold it."""
    down: Bools = optional(False, "N")
    """(products,) Whether it is room to lower the output of running units."""
    offline: Bools = optional(False, "N")
    """(products,) Whether it is non-spinning: held by units that are off. Never with `down`."""
    parents: Bools = optional(False, "NN")
    """(products, products) Whether what is held of the row's also counts for the column's."""
    cap: Floats = optional(np.inf, "NG")
    """(products, units) Most MW that a unit may hold."""
    cost: Floats = optional(0.0, "NG")
    """(products, units) Cost of what a unit holds, in $/MW."""

    @property
    def spinning_up(self) -> Bools:
        """(products,) Those that take up the headroom of running units."""
        return ~self.down & ~self.offline

    @cached_property
    def serves(self) -> Bools:
        """(products, products) The requirements that the row's counts for: its own, its
        parents', theirs and so on."""
        reach = np.eye(len(self), dtype=bool) | self.parents
        while ((further := reach @ reach) != reach).any():
            reach = further
        return read_only(reach)

    def _sizes(self) -> dict[str, int]:
        return {"N": len(self), "G": self.eligible.shape[1]}

    @classmethod
    def _none(cls, units: int, periods: int) -> "Reserves":
        series = np.zeros((0, periods))
        return cls((), series, series, np.zeros((0, units), bool))


@dataclass(frozen=True, eq=False)
class Flexiramp(Named):
    """Flexible ramping products: room to move output both up and down by the next period."""

    amount: Floats
    """(products, periods) Requirement in MW, each way. The last period's has no effect."""
    penalty: Floats
    """(products, periods) Cost of either shortfall in $/MW; inf where the requirement is hard."""
    eligible: Bools
    """(products, units) Which thermal units provide it. A unit provides at most one."""

    @classmethod
    def _none(cls, units: int, periods: int) -> "Flexiramp":
        series = np.zeros((0, periods))
        return cls((), series, series, np.zeros((0, units), bool))


@dataclass(frozen=True, eq=False)
class EnergyLimits(Named):
    """Hard limits on a total over the horizon, such as a group's energy or its emissions.

    Each has a measure of its own, MWh or tonnes for instance, and rates in that measure per MWh.
    """

    lower: Floats
    """(limits,) Least total."""
    upper: Floats
    """(limits,) Most total."""
    unit_rate: Floats
    """(limits, units) What one MWh from a thermal unit counts for."""
    profiled_rate: Floats
    """(limits, profiled units) What one MWh from a profiled unit counts for."""
    storage_rate: Floats
    """(limits, storage units) What one MWh counts for by which a level falls over the horizon."""
    weight: Floats
    """(limits, periods) How many times a period's output counts; 0 leaves it out."""
    used: Floats = optional(0.0, "N")
    """(limits,) The part of the total that was spent before the horizon."""
    carried: Bools = optional(False, "N")
    """(limits,) Whether it continues an earlier case's limit, whose total then becomes `used`."""

    def _sizes(self) -> dict[str, int]:
        return {"N": len(self)}

    @classmethod
    def _none(cls, units: int, profiled: int, storage: int, periods: int) -> "EnergyLimits":
        rates = np.zeros((0, units)), np.zeros((0, profiled)), np.zeros((0, storage))
        return cls((), np.zeros(0), np.zeros(0), *rates, np.zeros((0, periods)))
