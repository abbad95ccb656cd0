"""Scenarios of a case: what may happen if its load and renewables are only a forecast."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.learn.data.noise import Field, at_step, field_on
from ucdive.learn.data.weather import Renewables, find_renewables, with_output

log = logging.getLogger(__name__)

# The share of the variance that the whole grid has in common, and the memory in hours.
_LOAD = (0.8, 8.0)
_RENEWABLES = (0.35, 5.0)


@dataclass(frozen=True)
class Uncertainty:
    """The errors are standard deviations, as shares of a bus's or a plant's forecast."""

    scenarios: int
    load: float = 0.02
    renewables: float = 0.2

    def __post_init__(self) -> None:
        for name, error, most in (("load", self.load, 0.3), ("renewable", self.renewables, 1)):
            if not 0 <= error <= most:
                raise InputError(f"--{name}-error must be from 0 to {most}, not {error}")


@dataclass(frozen=True, eq=False)
class ForecastErrors:
    size: Uncertainty
    plants: Renewables
    load_field: Field
    plant_field: Field

    @classmethod
    def of(cls, base: Case, size: Uncertainty) -> "ForecastErrors":
        load = field_on(base, np.arange(len(base.buses)), *_LOAD)
        plants = field_on(base, base.profiled.bus, *_RENEWABLES)
        return cls(size, find_renewables(base), load, plants)

    def scenarios(self, forecast: Case, seed: list[int]) -> Iterator[Case]:
        """Each depends on the seed and its number alone, so more scenarios extend fewer."""
        for number in range(1, self.size.scenarios + 1):
            yield self._draw(forecast, np.random.default_rng([*seed, number, 2]))

    def _draw(self, case: Case, rng: np.random.Generator) -> Case:
        hours = -(-case.periods * case.step_minutes // 60)

        def errors(field: Field) -> Floats:
            hourly = field.shape(rng.normal(size=(field.sources, hours)))
            return at_step(hourly, case.periods, case.step_minutes)

        load = case.buses.load
        missed = (load * (1 + self.size.load * errors(self.load_field))).round(4)
        changed = (load > 0) & (self.size.load > 0)  # negative loads are fixed injections
        case = replace(case, buses=replace(case.buses, load=np.where(changed, missed, load)))

        power, ceiling = case.profiled.max_power, self.plants.ceiling(case.profiled)
        error = power * self.size.renewables * errors(self.plant_field)
        # Cutting errors off alike on both sides keeps the forecast as the mean.
        room = np.minimum(power, ceiling - power).clip(min=0)
        varied = self.plants.varied & (self.size.renewables > 0)
        return with_output(case, varied, power + error.clip(-room, room))


def warn_of_leftovers(folder: Path, count: int) -> None:
    found = (re.fullmatch(r"s(\d+)\.json\.gz", path.name) for path in folder.iterdir())
    if stale := [match for match in found if match and int(match[1]) > count]:
        log.warning("%s also holds %d scenarios from before", folder, len(stale))
