"""A unit-commitment case as read-only arrays.

Shapes use G thermal units, T periods, B buses, L lines, R reserve products, K cost segments and
S start-up categories. Durations are in periods, costs are per period, and "no limit" is `inf`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucdive.arrays import Bools, Floats, Ints


class _ReadOnly:
    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


@dataclass(frozen=True, eq=False)
class _Named(_ReadOnly):
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Buses(_Named):
    load: Floats  # (B, T); a negative load is a fixed injection and cannot be curtailed
    island: Ints  # (B,) from 0; each island balances alone. A case without lines is one island


@dataclass(frozen=True, eq=False)
class Units(_Named):
    """Thermal units."""

    bus: Ints  # (G,)
    min_power: Floats  # (G, T)
    min_cost: Floats  # (G, T) cost of running at minimum power
    segment_mw: Floats  # (G, T, K) widths, K >= 1, padded with zeros
    segment_cost: Floats  # (G, T, K) $/MW, never falling along K
    startup_delay: Ints  # (G, S) rising, S >= 1, padded by repeating the last
    startup_cost: Floats  # (G, S) never falling; the first also serves shorter rests
    min_up: Ints  # (G,) at least 1
    min_down: Ints  # (G,) at least 1
    ramp_up: Floats  # (G,) on output plus reserve, between two periods on
    ramp_down: Floats  # (G,) on output, between two periods on
    startup_limit: Floats  # (G,) on output plus reserve in the first period on
    shutdown_limit: Floats  # (G,) on output in the last period on; below minimum forbids a stop
    shutdown_headroom: Floats  # (G,) on output plus reserve in the last period on (pglib-uc)
    initial_status: Ints  # (G,) periods on if positive, off if negative, never 0
    initial_power: Floats  # (G,) 0 when off
    must_run: Bools  # (G, T)
    status: Ints  # (G, T) commitment status: 1 on, 0 off, -1 free

    @cached_property
    def max_power(self) -> Floats:
        """(G, T)"""
        return self.min_power + self.segment_mw.sum(axis=2)


@dataclass(frozen=True, eq=False)
class ProfiledUnits(_Named):
    bus: Ints  # (P,)
    min_power: Floats  # (P, T)
    max_power: Floats  # (P, T)
    cost: Floats  # (P, T) $/MW


@dataclass(frozen=True, eq=False)
class FlexibleLoads(_Named):
    """Price-sensitive loads."""

    bus: Ints  # (D,)
    demand: Floats  # (D, T)
    revenue: Floats  # (D, T) $/MW


@dataclass(frozen=True, eq=False)
class Storage(_Named):
    """Storage units. Arrays are (units, T) unless noted; levels are MWh and rates MW."""

    bus: Ints  # (units,)
    min_level: Floats
    max_level: Floats
    simultaneous: Bools  # may charge and discharge in one period
    charge_cost: Floats
    discharge_cost: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats  # above 0
    loss: Floats  # share of the level lost per period
    min_charge: Floats
    max_charge: Floats
    min_discharge: Floats
    max_discharge: Floats
    initial_level: Floats  # (units,)
    min_final_level: Floats  # (units,)
    max_final_level: Floats  # (units,)


@dataclass(frozen=True, eq=False)
class Reserves(_Named):
    """Spinning reserve products."""

    amount: Floats  # (R, T)
    penalty: Floats  # (R, T) $/MW of shortfall; inf where the requirement is hard
    eligible: Bools  # (R, G)


@dataclass(frozen=True, eq=False)
class Lines(_Named):
    source: Ints  # (L,)
    target: Ints  # (L,)
    susceptance: Floats  # (L,) may be negative; 0 carries no flow
    normal_limit: Floats  # (L, T)
    emergency_limit: Floats  # (L, T)
    penalty: Floats  # (L, T) $/MW of overflow, finite and not negative


@dataclass(frozen=True, eq=False)
class Contingencies(_Named):
    """Single-line outages, none of which splits an island."""

    line: Ints  # (C,)


@dataclass(frozen=True, eq=False, repr=False)
class Case(_ReadOnly):
    """A validated case. Get one from `ucdive.read`."""

    source: str  # where it came from, for messages only
    periods: int
    step_minutes: int
    balance_penalty: Floats  # (T,) $/MW of curtailed load; inf where balance is hard
    buses: Buses
    units: Units
    profiled: ProfiledUnits
    flexible: FlexibleLoads
    storage: Storage
    reserves: Reserves
    lines: Lines
    contingencies: Contingencies

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    def __repr__(self) -> str:
        return (
            f"<Case {self.source!r}: {self.periods} periods, {len(self.buses)} buses, "
            f"{len(self.units)} thermal units, {len(self.lines)} lines>"
        )


@dataclass(frozen=True)
class Security:
    """Which line flows count, for the solver and the validator alike.

    The cut-offs follow UnitCommitment.jl. Shift factors take each island's first bus as slack,
    outage factors come from the exact shift factors, and then the entries of either that are
    smaller in size than its cut-off become zero.
    """

    contingencies: bool = True
    ptdf_cutoff: float = 0.0
    lodf_cutoff: float = 0.0
