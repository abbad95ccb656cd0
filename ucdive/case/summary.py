"""A case at a glance, for `ucdive info`."""

from collections.abc import Iterator

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.parts import parts_used
from ucdive.case.records import Case
from ucdive.case.wording import counted, listing, quoted

Row = tuple[str, str]
_SHOWN = 5  # of reserves, and of energy limits


def summarise(case: Case) -> list[Row]:
    """(heading, text) rows. What the case lacks has no row."""
    parts = _demand, _supply, _reserves, _energy_limits, _network, _remarks
    return [row for part in parts for row in part(case)]


def _range(values: Floats) -> str:
    low, high = (f"{end:,.1f}".removesuffix(".0") for end in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _price(penalty: Floats, what: str) -> str:
    priced = penalty[np.isfinite(penalty)]
    if not priced.size:
        return "hard"
    text = f"{what} costs {_range(priced)} $/MW"
    if priced.size == penalty.size:
        return text
    return f"hard in some periods; in others {text}" if penalty.ndim == 1 else f"some hard; {text}"


def _demand(case: Case) -> Iterator[Row]:
    hours = case.periods * case.step_hours
    steps = f"{counted(case.periods, 'period')} of {case.step_minutes} min"
    start = f", from {case.start.isoformat(' ', 'minutes')}" if case.start else ""
    yield "Horizon", f"{hours:g} h in {steps}{start}"
    load = case.buses.load.sum(axis=0)
    energy = load.sum() * case.step_hours
    yield "Load", f"{_range(load)} MW, peak in period {load.argmax() + 1}, {energy:,.0f} MWh in all"
    yield "Balance", _price(case.balance_penalty, "curtailment")
    if np.isfinite(case.surplus_penalty).any():
        yield "Surplus", _price(case.surplus_penalty, "a surplus")
    if loads := case.flexible:
        yield "Price-sensitive loads", f"{len(loads):,}, {_range(loads.demand.sum(axis=0))} MW"


def _supply(case: Case) -> Iterator[Row]:
    if units := case.units:
        counts = {
            "on at the start": units.initial_status > 0,
            "must-run": units.must_run.any(axis=1),
            "with a commitment status": ((units.status >= 0) & units.in_service).any(axis=1),
            "with an outage": ~units.in_service.all(axis=1),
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
    if fuels := sorted({*units.fuel, *profiled.fuel, *storage.fuel} - {""}):
        yield "Fuels", listing(fuels, shown=8)


def _reserves(case: Case) -> Iterator[Row]:
    reserves, flexiramp = case.reserves, case.flexiramp
    names = reserves.names + flexiramp.names
    kinds = np.select([reserves.down, reserves.offline], [" down", " non-spinning"], "").tolist()
    kinds += [" flexiramp"] * len(flexiramp)
    amount = np.vstack([reserves.amount, flexiramp.amount])
    penalty = np.vstack([reserves.penalty, flexiramp.penalty])
    eligible = np.vstack([reserves.serves.T @ reserves.eligible, flexiramp.eligible])
    for r, name in enumerate(names[:_SHOWN]):
        providers, price = counted(int(eligible[r].sum()), "unit"), _price(penalty[r], "shortfall")
        size = f"{_range(amount[r])} MW{kinds[r]}"
        yield f"Reserve {quoted(name)}", f"{size} from {providers}, {price}"
    if len(names) > _SHOWN:
        yield "Other reserves", f"{len(names) - _SHOWN:,}"


def _energy_limits(case: Case) -> Iterator[Row]:
    limits = case.energy_limits
    rates = np.hstack([limits.unit_rate, limits.profiled_rate, limits.storage_rate])
    for e, name in enumerate(limits.names[:_SHOWN]):
        ends = {"at least": limits.lower[e], "at most": limits.upper[e]}
        bounds = [f"{words} {_range(end)}" for words, end in ends.items() if np.isfinite(end)]
        members = counted(int(np.count_nonzero(rates[e])), "unit")
        yield f"Energy limit {quoted(name)}", ", ".join([members, *bounds])
    if len(limits) > _SHOWN:
        yield "Other energy limits", f"{len(limits) - _SHOWN:,}"


def _network(case: Case) -> Iterator[Row]:
    lines, islands = case.lines, int(case.buses.island.max()) + 1
    yield "Buses", f"{len(case.buses):,}" + (f" in {islands:,} islands" if islands > 1 else "")
    if links := case.links:
        yield "Links", f"{len(links):,}, {_range(links.max_flow.sum(axis=0))} MW"
    if not lines:
        yield "Lines", "none" if islands > 1 else "none, so no flow is limited"
        return
    limited = (np.isfinite(lines.normal_limit) | np.isfinite(lines.emergency_limit)).any(axis=1)
    price = f", {_price(lines.penalty[limited], 'overflow')}" if limited.any() else ""
    yield "Lines", f"{len(lines):,}, {limited.sum():,} with a limit{price}"
    yield "Contingencies", f"{len(case.contingencies):,}"
    if case.interfaces:
        yield (
            "Interfaces",
            f"{len(case.interfaces):,}, {_price(case.interfaces.penalty, 'overflow')}",
        )


def _remarks(case: Case) -> Iterator[Row]:
    if parts := parts_used(case):
        yield "Beyond format 0.4", ", ".join(parts)
    for note in case.notes:
        yield "Note", note
