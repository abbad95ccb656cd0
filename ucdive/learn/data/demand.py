"""Putting a total load on a case's buses."""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.formats.load.history import History


def default_scale(base: Case, history: History) -> float:
    """Put the history's peak at 2/3 of capacity, but within 1 to 1.6 times the base's own peak.

    Capacity says what the grid is built for in any season. The base's peak is the only evidence
    of what its lines can carry.
    """
    peak = base.buses.load.sum(axis=0).max()
    if peak <= 0:
        raise InputError(f"{base.source}: the total load is never positive; give --scale")
    return float(np.clip(_capacity(base).mean() * 2 / 3, peak, 1.6 * peak) / history.load.max())


def with_load(case: Case, total: Floats, weights: Floats) -> Case:
    """Share `total` among the buses as the case does. Negative loads are injections and stay."""
    demand = np.maximum(case.buses.load, 0)
    injection = case.buses.load - demand
    old = demand.sum(axis=0)
    # A period without load has no shares of its own.
    pattern = np.where(old > 0, demand, demand.mean(axis=1, keepdims=True))
    new = total - injection.sum(axis=0)
    growth = new / pattern.sum(axis=0)
    pattern = pattern * weights[:, None]
    load = pattern * (new / pattern.sum(axis=0)) + injection
    return replace(
        case,
        buses=replace(case.buses, load=load.round(4)),
        reserves=replace(case.reserves, amount=(case.reserves.amount * growth).round(4)),
        flexiramp=replace(case.flexiramp, amount=(case.flexiramp.amount * growth).round(4)),
    )


def strain(case: Case) -> str | None:
    """Why a day cannot be served in full, where sums alone show it."""
    load = case.buses.load.sum(axis=0)
    supply = _capacity(case) + case.storage.max_discharge.sum(axis=0)
    reserves = case.reserves
    outermost = ~reserves.down & ~reserves.parents.any(axis=1)  # nested products count in these
    if (load + reserves.amount[outermost].sum(axis=0) > supply).any():
        return "and reserves exceed the capacity; try a lower --scale"
    forced = case.units.min_power * (case.units.must_run | (case.units.status == 1))
    sinks = load + case.flexible.demand.sum(axis=0) + case.storage.max_charge.sum(axis=0)
    if (forced.sum(axis=0) + case.profiled.min_power.sum(axis=0) > sinks).any():
        return "is below the output of units that must run; try a higher --scale"
    return None


def _capacity(case: Case) -> Floats:
    thermal = case.units.max_power * (case.units.status != 0)
    return thermal.sum(axis=0) + case.profiled.max_power.sum(axis=0)
