"""Other weather for the wind and solar plants of a case.

Each plant's profile is multiplied by a log-normal factor that drifts from hour to hour, and is then
cut off at what the plant could give. The factors' statistics follow RTS-GMLC's year of data.
"""

import datetime as dt
import logging
import re
from dataclasses import dataclass, replace

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.records import Case, ProfiledUnits
from ucdive.learn.data.noise import Field, at_step, field_on

log = logging.getLogger(__name__)

_SOLAR_SPREAD = 0.3  # of the wind's
_COMMON = 0.55
_MEMORY = 16.0  # hours
_LEAD_DAYS = 5  # after which the weather has forgotten where its noise began
_HEADROOM = 1.25  # a plant's assumed rating, over the peak of its profile
_CLEAR_SKY = 1.5  # the most sun, over that of the profile
_WIND, _SOLAR = re.compile("(?i)wind"), re.compile("(?i)solar|pv|photovoltaic|csp")


@dataclass(frozen=True, eq=False)
class Renewables:
    """Which profiled units follow the weather. Each array has an entry for every profiled unit."""

    wind: Bools
    solar: Bools
    rating: Floats  # MW

    @property
    def varied(self) -> Bools:
        return self.wind | self.solar

    def ceiling(self, profiled: ProfiledUnits) -> Floats:
        """(P, T) the most that each plant could give."""
        rating = self.rating[:, None]
        sunlit = np.minimum(_CLEAR_SKY * profiled.max_power, rating)
        return np.where(self.solar[:, None], sunlit, rating)


def find_renewables(case: Case) -> Renewables:
    """By fuel. A unit without one counts if its profile varies, as solar if it rests at night."""
    profiled = case.profiled
    power = profiled.max_power
    peak = power.max(axis=1)
    unnamed = np.array([not fuel for fuel in profiled.fuel], bool) & (power.min(axis=1) < peak)
    dark = _rests_at_night(power, unnamed & (peak > 0))
    wind, solar = (
        np.array([bool(kind.search(fuel)) for fuel in profiled.fuel], bool)
        for kind in (_WIND, _SOLAR)
    )
    producing = (profiled.min_power >= 0).all(axis=1) & (peak > 0)
    # A profile that is level at its peak for hours has met the plant's rating.
    level = (power >= 0.995 * peak[:, None]).sum(axis=1) * case.step_hours >= 3
    wind, solar = wind | (unnamed & ~dark), ~wind & (solar | (unnamed & dark))
    log.info(
        "the case has %d wind and %d solar plants",
        (producing & wind).sum(),
        (producing & solar).sum(),
    )
    return Renewables(
        wind=producing & wind,
        solar=producing & solar,
        rating=peak * np.where(level & (power.min(axis=1) < peak), 1, _HEADROOM),
    )


def _rests_at_night(power: Floats, among: Bools) -> Bools:
    """A case may not start at midnight, so night is when most of the often idle plants are idle."""
    idle = power <= 0.001 * power.max(axis=1, keepdims=True)
    often = among & (idle.mean(axis=1) >= 0.25)
    night = 2 * idle[often].sum(axis=0) > often.sum()
    # Dawn comes earlier to some, hence the allowance.
    return often & (power[:, night].sum(axis=1) <= 0.2 * power.sum(axis=1))


def with_output(case: Case, plants: Bools, power: Floats) -> Case:
    """Give `plants` their rows of `power` as maximum. What must be taken keeps its share of it."""
    old = case.profiled
    top = np.where(plants[:, None], power.round(4), old.max_power)
    share = np.divide(old.min_power, old.max_power, out=np.zeros_like(top), where=old.max_power > 0)
    bottom = np.where(plants[:, None], np.minimum((share * top).round(4), top), old.min_power)
    return replace(case, profiled=replace(old, min_power=bottom, max_power=top))


@dataclass(frozen=True, eq=False)
class Weather:
    plants: Renewables
    field: Field
    spread: float  # standard deviation of the log of a wind plant's factor
    seed: int

    @classmethod
    def of(cls, base: Case, spread: float, seed: int) -> "Weather":
        plants = find_renewables(base)
        if not plants.varied.any():
            log.warning(
                "%s: --vary-weather changes nothing: no profiled unit is wind or solar", base.source
            )
        return cls(plants, field_on(base, base.profiled.bus, _COMMON, _MEMORY), spread, seed)

    def on(self, date: dt.date, case: Case) -> Case:
        """The noise belongs to the calendar, so one day's weather runs on into the next."""
        days = range(-_LEAD_DAYS, -(-case.periods * case.step_minutes // 1440))
        streams = [np.random.default_rng([self.seed, date.toordinal() + k, 1]) for k in days]
        white = np.concatenate([rng.normal(size=(2, self.field.sources, 24)) for rng in streams], 2)
        wind, sun = (self.field.shape(noise)[:, 24 * _LEAD_DAYS :] for noise in white)
        shift = self.spread * np.where(self.plants.solar[:, None], _SOLAR_SPREAD * sun, wind)
        power = case.profiled.max_power * np.exp(at_step(shift, case.periods, case.step_minutes))
        power = np.minimum(power, self.plants.ceiling(case.profiled))
        return with_output(case, self.plants.varied, power)
