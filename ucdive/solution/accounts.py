"""What follows from a schedule by plain arithmetic: switches, injections and costs."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Case, Units
from ucdive.solution.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Costs:
    """Dollars by element and period. Rates are per period, whatever its length."""

    production: Floats
    startup: Floats
    profiled: Floats
    charge: Floats
    discharge: Floats
    served: Floats  # negative: the revenue from price-sensitive loads
    curtail: Floats
    shortfall: Floats
    overflow: Floats

    @property
    def total(self) -> float:
        return float(sum(part.sum() for part in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Derived:
    """The series that a solution file states beside the decisions."""

    production_cost: Floats
    startup_cost: Floats
    switch_on: Bools
    switch_off: Bools
    net_injection: Floats
    profiled_cost: Floats
    charge_cost: Floats
    discharge_cost: Floats


def derive(case: Case, schedule: Schedule) -> Derived:
    paid = costs(case, schedule)
    starts, stops = switches(case.units, schedule.on)
    return Derived(
        production_cost=paid.production,
        startup_cost=paid.startup,
        switch_on=starts,
        switch_off=stops,
        net_injection=net_injection(case, schedule),
        profiled_cost=paid.profiled,
        charge_cost=paid.charge,
        discharge_cost=paid.discharge,
    )


def previous(initial: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Each period's predecessor, starting from the state before the horizon."""
    return np.concatenate([initial[:, None], series[:, :-1]], axis=1)


def switches(units: Units, on: Bools) -> tuple[Bools, Bools]:
    """The first period on of each start, and the first period off of each stop."""
    was_on = previous(units.initial_status > 0, on)
    return on & ~was_on, was_on & ~on


def periods_in_state(units: Units, on: Bools) -> Ints:
    """For how many periods each unit has been on, or off, when a period begins."""
    period = np.arange(on.shape[1])
    began = -np.abs(units.initial_status)
    changed = np.logical_or(*switches(units, on))
    last_change = np.maximum.accumulate(np.where(changed, period, began[:, None]), axis=1)
    return period - previous(began, last_change)


def net_injection(case: Case, schedule: Schedule) -> Floats:
    """(B, T) MW into the grid.

    Idle units and curtailment beyond its bounds count for nothing, so that thousands of
    slips, each within tolerance, cannot add up to free power.
    """
    injection = np.clip(schedule.curtail, 0, curtailable(case)) - case.buses.load
    np.add.at(injection, case.units.bus, schedule.power * schedule.on)
    np.add.at(injection, case.profiled.bus, schedule.profiled)
    np.add.at(injection, case.flexible.bus, -schedule.served)
    np.add.at(injection, case.storage.bus, schedule.discharge - schedule.charge)
    return injection


def curtailable(case: Case) -> Floats:
    return np.maximum(case.buses.load, 0) * np.isfinite(case.balance_penalty)


def costs(case: Case, schedule: Schedule) -> Costs:
    return Costs(
        production=_production_cost(case.units, schedule),
        startup=_startup_cost(case.units, schedule.on),
        profiled=schedule.profiled * case.profiled.cost,
        charge=schedule.charge * case.storage.charge_cost,
        discharge=schedule.discharge * case.storage.discharge_cost,
        served=-schedule.served * case.flexible.revenue,
        curtail=_penalty(schedule.curtail, case.balance_penalty),
        shortfall=_penalty(schedule.shortfall, case.reserves.penalty),
        overflow=_penalty(schedule.overflow, case.lines.penalty),
    )


def _production_cost(units: Units, schedule: Schedule) -> Floats:
    below = np.cumsum(units.segment_mw, axis=2) - units.segment_mw
    above_minimum = schedule.power - units.min_power
    filled = np.clip(above_minimum[:, :, None] - below, 0, units.segment_mw)
    return schedule.on * (units.min_cost + (filled * units.segment_cost).sum(axis=2))


def _startup_cost(units: Units, on: Bools) -> Floats:
    starts, _ = switches(units, on)
    rest = periods_in_state(units, on)
    reached = (rest[:, :, None] >= units.startup_delay[:, None, :]).sum(axis=2)
    return starts * np.take_along_axis(units.startup_cost, np.maximum(reached - 1, 0), axis=1)


def _penalty(amount: Floats, rate: Floats) -> Floats:
    """Breaking a hard rule is a violation and has no price; negative slack earns nothing."""
    return np.maximum(amount, 0) * np.where(np.isfinite(rate), rate, 0)
