"""What every formulation shares: all but the thermal units, and the way back to a schedule."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Case
from ucdive.model.builder import Builder, Labels, assemble, gather
from ucdive.model.problem import Problem
from ucdive.model.storage import StorageColumns, add_storage
from ucdive.model.thermal import ThermalColumns
from ucdive.solution.schedule import Schedule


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

    def schedule(self, x: Floats) -> Schedule:
        on = x[self.thermal.on] > 0.5
        charge, discharge = x[self.storage.charge], x[self.storage.discharge]

        def mode(binary: Ints, rate: Floats) -> Bools:
            return np.where(binary >= 0, gather(x, binary) > 0.5, rate > 0)

        return Schedule(
            on=on,
            power=x[self.thermal.power] * on,
            reserve=gather(x, self.thermal.reserve) * on,
            shortfall=gather(x, self.shortfall),
            curtail=gather(x, self.curtail),
            overflow=gather(x, self.problem.overflow),
            profiled=x[self.profiled],
            served=x[self.served],
            charge=charge,
            discharge=discharge,
            level=x[self.storage.level],
            is_charging=mode(self.storage.is_charging, charge),
            is_discharging=mode(self.storage.is_discharging, discharge),
        )


def complete(build: Builder, case: Case, thermal: ThermalColumns) -> Formulation:
    """Add storage, the other resources, reserves and balance to the thermal units."""
    storage = add_storage(build, case)

    p, buses, lines = case.profiled, case.buses, case.lines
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
    limited = np.isfinite(lines.normal_limit) | np.isfinite(lines.emergency_limit)
    overflow = build.columns(
        "overflow", lines.names, cost=lines.penalty, upper=np.inf, where=limited
    )
    shortfall, reserve_rows = _add_reserves(build, case, thermal)

    sources = [
        (case.units.bus, 1.0, thermal.power),
        (p.bus, 1.0, profiled),
        (case.flexible.bus, -1.0, served),
        (case.storage.bus, 1.0, storage.discharge),
        (case.storage.bus, -1.0, storage.charge),
        (np.arange(len(buses)), 1.0, curtail),
    ]
    balance = _add_balance(build, case)
    entries = []
    for bus, sign, columns in sources:
        build.add(balance[buses.island[bus]], sign, columns)
        element, period = np.nonzero(columns >= 0)
        rows = period * len(buses) + bus[element]
        entries.append((rows, columns[element, period], np.full(len(rows), sign)))

    injection = assemble(entries, (buses.load.size, build.column_count))
    system = np.concatenate([balance.ravel(), reserve_rows[reserve_rows >= 0]])
    problem = Problem(
        build.finish(),
        thermal.on,
        overflow,
        injection,
        -buses.load,
        system_rows=system,
        storage=storage,
    )
    return Formulation(
        problem,
        build.labels,
        thermal,
        storage,
        profiled,
        served,
        curtail,
        shortfall,
        balance,
        reserve_rows,
    )


def _add_reserves(build: Builder, case: Case, thermal: ThermalColumns) -> tuple[Ints, Ints]:
    r = case.reserves
    wanted = r.amount > 0
    shortfall = build.columns(
        "reserve_shortfall",
        r.names,
        cost=r.penalty,
        upper=r.amount,
        where=wanted & np.isfinite(r.penalty),
    )
    rows = build.rows("reserve", r.names, (1, shortfall), lower=r.amount, where=wanted)
    build.add(rows[:, None, :], 1, thermal.reserve)
    return shortfall, rows


def _add_balance(build: Builder, case: Case) -> Ints:
    """One row for each island and period, named after the island's first bus."""
    _, first = np.unique(case.buses.island, return_index=True)
    load = np.zeros((len(first), case.periods))
    np.add.at(load, case.buses.island, case.buses.load)
    names = [case.buses.names[bus] for bus in first]
    return build.rows("power_balance", names, lower=load, upper=load)
