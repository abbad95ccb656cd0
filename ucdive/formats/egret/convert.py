"""From Egret's elements to a case."""

from typing import Any

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.outages import require_whole_islands
from ucdive.case.records import Buses, Case, FlexibleLoads, ProfiledUnits, Reserves, Storage
from ucdive.formats.egret.elements import Elements, read_elements
from ucdive.formats.egret.grid import read_grid
from ucdive.formats.egret.thermal import thermal_units
from ucdive.formats.steady import binds
from ucdive.formats.unitcommitment.table import Table

_MISMATCH_COST = 1e6  # $/MWh, Egret's default


def convert(document: dict[str, Any], source: str) -> Case:
    elements = read_elements(document, source)
    system, hours = elements.system, elements.hours
    generators, loads, shunts = elements["generator"], elements["load"], elements["shunt"]
    kinds = generators.values("generator_type")
    generators.refuse(
        [kind not in ("thermal", "renewable", "virtual") for kind in kinds],
        "generator_type",
        'must be "thermal", "renewable" or "virtual"',
    )
    thermal = generators.select([kind == "thermal" for kind in kinds])
    renewable = generators.select([kind != "thermal" for kind in kinds])
    ordered = [bool(value) for value in thermal.values("must_run", False)]
    elements.note(thermal, ordered, 'as in Egret, "must_run" has no effect; use "fixed_commitment"')
    elastic, fixed = (loads.select(loads.has("p_price") == priced) for priced in (True, False))
    shunts = shunts.select([kind == "fixed" for kind in shunts.values("shunt_type", "")])
    shunts = shunts.select(shunts.numbers("gs", 0) != 0)

    mismatch_cost = system.numbers("load_mismatch_cost", _MISMATCH_COST, low=0).item()
    penalty = np.full(system.periods, hours * mismatch_cost)
    grid, storage = read_grid(elements, mismatch_cost), _storage(elements)
    case = Case(
        source=source,
        periods=system.periods,
        step_minutes=elements.step_minutes,
        balance_penalty=penalty,
        surplus_penalty=penalty,
        buses=Buses(elements["bus"].names, _load(elements, fixed), grid.island),
        units=thermal_units(thermal, _bus(elements, thermal), hours),
        profiled=_profiled(elements, renewable, shunts, storage, penalty),
        flexible=FlexibleLoads(
            elastic.names,
            _bus(elements, elastic),
            demand=elastic.series("p_load", low=0),
            revenue=hours * elastic.series("p_price"),
        ),
        storage=storage,
        reserves=_reserves(elements, len(thermal), elastic, shunts, mismatch_cost),
        lines=grid.lines,
        contingencies=grid.contingencies,
        links=grid.links,
        interfaces=grid.interfaces,
        start=elements.start,
        notes=tuple(elements.notes),
    )
    require_whole_islands(case)
    return case


def _bus(elements: Elements, table: Table) -> Ints:
    return table.references("bus", elements["bus"].positions(), "bus")


def _load(elements: Elements, table: Table) -> Floats:
    """A load is at one bus, or is shared among several by distribution factors."""
    positions = elements["bus"].positions()
    load, demand = np.zeros((len(positions), table.periods)), table.series("p_load")
    for row, bus in enumerate(table.values("bus")):
        shares = bus.get("values") if isinstance(bus, dict) else None
        for name, share in shares.items() if isinstance(shares, dict) else [(bus, 1)]:
            if not isinstance(share, int | float) or not abs(share) < 1e12:
                table.fail(row, "bus", "must have numbers as its distribution factors")
            load[table.look_up(row, "bus", name, positions, "bus")] += share * demand[row]
    return load


