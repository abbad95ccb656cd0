"""Adding up a simulation window by window, so that no whole schedule is ever in memory."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.records import Case
from ucdive.runs.simulation.stretch import Stretch
from ucdive.runs.simulation.tables import system_series
from ucdive.solution.accounts import costs, switches
from ucdive.solution.report.sections import cost_parts
from ucdive.solution.report.supply import fuel_output

_RENEWABLE = re.compile(r"wind|solar|pv|hydro\b|water|river|ror\b", re.IGNORECASE)


@dataclass
class Congestion:
    hours: float = 0.0
    rent: float = 0.0  # dollars: the flow times the price of the limit
    highest_price: float = 0.0


class Tally:
    """Arrays by unit hold the thermal units, then the profiled ones, then storage."""

    def __init__(self, first: Case, periods: int) -> None:
        self.first, self.periods, self.done = first, periods, 0
        groups = first.units, first.profiled, first.storage
        self.names = [name for group in groups for name in group.names]
        self.fuels = [fuel for group in groups for fuel in group.fuel]
        self.energy, self.revenue, self.cost = np.zeros((3, len(self.names)))
        self.starts = np.zeros(len(first.units), int)
        self.available, self.curtailed = np.zeros((2, len(first.profiled)))  # MWh of renewables
        self.cost_by_kind: Counter[str] = Counter()
        self.by_fuel: dict[str, Floats] = defaultdict(lambda: np.zeros(periods))
        self.system: dict[str, Floats] = defaultdict(lambda: np.full(periods, np.nan))
        self.congestion: dict[int, Congestion] = defaultdict(Congestion)  # by gate
        self._daily_loss = np.zeros((int(self.day(periods - 1)) + 1, len(first.units)))

    @property
    def make_whole(self) -> Floats:
        """What each thermal unit must be paid so that it loses on no day."""
        return np.maximum(self._daily_loss, 0).sum(axis=0)

    def day(self, period: int | np.ndarray) -> np.ndarray:
        return np.asarray(period) * self.first.step_minutes // 1440

    def add(self, stretch: Stretch) -> None:
        case, schedule = stretch.case, stretch.schedule
        periods = np.arange(self.done, self.done + case.periods)
        self.done += case.periods
        self.cost_by_kind.update(cost_parts(case, schedule))
        for fuel, mw in fuel_output(case, schedule).items():
            self.by_fuel[fuel][periods] = mw
        for key, series in system_series(stretch).items():
            self.system[key][periods] = series
        self.starts += switches(case.units, schedule.on)[0].sum(axis=1)
        available = np.maximum(case.profiled.max_power, 0) * _renewable(case) * case.step_hours
        used = np.maximum(schedule.profiled, 0) * case.step_hours
        self.available += available.sum(axis=1)
        self.curtailed += np.maximum(available - used, 0).sum(axis=1)
        self._settle(stretch, periods)
        self._add_congestion(stretch)

    def _settle(self, stretch: Stretch, periods: np.ndarray) -> None:
        """Periods without prices count for energy and cost only."""
        case, schedule, prices = stretch.case, stretch.schedule, stretch.prices
        paid, thermal = costs(case, schedule), len(case.units)
        net = schedule.discharge - schedule.charge
        energy = np.vstack([schedule.power, schedule.profiled, net]) * case.step_hours
        running = paid.production + paid.startup + paid.shutdown + paid.reserve
        cost = np.vstack(
            [running, paid.profiled, paid.charge + paid.discharge + paid.spill + paid.level]
        )
        self.energy += energy.sum(axis=1)
        self.cost += cost.sum(axis=1)
        if prices is None:
            return
        revenue = (
            energy
            * prices.lmp[np.concatenate([case.units.bus, case.profiled.bus, case.storage.bus])]
        )
        # What is held of a product earns the price of every requirement that it counts for.
        earned = case.reserves.serves @ prices.reserve * case.step_hours
        revenue[:thermal] += np.einsum("rgt,rt->gt", schedule.reserve, earned)
        self.revenue += revenue.sum(axis=1)
        np.add.at(self._daily_loss, self.day(periods), (cost - revenue)[:thermal].T)

    def _add_congestion(self, stretch: Stretch) -> None:
        if stretch.prices is None:
            return
        binding, hours = stretch.prices.binding, stretch.case.step_hours
        for gate in np.unique(binding.line).tolist():
            entry, own = self.congestion[gate], binding.line == gate
            entry.hours += len(np.unique(binding.period[own])) * hours
            entry.rent += np.abs(binding.flow[own] * binding.price[own]).sum() * hours
            entry.highest_price = max(entry.highest_price, np.abs(binding.price[own]).max())


def _renewable(case: Case) -> Bools:
    """(profiled units, T) by the name of the fuel, or because the output is free."""
    named = np.array([bool(_RENEWABLE.search(fuel)) for fuel in case.profiled.fuel], bool)
    return named[:, None] | (case.profiled.cost <= 0)
