"""What every formulation shares: all but the thermal units, and the way back to a schedule."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Buses, Case
from ucdive.model.builder import Builder, Labels, assemble, gather
from ucdive.model.energy_limits import add_energy_limits
from ucdive.model.envelope import Envelope
from ucdive.model.flexiramp import FlexirampColumns
from ucdive.model.problem import Problem
from ucdive.model.ramps import add_floors
from ucdive.model.reserves import add_reserves
from ucdive.model.storage import StorageColumns, add_storage
from ucdive.model.thermal import ThermalColumns
from ucdive.solution.accounts import most_surplus
from ucdive.solution.schedule import Schedule

_Source = tuple[Ints, float | Floats, Ints]  # buses, MW fed in for each MW, and (n, T) columns


@dataclass(frozen=True, eq=False)
class Formulation:
    problem: Problem
    labels: Labels
    thermal: ThermalColumns
    storage: StorageColumns
    profiled: Ints
    served: Ints
    curtail: Ints
    shortfall: Ints
    balance_rows: Ints  # (islands, T)
    reserve_rows: Ints  # (R, T)
    reserve: Ints  # (R, G, T) of every kind
    surplus: Ints
    link_flow: Ints
    flexiramp: FlexirampColumns
    energy_rows: Ints  # (2, energy limits) the minima, and the maxima negated
    offline_products: Bools  # (R,)
    lines: int  # the rows of `problem.overflow` after these are interfaces

    def schedule(self, x: Floats) -> Schedule:
        on = x[self.thermal.on] > 0.5
        power = x[self.thermal.power] * on
        flex_up, flex_down = self.flexiramp.room(on, power)
        flex_up_shortfall, flex_down_shortfall = gather(x, self.flexiramp.shortfall)
        overflow, interface_overflow = np.split(gather(x, self.problem.overflow), [self.lines])
        charge, discharge = x[self.storage.charge], x[self.storage.discharge]

        def mode(binary: Ints, rate: Floats) -> Bools:
            return np.where(binary >= 0, gather(x, binary) > 0.5, rate > 0)

        return Schedule(
            on=on,
            power=power,
            reserve=gather(x, self.reserve) * (on != self.offline_products[:, None, None]),
            shortfall=gather(x, self.shortfall),
            curtail=gather(x, self.curtail),
            overflow=overflow,
            profiled=x[self.profiled],
            served=x[self.served],
            charge=charge,
            discharge=discharge,
            level=x[self.storage.level],
            is_charging=mode(self.storage.is_charging, charge),
            is_discharging=mode(self.storage.is_discharging, discharge),
            spill=gather(x, self.storage.spill),
            surplus=gather(x, self.surplus),
            link_flow=x[self.link_flow],
            interface_overflow=interface_overflow,
            flex_up=flex_up,
            flex_down=flex_down,
            flex_up_shortfall=flex_up_shortfall,
            flex_down_shortfall=flex_down_shortfall,
        )


def complete(
    build: Builder, case: Case, limits: Envelope, thermal: ThermalColumns, ramp_down_rows: Ints
) -> Formulation:
    """Add the other resources, the requirements and the balance to the thermal units."""
    add_floors(build, case.units, thermal)
    storage = add_storage(build, case)

    p, buses, links = case.profiled, case.buses, case.links
    profiled = build.columns(
        "prod_profiled", p.names, cost=p.cost, lower=p.min_power, upper=p.max_power
    )
    served = build.columns(
        "loads", case.flexible.names, cost=-case.flexible.revenue, upper=case.flexible.demand
    )
    curtail = build.columns(
        "curtail",
        buses.names,
        cost=case.balance_penalty,
        upper=buses.load,
        where=(buses.load > 0) & np.isfinite(case.balance_penalty),
    )
    overflow = _add_overflow(build, case)
    reserves = add_reserves(build, case, thermal, ramp_down_rows)
    flexiramp = FlexirampColumns(build, case, limits, thermal)
    energy_rows = add_energy_limits(build, case, thermal.power, profiled, storage.level)
    most = most_surplus(case)
    surplus = build.columns(
        "surplus", buses.names, cost=case.surplus_penalty, upper=most, where=most > 0
    )
    link_flow = build.columns(
        "link_flow", links.names, cost=links.cost, lower=links.min_flow, upper=links.max_flow
    )

    fixed = -buses.load
    np.subtract.at(fixed, links.target, links.loss)
    sources: list[_Source] = [
        (case.units.bus, 1.0, thermal.power),
        (p.bus, 1.0, profiled),
        (case.flexible.bus, -1.0, served),
        (case.storage.bus, 1.0, storage.discharge),
        (case.storage.bus, -1.0, storage.charge),
        (np.arange(len(buses)), 1.0, curtail),
        (np.arange(len(buses)), -1.0, surplus),
        *((bus, factor, link_flow) for bus, factor in links.ports),
    ]
    balance, injection = _add_balance(build, buses, fixed, sources)
    system = np.concatenate([balance, reserves.rows, flexiramp.rows, energy_rows], axis=None)
    problem = Problem(
        build.finish(),
        thermal.on,
        overflow,
        injection,
        fixed,
        system_rows=system[system >= 0],
        storage=storage,
    )
    return Formulation(
        problem=problem,
        labels=build.labels,
        thermal=thermal,
        storage=storage,
        profiled=profiled,
        served=served,
        curtail=curtail,
        shortfall=reserves.shortfall,
        balance_rows=balance,
        reserve_rows=reserves.rows,
        reserve=reserves.held,
        surplus=surplus,
        link_flow=link_flow,
        flexiramp=flexiramp,
        energy_rows=energy_rows,
        offline_products=case.reserves.offline,
        lines=len(case.lines),
    )


def _add_overflow(build: Builder, case: Case) -> Ints:
    """(L + I, T) columns for the soft limits of lines and interfaces, in no row as yet."""
    lines, interfaces = case.lines, case.interfaces
    families = (
        ("overflow", lines, lines.normal_limit, lines.emergency_limit),
        ("interface_overflow", interfaces, interfaces.lower, interfaces.upper),
    )
    columns = []
    for name, group, one, other in families:
        soft = (np.isfinite(one) | np.isfinite(other)) & np.isfinite(group.penalty)
        columns.append(
            build.columns(name, group.names, cost=group.penalty, upper=np.inf, where=soft)
        )
    return np.vstack(columns)


def _add_balance(
    build: Builder, buses: Buses, fixed: Floats, sources: list[_Source]
) -> tuple[Ints, csr_array]:
    """One row for each island and period, named after the island's first bus, and the matrix of
    `Problem.injection`."""
    _, first = np.unique(buses.island, return_index=True)
    load = np.zeros((len(first), build.periods))
    np.subtract.at(load, buses.island, fixed)
    names = [buses.names[bus] for bus in first]
    balance = build.rows("power_balance", names, lower=load, upper=load)
    entries = []
    for bus, factor, columns in sources:
        element, period = present = np.nonzero(columns >= 0)
        values = np.broadcast_to(factor, columns.shape)[present]
        build.add(balance[buses.island[bus[element]], period], values, columns[present])
        entries.append((period * len(buses) + bus[element], columns[present], values))
    return balance, assemble(entries, (fixed.size, build.column_count))
