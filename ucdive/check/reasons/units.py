"""Thermal units whose own rules contradict each other."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.records import Case
from ucdive.case.wording import quoted
from ucdive.check.reasons.phrases import TOLERANCE, amount, when


def unit_conflicts(case: Case) -> list[str]:
    units = case.units
    instructed = (units.must_run | (units.status >= 0)).any(axis=1)
    suspects = np.flatnonzero(instructed | (units.initial_status > 0))
    return [
        f"unit {quoted(units.names[unit])}: {conflict}"
        for unit in suspects.tolist()
        for conflict in _Unit(case, unit).conflicts()
    ]


class _Unit:
    def __init__(self, case: Case, index: int) -> None:
        self.units, self.index, self.step_hours = case.units, index, case.step_hours
        self.period = np.arange(case.periods)
        self.must_run = case.units.must_run[index]
        self.on = self.must_run | (case.units.status[index] == 1)
        self.off = case.units.status[index] == 0
        # A forced stop is free of the unit's rules, so orders after it are left to the search.
        self.off &= np.logical_and.accumulate(case.units.in_service[index])
        self.held = int(case.units.initial_status[index])
        self.power = float(case.units.initial_power[index])
        self.min_up = int(case.units.min_up[index])
        self.min_down = int(case.units.min_down[index])
        self.stop_limit = float(
            min(case.units.shutdown_limit[index], case.units.shutdown_headroom[index])
        )

    def conflicts(self) -> Iterator[str]:
        if (both := self.on & self.off).any():
            yield f'"Must run?" is true in {when(both)}, where "Commitment status" is false'
            return
        yield from self._inside_initial_time()
        yield from self._short_runs()
        yield from self._barred_stops()
        yield from self._first_ramp()

    def _hours(self, periods: int) -> str:
        return amount(periods * self.step_hours)

    def _demands(self, periods: Bools) -> str:
        if self.off[periods].all():
            return f'"Commitment status" is false in {when(periods)}'
        by_must_run = periods & self.must_run
        if by_must_run.any():
            return f'"Must run?" is true in {when(by_must_run)}'
        return f'"Commitment status" is true in {when(periods)}'

    def _time_limit(self, running: bool) -> tuple[int, str]:
        key, least = ("uptime", self.min_up) if running else ("downtime", self.min_down)
        return least, f'"Minimum {key} (h)" {self._hours(least)}'

    def _inside_initial_time(self) -> Iterator[str]:
        running = self.held > 0
        least, limit = self._time_limit(running)
        bound = self.period < least - abs(self.held)
        if (clash := bound & (self.off if running else self.on)).any():
            yield (
                f'{self._demands(clash)}, but "Initial status (h)" {self._hours(self.held)} and '
                f"{limit} keep the unit {'on' if running else 'off'} in {when(bound)}"
            )

    def _short_runs(self) -> Iterator[str]:
        """A demanded state between two of the opposite one, with too little room to hold it."""
        for running, inside, outside in ((True, self.on, self.off), (False, self.off, self.on)):
            least, limit = self._time_limit(running)
            fences = np.flatnonzero(outside).tolist()
            if (self.held > 0) != running:
                fences.insert(0, -1)
            state, opposite = ("on", "off") if running else ("off", "on")
            for before, after in pairwise(fences):
                if after - before - 1 < least and inside[before + 1 : after].any():
                    between = inside & (self.period > before) & (self.period < after)
                    earlier = "at the start" if before < 0 else f"in period {before + 1}"
                    yield (
                        f"{self._demands(between)} and {self._demands(self.period == after)}; "
                        f"as the unit is also {opposite} {earlier}, it is {state} for at most "
                        f"{self._hours(after - before - 1)} h, less than {limit}"
                    )
                    break

    def _barred_stops(self) -> Iterator[str]:
        was_on = (self.held > 0) | np.logical_or.accumulate(self.on)
        if not (was_on & self.off).any():
            return
        stop = int((was_on & self.off).argmax())
        demand = self._demands(self.period == stop)
        limit = f'"Shutdown limit (MW)" {amount(self.stop_limit)}'
        ramp = float(self.units.ramp_down[self.index])
        lowest = self.power - (ramp * stop if stop else 0)
        minimum = self.units.min_power[self.index, :stop].min(initial=np.inf)
        if self.held > 0 and lowest > self.stop_limit + TOLERANCE:
            descent = f' and "Ramp down limit (MW)" {amount(ramp)}' if stop else ""
            yield (
                f'{demand}, but with "Initial power (MW)" {amount(self.power)}{descent} '
                f"the unit is still above {limit}"
            )
        elif self.on[:stop].any() and minimum > self.stop_limit + TOLERANCE:
            yield (
                f"{self._demands(self.on & (self.period < stop))} and {demand}, but the unit "
                f"cannot stop: {limit} is below its minimum power of {amount(minimum)} MW"
            )

    def _first_ramp(self) -> Iterator[str]:
        """A unit that cannot stop at once must get from its initial power onto its curve."""
        units, index = self.units, self.index
        if self.held < 0 or not (units.initial_known[index] and units.in_service[index, 0]):
            return
        if self.on[0]:
            stays = self._demands(self.period == 0)
        elif self.held < self.min_up:
            stays = f"{self._time_limit(True)[1]} keeps it on"
        elif self.power > self.stop_limit + TOLERANCE:
            stays = f'"Shutdown limit (MW)" {amount(self.stop_limit)} keeps it on'
        else:
            return
        low, high = units.min_power[index, 0], units.max_power[index, 0]
        for way, ramp, distance, end in (
            ("up", units.ramp_up[index], low - self.power, f"minimum of {amount(low)}"),
            ("down", units.ramp_down[index], self.power - high, f"maximum of {amount(high)}"),
        ):
            if distance > ramp + TOLERANCE:
                yield (
                    f'from "Initial power (MW)" {amount(self.power)}, "Ramp {way} limit (MW)" '
                    f"{amount(ramp)} does not reach its {end} MW in period 1, yet {stays}"
                )
