"""Real time: the day-ahead commitments, dispatched again on the series that really came.

It goes hour by hour, and looks ahead only as far as the slowest unit needs to cross its range.
With so short a view, storage would be emptied at once, so it holds at least its day-ahead
level at the end of each day-ahead period, unless load would be curtailed for that.
"""

import datetime as dt
import logging
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ucdive.case.horizon import at_periods
from ucdive.case.records import Case
from ucdive.case.wording import named
from ucdive.errors import InputError
from ucdive.runs.simulation.horizon import Horizon
from ucdive.runs.simulation.plan import Plan
from ucdive.runs.simulation.settings import Settings, Span, read_settings
from ucdive.runs.simulation.state import InitialState
from ucdive.runs.simulation.store import Store
from ucdive.solution.layout import DECISIONS

log = logging.getLogger(__name__)

FOLDER = "real-time"

_FOLLOWED = [series for series in DECISIONS if series.field in ("on", "level")]


def real_time_settings(actual: Horizon, day_ahead: Plan) -> Settings:
    """Refuses actual series that do not fit the day-ahead ones."""
    settings, span = day_ahead.settings, day_ahead.settings.span(1)
    each, rest = divmod(settings.step_minutes, actual.step_minutes)
    if rest:
        raise InputError(
            f"{actual.name}: its periods of {actual.step_minutes} minutes must divide "
            f"the day-ahead ones of {settings.step_minutes}"
        )
    skipped = 0 if actual.are_runs else span.first * each
    if actual.start and (start := day_ahead.horizon.time(span.first)):
        lead = start.replace(tzinfo=None) - actual.start.replace(tzinfo=None)
        skipped = lead // dt.timedelta(minutes=actual.step_minutes)
    if not 0 <= skipped < actual.periods:
        raise InputError(f"{actual.name}: it does not cover the first period that is simulated")
    periods = min(settings.periods * each, actual.periods - skipped)
    if periods < settings.periods * each:
        log.warning("%s: it ends before the simulation does, and real time with it", actual.name)
    first, forecast = actual.window(skipped, skipped + 1), day_ahead.rules(span)
    for kind, group in (("thermal unit", "units"), ("storage unit", "storage")):
        if odd := sorted(set(getattr(first, group).names) ^ set(getattr(forecast, group).names)):
            raise InputError(f"{actual.name}: only one of the markets has {named(kind, odd)}")
    step = 1 if actual.are_runs else settings.step_periods * each
    ahead = 1440 // actual.step_minutes if actual.are_runs else max(_time_to_ramp(first), each)
    return replace(
        settings,
        real_time=True,
        step_minutes=actual.step_minutes,
        skipped_periods=skipped,
        periods=periods,
        window_periods=step + ahead,
        step_periods=step,
        labels=False,
        initial_state=InitialState.of(day_ahead.begun(forecast, span, None)),
    )


def _time_to_ramp(case: Case) -> int:
    """Periods, up to a day, in which every unit can cross its whole range, and then stop."""
    units = case.units
    width = units.max_power[:, 0] - units.min_power[:, 0]
    slowest = np.max(
        width / np.maximum(np.minimum(units.ramp_up, units.ramp_down), 1e-9), initial=0
    )
    return math.ceil(min(slowest + 1, 1440 / case.step_minutes))


@dataclass(frozen=True, eq=False)
class RealTimePlan(Plan):
    day_ahead: Store

    def window(self, span: Span) -> Case:
        case, levels = self._committed(self.horizon.window(span.first, span.stop), span)
        storage = case.storage
        floor = np.clip(levels, storage.min_level, storage.max_level)
        return replace(case, storage=replace(storage, min_level=floor))

    def fallback(self, span: Span) -> Case | None:
        case, _ = self._committed(self.horizon.window(span.first, span.stop, paced=False), span)
        return case if len(case.storage) or len(case.energy_limits) else None

    def rules(self, span: Span) -> Case:
        return self._committed(super().rules(span), span)[0]

    def assumed(self, span: Span) -> InitialState:
        units = (case := self.window(span)).units
        hours = np.where(units.status[:, 0] == 1, 24.0, -24.0).tolist()
        return replace(
            InitialState.of(case),
            status_hours=dict(zip(units.names, hours, strict=True)),
            power_mw=dict.fromkeys(units.names),
        )

    def _committed(self, case: Case, span: Span) -> tuple[Case, np.ndarray]:
        """The case with its commitments fixed, and the day-ahead levels where they hold."""
        forecast = self._forecast
        each = forecast.step_minutes // case.step_minutes
        period = span.first - self.settings.skipped_periods + np.arange(case.periods)
        period = period[period < forecast.periods * each]
        case = at_periods(case, slice(len(period)))
        window, place = np.divmod(period // each, forecast.step_periods)
        stored = [self._followed(int(number) + 1) for number in np.unique(window)]
        place += (window - window[0]) * forecast.step_periods
        on, level = (np.hstack([s[field] for s in stored])[:, place] for field in ("on", "level"))
        # The day-ahead schedule has kept the minimum times. An outage overrides it.
        units, brief = case.units, np.ones_like(case.units.min_up)
        units = replace(
            units,
            status=np.where(units.in_service, on > 0.5, 0),
            must_run=np.zeros_like(units.must_run),
            min_up=brief,
            min_down=brief,
        )
        return replace(case, units=units), np.where((period + 1) % each, -np.inf, level)

    @cached_property
    def _forecast(self) -> Settings:
        return read_settings(self.day_ahead.folder)

    @cached_property
    def _followed(self) -> Any:
        """Gives the commitments and levels of a day-ahead window."""
        first = self.settings.skipped_periods
        elements = self.horizon.rules(first, first + 1)

        @lru_cache(maxsize=8)
        def read(number: int) -> dict[str, np.ndarray]:
            span = self._forecast.span(number)
            case = at_periods(elements, np.zeros(span.kept_until - span.first, int))
            with self.day_ahead.reader(span, case) as reader:
                return reader.series(_FOLLOWED)

        return read
