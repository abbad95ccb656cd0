"""The grid: buses, and what joins them."""

# ruff: noqa: RUF009

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.frozen import OMITTED, Named, optional, read_only


@dataclass(frozen=True, eq=False)
class Buses(Named):
    """The nodes of the grid."""

    load: Floats
    """(buses, periods) Demand in MW. A negative load is a fixed injection."""
    island: Ints
    """(buses,) The island, from 0. Each balances by itself, apart from what links carry."""


@dataclass(frozen=True, eq=False)
class Lines(Named):
    """AC lines and transformers. Flow is positive from source to target."""

    source: Ints
    """(lines,) Position of the source bus."""
    target: Ints
    """(lines,) Position of the target bus."""
    susceptance: Floats
    """(lines,) Per unit. It may be negative, and 0 carries no flow."""
    normal_limit: Floats
    """(lines, periods) Most MW either way in the base case."""
    emergency_limit: Floats
    """(lines, periods) Most MW either way after a contingency."""
    penalty: Floats
    """(lines, periods) Cost of overflow in $/MW; inf where the limits are hard."""
    in_service: Bools = optional(True, "NT")
    """(lines, periods) False where the line is switched out, which never splits an island."""
    phase_shift: Floats = optional(0.0, "N")
    """(lines,) Radians taken off the angle difference."""
    min_angle: Floats = optional(-np.inf, "N")
    """(lines,) Least angle of the source less that of the target, in radians."""
    max_angle: Floats = optional(np.inf, "N")
    """(lines,) Most angle of the source less that of the target, in radians."""
    base_mva: Floats = optional(100.0, "N")
    """(lines,) The power base of the susceptance, which only shifts and angles depend on."""

    @cached_property
    def shift_flow(self) -> Floats:
        """(lines,) MW that the phase shift adds to the flow that the angles drive."""
        return read_only(0.0 - self.base_mva * self.susceptance * self.phase_shift)

    @cached_property
    def angle_flows(self) -> Floats:
        """(2, lines) Least and most base-case flow in MW that the angle limits allow."""
        live = self.susceptance != 0
        slope = np.where(live, self.base_mva * self.susceptance, 1)
        ends = slope * np.stack([self.min_angle, self.max_angle]) + self.shift_flow
        return read_only(np.where(live, np.sort(ends, axis=0), [[-np.inf], [np.inf]]))

    def _sizes(self) -> dict[str, int]:
        return {"N": len(self), "T": self.normal_limit.shape[1]}


@dataclass(frozen=True, eq=False)
class Contingencies(Named):
    """Single-line outages, none of which splits an island while all lines are in service."""

    line: Ints
    """(contingencies,) Position of the line that is lost."""


@dataclass(frozen=True, eq=False)
class Links(Named):
    """Controllable links, such as DC lines.

    A link takes its flow from the source, and gives `efficiency * flow - loss` to the target.
    """

    source: Ints
    """(links,) Position of the source bus."""
    target: Ints
    """(links,) Position of the target bus."""
    min_flow: Floats
    """(links, periods) Least flow in MW; negative if it may reverse."""
    max_flow: Floats
    """(links, periods) Most flow in MW."""
    efficiency: Floats
    """(links, periods) MW at the target for each MW at the source."""
    loss: Floats
    """(links, periods) MW lost whatever the flow."""
    cost: Floats
    """(links, periods) Cost of the flow, with its sign, in $/MW."""
    other_bus: Ints = OMITTED
    """(links, further ports) Positions of further buses that a link gives to."""
    other_efficiency: Floats = OMITTED
    """(links, periods, further ports) MW there for each MW at the source, padded with zeros."""

    def __post_init__(self) -> None:
        if self.other_bus is OMITTED:
            object.__setattr__(self, "other_bus", np.zeros((len(self), 0), int))
            object.__setattr__(self, "other_efficiency", np.zeros((*self.cost.shape, 0)))
        super().__post_init__()

    @property
    def ports(self) -> list[tuple[Ints, Floats]]:
        """For the source, the target and each further port: its (links,) buses, and the
        (links, periods) MW that they get for each MW of flow."""
        further = zip(self.other_bus.T, np.moveaxis(self.other_efficiency, 2, 0), strict=True)
        return [(self.source, -np.ones(self.cost.shape)), (self.target, self.efficiency), *further]

    @classmethod
    def _none(cls, periods: int) -> "Links":
        ends, series = np.zeros(0, int), np.zeros((0, periods))
        return cls((), ends, ends, series, series, series, series, series)


@dataclass(frozen=True, eq=False)
class Interfaces(Named):
    """Limits on weighted sums of base-case line flows."""

    weights: Floats
    """(interfaces, lines) Signed weight of each line's flow."""
    lower: Floats
    """(interfaces, periods) Least net flow in MW."""
    upper: Floats
    """(interfaces, periods) Most net flow in MW."""
    penalty: Floats
    """(interfaces, periods) Cost of overflow in $/MW; inf where the limits are hard."""

    @classmethod
    def _none(cls, lines: int, periods: int) -> "Interfaces":
        series = np.zeros((0, periods))
        return cls((), np.zeros((0, lines)), series, series, series)
