"""From the hours, dates and days that a user asks for to periods of the source."""

import datetime as dt
import math

from ucdive.errors import InputError
from ucdive.options import Options
from ucdive.runs.simulation.horizon import Horizon
from ucdive.runs.simulation.settings import Settings


def requested_settings(
    horizon: Horizon,
    window: float,
    step: float,
    start: dt.date | str | None,
    days: int | None,
    options: Options,
    labels: bool,
) -> Settings:
    def periods(name: str, hours: float) -> int:
        exact = hours * 60 / horizon.step_minutes
        if not (math.isfinite(exact) and exact > 0.5 and abs(exact - round(exact)) < 0.01):
            raise InputError(
                f"{horizon.name}: {name} of {hours:g} hours is not a whole number of its "
                f"{horizon.step_minutes}-minute periods"
            )
        return round(exact)

    window_periods, step_periods = periods("a window", window), periods("a step", step)
    if window_periods < step_periods:
        raise InputError(f"the window of {window:g} hours is shorter than the step of {step:g}")
    if labels and step < 24:
        raise InputError(
            "--labels keeps one window for each date, so it needs a step of a day or more"
        )
    skipped = 0 if start is None else _period_of(start, horizon)
    left = horizon.periods - skipped
    wanted = left if days is None else periods("a run", 24 * int(days))
    if wanted > left:
        days_left = left * horizon.step_minutes / 1440
        raise InputError(f"{horizon.name}: --days is {days}, but it has only {days_left:.4g} to go")
    return Settings(
        real_time=False,
        step_minutes=horizon.step_minutes,
        skipped_periods=skipped,
        periods=wanted,
        window_periods=window_periods,
        step_periods=step_periods,
        gap=float(options.gap),
        security=options.security,
        labels=bool(labels),
        initial_state=None,
    )


def _period_of(start: dt.date | str, horizon: Horizon) -> int:
    """A time without a zone is on the source's own clock."""
    try:
        time = dt.datetime.fromisoformat(str(start))
    except ValueError:
        raise InputError(f"--start must be a date such as 2020-07-05, not {start!r}") from None
    if horizon.start is None:
        raise InputError(f'{horizon.name}: --start needs dates, but it has no "Start time"')
    if time.tzinfo is None or horizon.start.tzinfo is None:
        time = time.replace(tzinfo=horizon.start.tzinfo)
    period, rest = divmod(time - horizon.start, dt.timedelta(minutes=horizon.step_minutes))
    if rest or not 0 <= period < horizon.periods:
        raise InputError(
            f"{horizon.name}: no period begins at --start {start}; they run from "
            f"{horizon.start:%Y-%m-%d %H:%M} to {horizon.time(horizon.periods - 1):%Y-%m-%d %H:%M}"
        )
    return period
