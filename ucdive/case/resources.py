"""What produces, consumes and stores power."""

# ruff: noqa: RUF009

from dataclasses import dataclass
from functools import cached_property

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.frozen import Named, optional, read_only


@dataclass(frozen=True, eq=False)
class Units(Named):
    """Thermal units: those that are on or off in each period."""

    bus: Ints
    """(units,) Position of the bus."""
    min_power: Floats
    """(units, periods) Least output when on, in MW."""
    min_cost: Floats
    """(units, periods) Cost of running at minimum power, in $."""
    segment_mw: Floats
    """(units, periods, segments) Width of each cost segment in MW, padded with zeros."""
    segment_cost: Floats
    """(units, periods, segments) Slope of each segment in $/MW, never falling."""
    startup_delay: Ints
    """(units, categories) Periods off from which a start-up cost applies; the last repeats."""
    startup_cost: Floats
    """(units, categories) Cost of a start in $, never falling. The first serves shorter rests."""
    min_up: Ints
    """(units,) Least periods on, at least 1."""
    min_down: Ints
    """(units,) Least periods off, at least 1."""
    ramp_up: Floats
    """(units,) Most MW by which output plus reserve may rise between two periods on."""
    ramp_down: Floats
    """(units,) Most MW by which output less down reserve may fall between two periods on."""
    startup_limit: Floats
    """(units,) Most MW of output plus reserve in the first period on."""
    shutdown_limit: Floats
    """(units,) Most MW of output in the last period on. Below the minimum, it forbids a stop."""
    shutdown_headroom: Floats
    """(units,) Most MW of output plus reserve in the last period on, as in pglib-uc."""
    initial_status: Ints
    """(units,) Periods on before the horizon if positive, periods off if negative."""
    initial_power: Floats
    """(units,) Output before the horizon in MW; 0 when off or not known."""
    must_run: Bools
    """(units, periods) Whether the unit has to be on."""
    status: Ints
    """(units, periods) Commitment status: 1 on, 0 off, -1 free."""
    shutdown_cost: Floats = optional(0.0, "NT")
    """(units, periods) Cost in $ of a stop, paid in the first period off."""
    startup_surcharge: Floats = optional(0.0, "NT")
    """(units, periods) Cost in $ of a start in this period, on top of `startup_cost`."""
    startup_floor: Floats = optional(0.0, "N")
    """(units,) Least MW of output in the first period on."""
    shutdown_floor: Floats = optional(0.0, "N")
    """(units,) Least MW of output in the last period on."""
    offline_capacity: Floats = optional(0.0, "N")
    """(units,) Most MW of non-spinning reserve."""
    in_service: Bools = optional(True, "NT")
    """(units, periods) False in a forced outage, where `status` is 0. A stop into one is free
    of the minimum up time and of the limits on the last period on."""
    initial_known: Bools = optional(True, "N")
    """(units,) False if the output before the horizon is unknown, so no ramp starts from it."""
    fuel: tuple[str, ...] = optional("", "N")
    """(units,) Fuel or carrier; empty if not stated."""

    @cached_property
    def max_power(self) -> Floats:
        """(units, periods) Most output in MW."""
        return read_only(self.min_power + self.segment_mw.sum(axis=2))

    def _sizes(self) -> dict[str, int]:
        return {"N": len(self), "T": self.min_power.shape[1]}


@dataclass(frozen=True, eq=False)
class ProfiledUnits(Named):
    """Units without a commitment, such as wind farms. Negative output is consumption."""

    bus: Ints
    """(units,) Position of the bus."""
    min_power: Floats
    """(units, periods) Least output in MW."""
    max_power: Floats
    """(units, periods) Most output in MW."""
    cost: Floats
    """(units, periods) Cost of output in $/MW."""
    fuel: tuple[str, ...] = optional("", "N")
    """(units,) Fuel or carrier; empty if not stated."""

    def _sizes(self) -> dict[str, int]:
        return {"N": len(self)}


@dataclass(frozen=True, eq=False)
class FlexibleLoads(Named):
    """Price-sensitive loads."""

    bus: Ints
    """(loads,) Position of the bus."""
    demand: Floats
    """(loads, periods) Most MW that may be served."""
    revenue: Floats
    """(loads, periods) Value of what is served, in $/MW."""


@dataclass(frozen=True, eq=False)
class Storage(Named):
    """Storage units. A level is what the unit holds at the end of a period."""

    bus: Ints
    """(units,) Position of the bus."""
    min_level: Floats
    """(units, periods) Least level in MWh."""
    max_level: Floats
    """(units, periods) Most level in MWh."""
    simultaneous: Bools
    """(units, periods) Whether it may charge and discharge in one period."""
    charge_cost: Floats
    """(units, periods) Cost of charging in $/MW."""
    discharge_cost: Floats
    """(units, periods) Cost of discharging in $/MW."""
    charge_efficiency: Floats
    """(units, periods) Share of the power drawn that is stored."""
    discharge_efficiency: Floats
    """(units, periods) Share of the energy released that is delivered, above 0."""
    loss: Floats
    """(units, periods) Share of the level lost in the period."""
    min_charge: Floats
    """(units, periods) Least MW when charging."""
    max_charge: Floats
    """(units, periods) Most MW when charging."""
    min_discharge: Floats
    """(units, periods) Least MW when discharging."""
    max_discharge: Floats
    """(units, periods) Most MW when discharging."""
    initial_level: Floats
    """(units,) Level before the horizon in MWh, unless the unit is cyclic."""
    min_final_level: Floats
    """(units,) Least level of the last period in MWh."""
    max_final_level: Floats
    """(units,) Most level of the last period in MWh."""
    inflow: Floats = optional(0.0, "NT")
    """(units, periods) Natural inflow in MW, any part of which may be spilled."""
    spill_cost: Floats = optional(0.0, "NT")
    """(units, periods) Cost of spilling in $/MW."""
    level_cost: Floats = optional(0.0, "NT")
    """(units, periods) Cost of the level in $/MWh."""
    cyclic: Bools = optional(False, "N")
    """(units,) Whether the level before the horizon is that of the last period."""
    weight: Floats = optional(1.0, "NT")
    """(units, periods) For how many time steps a period's rates last."""
    fuel: tuple[str, ...] = optional("", "N")
    """(units,) Fuel or carrier; empty if not stated."""

    def _sizes(self) -> dict[str, int]:
        return {"N": len(self), "T": self.min_level.shape[1]}
