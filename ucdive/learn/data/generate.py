"""Making one case for each day of a load history, and scenarios of a case."""

import datetime as dt
import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import orjson

from ucdive.arrays import Floats
from ucdive.case.horizon import with_horizon
from ucdive.case.initial import with_initial_state
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike, guard_outputs, make_folder, write_packed
from ucdive.formats.folder import list_days
from ucdive.formats.load.history import History
from ucdive.formats.unitcommitment.writer import case_document
from ucdive.learn.data.demand import default_scale, strain, with_load
from ucdive.learn.data.forecast_errors import ForecastErrors, Uncertainty, warn_of_leftovers
from ucdive.learn.data.noise import at_step
from ucdive.learn.data.offers import vary_offers
from ucdive.learn.data.weather import Weather

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Variation:
    """How days differ beyond their load. The spreads are scales of log factors; 0 is none."""

    offers: float = 0.0
    shares: float = 0.0
    seed: int = 0
    weather: float = 0.0

    def __post_init__(self) -> None:
        for name, most in (("offers", 0.5), ("shares", 0.5), ("weather", 2)):
            spread = getattr(self, name)
            if not 0 <= spread <= most:
                raise InputError(f"--vary-{name} must be from 0 to {most}, not {spread}")


def generate(
    base: Case,
    history: History,
    folder: PathLike,
    variation: Variation,
    days: int | None = None,
    scale: float | None = None,
    hours: int = 24,
    start: dt.date | None = None,
    uncertainty: Uncertainty | None = None,
    inputs: Sequence[PathLike] = (),
) -> None:
    """Write `days` days or all there are: in a row from `start`, or else spread evenly.

    With `uncertainty`, each day also gets a folder of scenarios. No output may replace `inputs`.
    """
    template = _template(base, hours)
    windows = history.windows(hours)
    chosen = _choose_days(list(windows), days, start, hours)
    if scale is None:
        scale = default_scale(base, history)
    elif not 0 < scale < 1e9:
        raise InputError(f"--scale must be above 0 and below 1e9, not {scale}")
    log.info("scaling the load by %.4g, to a peak of %.0f MW", scale, scale * history.load.max())
    weather = Weather.of(base, variation.weather, variation.seed) if variation.weather else None
    errors = ForecastErrors.of(base, uncertainty) if uncertainty else None

    paths = {date: Path(folder, f"{date}.json.gz") for date in chosen}
    guard_outputs(paths.values(), inputs, [folder])
    make_folder(folder)
    strained: dict[str, list[dt.date]] = {}
    for count, date in enumerate(chosen, 1):
        today = weather.on(date, template) if weather else template
        case = make_day(today, date, scale * windows[date], variation)
        if cause := strain(case):
            strained.setdefault(cause, []).append(date)
        _write(case, paths[date])
        if errors:
            seed = [variation.seed, date.toordinal()]
            write_scenarios(case, errors, seed, Path(folder, str(date)), inputs)
        if count % 100 == 0:
            log.info("%d of %d days", count, len(chosen))

    for cause, hit in strained.items():
        log.warning("on %d days, first %s, the load %s", len(hit), hit[0], cause)
    _describe_folder(folder, len(chosen))


def write_scenarios(
    forecast: Case,
    errors: ForecastErrors,
    seed: list[int],
    folder: PathLike,
    inputs: Sequence[PathLike] = (),
) -> None:
    """Equally likely scenarios s1, s2 and so on, each a complete case."""
    names = [f"s{number}" for number in range(1, errors.size.scenarios + 1)]
    paths = [Path(folder, f"{name}.json.gz") for name in names]
    guard_outputs(paths, inputs, [folder])
    target = make_folder(folder)
    for name, path, case in zip(names, paths, errors.scenarios(forecast, seed), strict=True):
        _write(case, path, {"Scenario name": name, "Scenario weight": 1})
    warn_of_leftovers(target, len(names))


def _template(base: Case, hours: int) -> Case:
    if hours * 60 % base.step_minutes:
        raise InputError(
            f"{base.source}: --hours {hours} is not a whole number of its periods of "
            f"{base.step_minutes} minutes"
        )
    if base.start and base.start.time() != dt.time():
        log.warning(
            "%s starts at %s, but its profiles are used from midnight",
            *(base.source, base.start.time()),
        )
    template = with_horizon(base, hours)
    if not (template.buses.load > 0).any():
        raise InputError(f"{base.source}: no bus has a load, so there are no bus shares to follow")
    return template


def _write(case: Case, path: Path, parameters: dict[str, object] | None = None) -> None:
    document = case_document(case)
    document["Parameters"].update(parameters or {})
    write_packed(path, orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY), level=2)


def _describe_folder(folder: PathLike, written: int) -> None:
    present = list_days(folder)
    if len(present) > written:
        log.warning("%s also holds %d days from before", folder, len(present) - written)
    split = Counter(day.split for day in present)
    log.info(
        "%s: %d days for training, %d for validation, %d for test",
        *(folder, split["train"], split["validation"], split["test"]),
    )


def _choose_days(
    dates: list[dt.date], days: int | None, start: dt.date | None, hours: int
) -> list[dt.date]:
    whole = f"with {hours} whole hours from midnight"
    if start is None or not dates:
        if (days or 1) > len(dates):
            raise InputError(
                f"the load history has {len(dates)} days {whole}, "
                f"fewer than the {days or 1} asked for"
            )
        return [dates[index] for index in spread_evenly(len(dates), days or len(dates))]
    later = [date for date in dates if date >= start]
    run = [date for k, date in enumerate(later) if (date - start).days == k]
    lack = f"the load history has no {start + dt.timedelta(len(run))} {whole}"
    if len(run) < (days or 1):
        raise InputError(f"--start {start}: {lack}; its days run from {dates[0]} to {dates[-1]}")
    if days is None and len(run) < len(later):
        log.warning("stopping after %d days in a row: %s", len(run), lack)
    return run[:days]


def spread_evenly(available: int, wanted: int) -> list[int]:
    """Indices from the first to the last, evenly apart."""
    return np.linspace(0, available - 1, wanted).round().astype(int).tolist()


def make_day(template: Case, date: dt.date, hourly: Floats, variation: Variation) -> Case:
    """The `template` with this total load. Chance depends on the seed and date alone."""
    # A stream for each purpose, so that turning one variation on leaves the others as they were.
    offers, shares, state = np.random.default_rng([variation.seed, date.toordinal()]).spawn(3)
    total = at_step(hourly, template.periods, template.step_minutes)
    weights = np.exp(variation.shares * shares.normal(size=len(template.buses)).clip(-3, 3))
    case = with_load(template, total, weights)
    case = replace(case, source=str(date), units=vary_offers(case.units, variation.offers, offers))
    if case.start:
        case = replace(case, start=dt.datetime.combine(date, dt.time(), case.start.tzinfo))
    return with_initial_state(case, variation.offers, state)
