"""Making one case for each day of a load history."""

import datetime as dt
import logging
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import orjson

from ucdive.arrays import Floats
from ucdive.case.horizon import with_horizon
from ucdive.case.initial import with_initial_state
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike, make_folder, write_packed
from ucdive.formats.folder import list_days
from ucdive.formats.load.history import History
from ucdive.formats.unitcommitment.writer import case_document
from ucdive.learn.data.offers import vary_offers

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Variation:
    """How days differ beyond their load. The spreads are scales of log factors; 0 is none."""

    offers: float = 0.0
    shares: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        for name, spread in (("offers", self.offers), ("shares", self.shares)):
            if not 0 <= spread <= 0.5:
                raise InputError(f"--vary-{name} must be from 0 to 0.5, not {spread}")


def generate(
    base: Case,
    history: History,
    folder: PathLike,
    variation: Variation,
    days: int | None = None,
    scale: float | None = None,
    hours: int = 24,
    start: dt.date | None = None,
) -> None:
    """Write `days` days or all there are: in a row from `start`, or else spread evenly."""
    template = with_horizon(base, hours)
    if not (template.buses.load > 0).any():
        raise InputError(f"{base.source}: no bus has a load, so there are no bus shares to follow")
    windows = history.windows(hours)
    chosen = _choose_days(list(windows), days, start, hours)
    if scale is None:
        scale = default_scale(base, history)
    elif not 0 < scale < 1e9:
        raise InputError(f"--scale must be above 0 and below 1e9, not {scale}")
    log.info("scaling the load by %.4g, to a peak of %.0f MW", scale, scale * history.load.max())

    target = make_folder(folder)
    strained: dict[str, list[dt.date]] = {}
    for count, date in enumerate(chosen, 1):
        case = make_day(template, date, scale * windows[date], variation)
        if strain := _strain(case):
            strained.setdefault(strain, []).append(date)
        text = orjson.dumps(case_document(case), option=orjson.OPT_SERIALIZE_NUMPY)
        write_packed(target / f"{date}.json.gz", text, level=2)
        if count % 100 == 0:
            log.info("%d of %d days", count, len(chosen))

    for strain, hit in strained.items():
        log.warning("on %d days, first %s, the load %s", len(hit), hit[0], strain)
    present = list_days(folder)
    if len(present) > len(chosen):
        log.warning("%s also holds %d days from before", folder, len(present) - len(chosen))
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


def default_scale(base: Case, history: History) -> float:
    """Put the history's peak at 2/3 of capacity, but within 1 to 1.6 times the base's own peak.

    Capacity says what the grid is built for in any season. The base's peak is the only evidence
    of what its lines can carry.
    """
    peak = base.buses.load.sum(axis=0).max()
    if peak <= 0:
        raise InputError(f"{base.source}: the total load is never positive; give --scale")
    return float(np.clip(_capacity(base).mean() * 2 / 3, peak, 1.6 * peak) / history.load.max())


def make_day(template: Case, date: dt.date, hourly: Floats, variation: Variation) -> Case:
    """The `template` with this total load. Chance depends on the seed and date alone."""
    # A stream for each purpose, so that turning one variation on leaves the others as they were.
    offers, shares, state = np.random.default_rng([variation.seed, date.toordinal()]).spawn(3)
    total = at_step(hourly, template.periods)
    weights = np.exp(variation.shares * shares.normal(size=len(template.buses)).clip(-3, 3))
    case = with_load(template, total, weights)
    case = replace(case, source=str(date), units=vary_offers(case.units, variation.offers, offers))
    return with_initial_state(case, variation.offers, state)


def at_step(hourly: Floats, periods: int) -> Floats:
    """Hourly means at a finer step, joined by straight lines between the middles of the hours."""
    middles = (np.arange(periods) + 0.5) * len(hourly) / periods
    return np.interp(middles, np.arange(len(hourly)) + 0.5, hourly)


def with_load(case: Case, total: Floats, weights: Floats) -> Case:
    """Share `total` among the buses as the case does. Negative loads are injections and stay."""
    demand = np.maximum(case.buses.load, 0)
    injection = case.buses.load - demand
    old = demand.sum(axis=0)
    # A period without load has no shares of its own.
    pattern = np.where(old > 0, demand, demand.mean(axis=1, keepdims=True))
    new = total - injection.sum(axis=0)
    growth = new / pattern.sum(axis=0)
    pattern = pattern * weights[:, None]
    load = pattern * (new / pattern.sum(axis=0)) + injection
    return replace(
        case,
        buses=replace(case.buses, load=load.round(4)),
        reserves=replace(case.reserves, amount=(case.reserves.amount * growth).round(4)),
    )


def _capacity(case: Case) -> Floats:
    thermal = case.units.max_power * (case.units.status != 0)
    return thermal.sum(axis=0) + case.profiled.max_power.sum(axis=0)


def _strain(case: Case) -> str | None:
    """Why a day cannot be served in full, where sums alone show it."""
    load = case.buses.load.sum(axis=0)
    supply = _capacity(case) + case.storage.max_discharge.sum(axis=0)
    if (load + case.reserves.amount.sum(axis=0) > supply).any():
        return "and reserves exceed the capacity; try a lower --scale"
    forced = case.units.min_power * (case.units.must_run | (case.units.status == 1))
    sinks = load + case.flexible.demand.sum(axis=0) + case.storage.max_charge.sum(axis=0)
    if (forced.sum(axis=0) + case.profiled.min_power.sum(axis=0) > sinks).any():
        return "is below the output of units that must run; try a higher --scale"
    return None
