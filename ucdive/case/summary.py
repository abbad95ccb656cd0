"""A case at a glance, for `ucdive info`."""

from collections.abc import Iterator

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case
from ucdive.case.wording import counted, quoted

Row = tuple[str, str]
_RESERVES_SHOWN = 5


def summarise(case: Case) -> list[Row]:
    """(heading, text) rows. What the case lacks has no row."""
    return [*_demand(case), *_supply(case), *_reserves(case), *_network(case)]


def _range(values: Floats) -> str:
    low, high = (f"{end:,.1f}".removesuffix(".0") for end in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _price(penalty: Floats, what: str) -> str:
    priced = penalty[np.isfinite(penalty)]
    if not priced.size:
        return "hard"
    text = f"{what} costs {_range(priced)} $/MW"
    return text if priced.size == penalty.size else f"hard in some periods; in others {text}"


def _demand(case: Case) -> Iterator[Row]:
    hours = case.periods * case.step_hours
    yield "Horizon", f"{hours:g} h in {counted(case.periods, 'period')} of {case.step_minutes} min"
    load = case.buses.load.sum(axis=0)
    energy = load.sum() * case.step_hours
    yield "Load", f"{_range(load)} MW, peak in period {load.argmax() + 1}, {energy:,.0f} MWh in all"
    yield "Balance", _price(case.balance_penalty, "curtailment")
    if loads := case.flexible:
        yield "Price-sensitive loads", f"{len(loads):,}, {_range(loads.demand.sum(axis=0))} MW"


def _supply(case: Case) -> Iterator[Row]:
    if units := case.units:
        counts = {
            "on at the start": units.initial_status > 0,
            "must-run": units.must_run.any(axis=1),
            "with a commitment status": (units.status >= 0).any(axis=1),
        }
        states = [f"{which.sum():,} {what}" for what, which in counts.items() if which.any()]
        capacity = f"{_range(units.max_power.sum(axis=0))} MW"
        yield "Thermal units", ", ".join([f"{len(units):,}", capacity, *states])
        if (slopes := units.segment_cost[units.segment_mw > 0]).size:
            yield "Marginal costs", f"{_range(slopes)} $/MW per period"
    if profiled := case.profiled:
        yield "Profiled units", f"{len(profiled):,}, {_range(profiled.max_power.sum(axis=0))} MW"
    if storage := case.storage:
        power, energy = storage.max_discharge.sum(axis=0), storage.max_level.sum(axis=0)
        yield "Storage units", f"{len(storage):,}, {_range(power)} MW, {_range(energy)} MWh"


def _reserves(case: Case) -> Iterator[Row]:
    reserves = case.reserves
    for r, name in enumerate(reserves.names[:_RESERVES_SHOWN]):
        providers = counted(int(reserves.eligible[r].sum()), "unit")
        price = _price(reserves.penalty[r], "shortfall")
        yield (
            f"Reserve {quoted(name)}",
            f"{_range(reserves.amount[r])} MW from {providers}, {price}",
        )
    if len(reserves) > _RESERVES_SHOWN:
        yield "Other reserves", f"{len(reserves) - _RESERVES_SHOWN:,}"


def _network(case: Case) -> Iterator[Row]:
    lines, islands = case.lines, int(case.buses.island.max()) + 1
    yield "Buses", f"{len(case.buses):,}" + (f" in {islands:,} islands" if islands > 1 else "")
    if not lines:
        yield "Lines", "none, so no flow is limited"
        return
    limited = (np.isfinite(lines.normal_limit) | np.isfinite(lines.emergency_limit)).any(axis=1)
    price = f", {_price(lines.penalty[limited], 'overflow')}" if limited.any() else ""
    yield "Lines", f"{len(lines):,}, {limited.sum():,} with a limit{price}"
    yield "Contingencies", f"{len(case.contingencies):,}"
