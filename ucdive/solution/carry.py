"""Starting a case from the state that an earlier solution leaves behind."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Case, Storage, Units
from ucdive.case.wording import named, quoted
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.document import load_document
from ucdive.formats.unitcommitment.table import Table
from ucdive.formats.unitcommitment.thermal import status_in_periods
from ucdive.solution.layout import BLOCK, RESERVE, VERSION

_ON, _POWER, _LEVEL = "Is on", "Thermal production (MW)", "Storage level (MWh)"
_STATUS, _STEP = "Initial status (h)", "Time step (min)"
_NOISE_MW = 1e-4

log = logging.getLogger(__name__)


def carry_over(case: Case, solution_path: PathLike, hour: float | None = None) -> Case:
    """The case with its initial state taken from `hour` hours into a solution, or from its end."""
    earlier = _Earlier(solution_path, case.step_minutes)
    done = earlier.periods_until(hour)
    thermal = earlier.table("unit", case.units.names, _ON)
    storage = earlier.table("storage unit", case.storage.names, _LEVEL)
    if not (len(thermal) or len(storage)):
        raise InputError(f"{solution_path}: it has none of the units of {case.source}")
    return replace(
        case,
        units=_carry_units(case, thermal, earlier, done),
        storage=_carry_storage(case.storage, storage, done),
    )


class _Earlier:
    """A solution file read without its case, which may have other units and another step."""

    def __init__(self, path: PathLike, default_step: int) -> None:
        self.source = str(path)
        self.document = self._solution_in(load_document(path))
        self.block = self.section(self.document, BLOCK)
        block = Table(self.source, "", {BLOCK: self.block}, 1)
        if block.numbers("Format version", VERSION)[0] > VERSION:
            block.fail(0, "Format version", f"is newer than {VERSION}; upgrade ucdive")
        self.step = float(block.numbers(_STEP, default_step, low=1)[0])
        series = [*self.section(self.document, _ON).values()]
        series += self.section(self.document, _LEVEL).values()
        if not series or not isinstance(series[0], list) or not series[0]:
            raise InputError(f"{self.source}: {quoted(_ON)} must hold a list for each unit")
        self.periods = len(series[0])
        if not block.has(_STEP)[0]:
            log.warning(
                f"{self.source}: it does not state its time step; "
                f"assumed {default_step} minutes, as in the case"
            )

    def _solution_in(self, document: dict[str, Any]) -> dict[str, Any]:
        parts = [document] if _ON in document else list(document.values())
        solutions = [part for part in parts if isinstance(part, dict) and _ON in part]
        if len(solutions) > 1:
            raise InputError(f"{self.source}: it holds {len(solutions)} scenarios; give one")
        if not solutions:
            raise InputError(f"{self.source}: it is not a solution: {quoted(_ON)} is missing")
        # Before its version 0.4, UnitCommitment.jl had a shorter name for the output.
        return {_POWER: solutions[0].get("Production (MW)")} | document | solutions[0]

    def section(self, parent: dict[str, Any], key: str) -> dict[str, Any]:
        section = parent.get(key)
        if not isinstance(section, dict | None):
            raise InputError(f"{self.source}: {quoted(key)} must be an object")
        return section or {}

    def periods_until(self, hour: float | None) -> int:
        horizon = self.periods * self.step / 60
        if hour is None:
            if horizon > 24:
                log.warning(
                    f"{self.source}: starting from its end, {horizon:g} hours in; "
                    "if the case begins a day after it, give --after-hour 24"
                )
            return self.periods
        periods = hour * 60 / self.step
        if not 0.99 < periods < self.periods + 0.01 or abs(periods - round(periods)) > 0.01:
            raise InputError(
                f"{self.source}: --after-hour {hour:g} is not the end of one of its periods: "
                f"it has {horizon:g} hours in steps of {self.step:g} minutes"
            )
        return round(periods)

    def table(self, kind: str, names: tuple[str, ...], key: str) -> Table:
        """What the file says of each element that it shares with the case."""
        listed, known = self.section(self.document, key), set(names)
        if missing := [name for name in names if name not in listed]:
            log.warning(f"{self.source}: it lacks {named(kind, missing)}; kept the case's state")
        if extra := [name for name in listed if name not in known]:
            log.warning(f"{self.source}: ignored {named(kind, extra)}, which the case lacks")
        columns = {k: self.section(self.document, k) for k in (_ON, _POWER, _LEVEL, "Switch on")}
        columns["Switch off"] = self.section(self.document, "Switch off")
        columns[_STATUS] = self.section(self.block, _STATUS)
        elements = {
            name: {k: column[name] for k, column in columns.items() if name in column}
            for name in names
            if name in listed
        }
        return Table(self.source, kind, elements, self.periods)

    def reserve(self, names: tuple[str, ...]) -> Floats:
        """(units, periods) of all products together."""
        products = self.section(self.document, RESERVE)
        total = np.zeros((len(names), self.periods))
        for product in products:
            held = self.section(products, product)
            elements = {name: {RESERVE: held.get(name)} for name in names}
            total += Table(self.source, "unit", elements, self.periods).series(RESERVE, 0)
        return total


def _carry_units(case: Case, table: Table, earlier: _Earlier, done: int) -> Units:
    units = case.units
    rows = _rows(units.names, table)
    history = _states(table)[:, :done]
    on = history[:, -1]
    changed = history != on[:, None]
    steady = ~changed.any(axis=1)
    hours = np.where(steady, done, changed[:, ::-1].argmax(axis=1)) * earlier.step / 60
    before = table.numbers(_STATUS, 0)
    hours += np.where(steady & ((before > 0) == on), np.abs(before), 0)
    held = status_in_periods(hours * 60 / case.step_minutes)

    switched = (table.series("Switch on", 0) + table.series("Switch off", 0))[:, 0] > 0.5
    rest_that_matters = np.maximum(units.min_down, units.startup_delay[:, -1])
    matters = held < np.where(on, units.min_up[rows], rest_that_matters[rows])
    table.warn(
        steady & ~switched & ~table.has(_STATUS) & matters,
        "never switched, and the file does not say since when; counted only the hours it shows",
    )

    power = np.maximum(table.series(_POWER)[:, done - 1], 0) * on
    # Solver noise above the shutdown limit would forbid a stop that the schedule prepared for.
    limit = np.minimum(units.shutdown_limit, units.shutdown_headroom)[rows]
    power = np.where(np.abs(power - limit) < _NOISE_MW, np.minimum(power, limit), power)
    # The reserve it held counts against a stop too, and the initial power cannot say that.
    offered = power + earlier.reserve(table.names)[:, done - 1]
    committed = rows[on & (offered > units.shutdown_headroom[rows] + _NOISE_MW)]
    must_run = units.must_run.copy()
    must_run[committed, 0] = True
    return replace(
        units,
        initial_status=_updated(units.initial_status, rows, np.where(on, held, -held)),
        initial_power=_updated(units.initial_power, rows, power),
        must_run=must_run,
    )


def _states(table: Table) -> Bools:
    """Solvers write states as numbers near 0 and 1, and people as true and false."""
    for row in table.rows:
        if isinstance(row[_ON], list):
            row[_ON] = [int(state) if isinstance(state, bool) else state for state in row[_ON]]
    return table.series(_ON, low=-0.01, high=1.01) > 0.5


def _carry_storage(storage: Storage, table: Table, done: int) -> Storage:
    level = np.maximum(table.series(_LEVEL)[:, done - 1], 0)
    rows = _rows(storage.names, table)
    return replace(storage, initial_level=_updated(storage.initial_level, rows, level))


def _rows(names: tuple[str, ...], table: Table) -> Ints:
    shared = set(table.names)
    return np.flatnonzero([name in shared for name in names])


def _updated(values: np.ndarray, rows: Ints, new: np.ndarray) -> np.ndarray:
    result = values.copy()
    result[rows] = new
    return result
