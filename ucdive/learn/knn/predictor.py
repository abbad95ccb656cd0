"""Nearest days: the commitments and binding limits of the training days most like this one."""

import logging

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case, Security
from ucdive.clock import Clock
from ucdive.learn.model_file import ModelFile
from ucdive.learn.scope import accuracy_of, grid_key
from ucdive.model.grid import Grid
from ucdive.search.guess.offers import average_cost
from ucdive.search.guess.prediction import LineLimits, Prediction

log = logging.getLogger(__name__)

KIND = "knn"


def describe(case: Case) -> tuple[Floats, Floats]:
    """A day as its net load (T,) and as each unit's cost and initial state (2 G,)."""
    units = case.units
    size = units.max_power.max(axis=1)
    load = case.buses.load.sum(axis=0) - case.profiled.max_power.sum(axis=0)
    cost = average_cost(units).mean(axis=1)
    relative = np.arcsinh(cost / max(np.median(np.abs(cost)), 1e-9))
    weight = np.sqrt(size / max(size.sum(), 1e-9))
    return load, np.concatenate([relative * weight, (units.initial_status > 0) * weight / 4])


def nearest(loads: Floats, fleets: Floats, day: tuple[Floats, Floats], weight: float) -> Ints:
    """Training days, nearest first. `weight` is that of the fleet against the load."""
    load, fleet = day
    shared = min(len(load), loads.shape[1])
    distance = _distance(loads[:, :shared], load[:shared]) + weight * _distance(fleets, fleet)
    return distance.argsort(kind="stable")


def _distance(days: Floats, day: Floats) -> Floats:
    return ((days - day) ** 2).sum(axis=1) / max(days.var(axis=0).sum(), 1e-12)


class NearestDays:
    def __init__(self, model: ModelFile) -> None:
        self.model = model
        self._grid = model.setting("grid", str)
        self._count = model.setting("neighbours", int)
        self._weight = model.setting("fleet_weight", float)
        self._on = model.array("on", None, None, None) > 0
        days, units, periods = self._on.shape
        if not self._on.size or self._count < 1:
            raise model.error("it has no days to draw on")
        self._loads = model.array("load", days, periods)
        self._fleets = model.array("fleet", days, 2 * units)
        self._limits = model.array("limits", None, 5).astype(np.int64)

    def __call__(self, case: Case, grid: Grid, _: Clock | None = None) -> Prediction | None:
        if grid_key(case) != self._grid or self._on.shape[1] != len(case.units):
            log.warning("%s holds days of another grid, so it is not used", self.model.source)
            return None
        days = nearest(self._loads, self._fleets, describe(case), self._weight)[: self._count]
        stored = self._stored_period(case)
        on = self._on[days].mean(axis=0)[:, stored]
        limits = self._binding(case, grid.security, days, stored)
        return Prediction(KIND, on, accuracy_of(self.model, case, on), limits)

    def _stored_period(self, case: Case) -> Ints:
        """Beyond the stored horizon, the last stored period at the same time of day."""
        known, period = self._on.shape[2], np.arange(case.periods)
        cycle = min(known, 24 * 60 // case.step_minutes)
        return np.where(period < known, period, known - cycle + (period - known) % cycle)

    def _binding(self, case: Case, security: Security, days: Ints, stored: Ints) -> LineLimits:
        rows = np.unique(self._limits[np.isin(self._limits[:, 0], days), 1:], axis=0)
        outages = case.contingencies.line if security.contingencies else np.zeros(0, int)
        exists = (rows[:, 1] == -1) | np.isin(rows[:, 1], outages)
        exists &= (rows[:, 0] >= 0) & (rows[:, 0] < len(case.lines)) & (np.abs(rows[:, 3]) == 1)
        row, period = np.nonzero(exists[:, None] & (rows[:, 2:3] == stored))
        line, outage, _, sign = rows[row].T
        normal, emergency = case.lines.normal_limit, case.lines.emergency_limit
        rated = np.isfinite(np.where(outage < 0, normal[line, period], emergency[line, period]))
        return LineLimits(line[rated], outage[rated], period[rated], sign[rated])
