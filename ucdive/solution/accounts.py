"""What follows from a schedule by plain arithmetic: switches, injections and costs."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Case, Storage, Units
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
    shutdown: Floats
    reserve: Floats  # by unit, of all the products that it holds
    surplus: Floats
    links: Floats
    spill: Floats
    level: Floats
    interface_overflow: Floats
    flexiramp_shortfall: Floats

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
    shutdown_cost: Floats
    link_cost: Floats
    energy_use: Floats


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
        shutdown_cost=paid.shutdown,
        link_cost=paid.links,
        energy_use=energy_use(case, schedule),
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
    if np.isfinite(case.surplus_penalty).any():
        injection -= np.clip(schedule.surplus, 0, most_surplus(case))
    for bus, factor in case.links.ports:
        np.add.at(injection, bus, factor * schedule.link_flow)
    np.add.at(injection, case.links.target, -case.links.loss)
    return injection


def curtailable(case: Case) -> Floats:
    return np.maximum(case.buses.load, 0) * np.isfinite(case.balance_penalty)


def most_surplus(case: Case) -> Floats:
    """(B, T) MW that a bus may dump: all that can be fed in there, where a surplus has a price."""
    links = case.links
    most = np.maximum(-case.buses.load, 0)
    sources = [
        (case.units.bus, case.units.max_power),
        (case.profiled.bus, case.profiled.max_power),
        (case.storage.bus, case.storage.max_discharge),
        *((bus, np.maximum(f * links.min_flow, f * links.max_flow)) for bus, f in links.ports),
    ]
    for bus, power in sources:
        np.add.at(most, bus, np.maximum(power, 0))
    return most * np.isfinite(case.surplus_penalty)


def level_before(storage: Storage, level: Floats) -> Floats:
    """(storage, T) MWh when each period begins."""
    return previous(np.where(storage.cyclic, level[:, -1], storage.initial_level), level)


def energy_use(case: Case, schedule: Schedule) -> Floats:
    """(energy limits, T) what each period adds to a limit's total."""
    limits = case.energy_limits
    output = limits.unit_rate @ (schedule.power * schedule.on)
    output += limits.profiled_rate @ schedule.profiled
    drawn = limits.storage_rate @ (level_before(case.storage, schedule.level) - schedule.level)
    return case.step_hours * limits.weight * output + drawn


def costs(case: Case, schedule: Schedule) -> Costs:
    starts, stops = switches(case.units, schedule.on)
    missed = np.maximum(schedule.flex_up_shortfall, 0) + np.maximum(schedule.flex_down_shortfall, 0)
    return Costs(
        production=_production_cost(case.units, schedule),
        startup=_startup_cost(case.units, schedule.on, starts),
        profiled=schedule.profiled * case.profiled.cost,
        charge=schedule.charge * case.storage.charge_cost,
        discharge=schedule.discharge * case.storage.discharge_cost,
        served=-schedule.served * case.flexible.revenue,
        curtail=_penalty(schedule.curtail, case.balance_penalty),
        shortfall=_penalty(schedule.shortfall, case.reserves.penalty),
        overflow=_penalty(schedule.overflow, case.lines.penalty),
        shutdown=stops * case.units.shutdown_cost,
        reserve=np.einsum("rg,rgt->gt", case.reserves.cost, np.maximum(schedule.reserve, 0)),
        surplus=_penalty(schedule.surplus, case.surplus_penalty),
        links=schedule.link_flow * case.links.cost,
        spill=schedule.spill * case.storage.spill_cost,
        level=schedule.level * case.storage.level_cost,
        interface_overflow=_penalty(schedule.interface_overflow, case.interfaces.penalty),
        flexiramp_shortfall=_penalty(missed, case.flexiramp.penalty),
    )


def _production_cost(units: Units, schedule: Schedule) -> Floats:
    below = np.cumsum(units.segment_mw, axis=2) - units.segment_mw
    above_minimum = schedule.power - units.min_power
    filled = np.clip(above_minimum[:, :, None] - below, 0, units.segment_mw)
    return schedule.on * (units.min_cost + (filled * units.segment_cost).sum(axis=2))


def _startup_cost(units: Units, on: Bools, starts: Bools) -> Floats:
    rest = periods_in_state(units, on)
    reached = (rest[:, :, None] >= units.startup_delay[:, None, :]).sum(axis=2)
    cost = np.take_along_axis(units.startup_cost, np.maximum(reached - 1, 0), axis=1)
    return starts * (cost + units.startup_surcharge)


def _penalty(amount: Floats, rate: Floats) -> Floats:
    """Breaking a hard rule is a violation and has no price; negative slack earns nothing."""
    return np.maximum(amount, 0) * np.where(np.isfinite(rate), rate, 0)