def _profiled(
    elements: Elements, renewable: Table, shunts: Table, storage: Storage, penalty: Floats
) -> ProfiledUnits:
    """The renewable units, the shunts' fixed draw, and the part of Egret's load shedding that
    is not load: what storage and renewable units may draw."""
    low, high = renewable.series("p_min", 0), renewable.series("p_max", 0)
    renewable.refuse(low > high, "p_min", 'must not exceed "p_max"', low)
    bus, buses = _bus(elements, renewable), elements["bus"].names
    drawn = np.zeros((len(buses), renewable.periods))
    np.add.at(drawn, bus, np.maximum(-low, 0))
    np.add.at(drawn, storage.bus, storage.max_charge)
    short = np.flatnonzero(drawn.any(axis=1))
    drawn, shunted = drawn[short], -shunts.series("gs")
    cost = elements.hours * renewable.series("p_cost", 0)
    others = [f"shunt {name}" for name in shunts.names] + [f"mismatch at {buses[b]}" for b in short]
    return ProfiledUnits(
        names=(*renewable.names, *others),
        bus=np.concatenate([bus, _bus(elements, shunts), short]),
        min_power=np.concatenate([low, shunted, 0 * drawn]),
        max_power=np.concatenate([high, shunted, drawn]),
        cost=np.concatenate([cost, np.zeros(shunted.shape), 0 * drawn + penalty]),
        fuel=(*map(str, renewable.values("fuel", "")), *[""] * len(others)),
    )


def _reserves(
    elements: Elements, units: int, elastic: Table, shunts: Table, mismatch_cost: float
) -> Reserves:
    """Egret asks that the power available cover the fixed loads and the requirement, so what
    shunts and price-responsive loads draw counts as reserve."""
    system = elements.system
    amount = system.series("reserve_requirement", 0, low=0)
    if not amount.any():
        return Reserves((), amount[:0], amount[:0], np.zeros((0, units), bool))
    elastic.refuse(
        (elastic.series("p_load") * amount).any(axis=1),
        "p_price",
        'is set beside a "reserve_requirement": Egret counts such a load as reserve, which '
        "ucdive does not model",
    )
    cost = system.numbers("reserve_shortfall_cost", mismatch_cost / 10, low=0)[0]
    amount = np.maximum(amount - shunts.numbers("gs").sum(), 0)
    penalty = np.full(amount.shape, elements.hours * cost)
    return Reserves(("reserve",), amount, penalty, np.ones((1, units), bool))


def _storage(elements: Elements) -> Storage:
    table, hours = elements["storage"], elements.hours
    capacity = table.series("energy_capacity", low=0)

    def share(key: str, default: float) -> Floats:
        return table.series(key, default, low=0, high=1)

    def rates(mode: str, side: str) -> tuple[Floats, Floats]:
        low, high = (table.series(f"{end}_{mode}_rate", 0, low=0) for end in ("min", "max"))
        table.refuse(low > high, f"min_{mode}_rate", f'must not exceed "max_{mode}_rate"', low)
        for key in (f"ramp_up_{side}_60min", f"ramp_down_{side}_60min"):
            limited = binds(hours * table.series(key, np.inf, low=0), high - low)
            table.refuse(limited, key, "can bind: ucdive does not model ramp limits of storage")
        return low, high

    delivered = share("discharge_efficienty", 1)  # Egret's spelling
    table.refuse(delivered == 0, "discharge_efficienty", "must be above 0")
    elements.note(
        table,
        table.has("discharge_efficiency") & (share("discharge_efficiency", 1) != delivered).any(1),
        'as in Egret, "discharge_efficiency" has no effect; Egret reads "discharge_efficienty"',
    )
    initial = share("initial_state_of_charge", 0.5)[:, 0]
    final = np.where(
        table.has("end_state_of_charge"), share("end_state_of_charge", 0)[:, -1], initial
    )
    loss = 1 - share("retention_rate_60min", 1) ** hours
    loss[:, 0] = 0  # Egret takes none from the initial level
    min_charge, max_charge = rates("charge", "input")
    min_discharge, max_discharge = rates("discharge", "output")
    return Storage(
        names=table.names,
        bus=_bus(elements, table),
        min_level=share("minimum_state_of_charge", 0) * capacity,
        max_level=capacity,
        simultaneous=np.zeros(capacity.shape, bool),
        charge_cost=hours * table.series("charge_cost", 0),
        discharge_cost=hours * table.series("discharge_cost", 0),
        charge_efficiency=share("charge_efficiency", 1),
        discharge_efficiency=delivered,
        loss=loss,
        min_charge=min_charge,
        max_charge=max_charge,
        min_discharge=min_discharge,
        max_discharge=max_discharge,
        initial_level=initial * capacity[:, 0],
        min_final_level=final * capacity[:, -1],
        max_final_level=capacity[:, -1],
    )
