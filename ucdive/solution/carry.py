"""Starting a case from the state that an earlier solution leaves behind."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ucdive.arrays import Ints
from ucdive.case.outages import with_outages
from ucdive.case.records import Case, EnergyLimits, Storage, Units
from ucdive.case.wording import named
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.unitcommitment.durations import status_in_periods
from ucdive.solution.record import SolveRecord
from ucdive.solution.schedule import Schedule
from ucdive.solution.state import State, state_after
from ucdive.solution.state_file import StateFile

_NOISE_MW = 1e-4

log = logging.getLogger(__name__)


def carry_over(
    case: Case, solution: PathLike | Mapping[str, Any] | SolveRecord, hour: float | None = None
) -> Case:
    """The case with its initial state taken from `hour` hours into a solution, or from its end."""
    if not isinstance(solution, SolveRecord):
        file = StateFile(solution, case.step_minutes)
        file.require_units_of(case)
        return with_state(case, file.state(_until(hour, file.periods, file.step, file.source)))
    before = solution.case
    if solution.schedule is None:
        raise InputError(f"{before.source}: there is no schedule to follow ({solution.status})")
    done = _until(hour, before.periods, before.step_minutes, before.source)
    return carried(case, before, solution.schedule, done)


def carried(case: Case, before: Case, schedule: Schedule, done: int) -> Case:
    """The case, starting where `done` periods of a schedule of `before` leave off."""
    return with_state(case, state_after(before, schedule, done))


def with_state(case: Case, state: State) -> Case:
    """Elements are matched by name. One that the state lacks keeps the case's own."""
    units = _match("unit", case.units.names, state.units, state.source)
    storage = _match("storage unit", case.storage.names, state.storage, state.source)
    if not (units.size or storage.size):
        raise InputError(f"{state.source}: it has none of the units of {case.source}")
    return replace(
        case,
        units=_carry_units(case, state, *units),
        storage=_carry_storage(case.storage, state, *storage),
        energy_limits=_carry_limits(case.energy_limits, state),
    )


def _until(hour: float | None, periods: int, step: float, source: str) -> int:
    """How many periods of `step` minutes have passed at that hour."""
    horizon = periods * step / 60
    if hour is None:
        if horizon > 24:
            log.warning(
                f"{source}: starting from its end, {horizon:g} hours in; "
                "if the case begins a day after it, give --after-hour 24"
            )
        return periods
    done = hour * 60 / step
    if not 0.99 < done < periods + 0.01 or abs(done - round(done)) > 0.01:
        raise InputError(
            f"{source}: --after-hour {hour:g} is not the end of one of its periods: "
            f"it has {horizon:g} hours in steps of {step:g} minutes"
        )
    return round(done)


def _match(kind: str, names: tuple[str, ...], stated: tuple[str, ...], source: str) -> Ints:
    """(2, shared elements) their positions in the case, and in the state."""
    position, known = {name: row for row, name in enumerate(stated)}, set(names)
    if missing := [name for name in names if name not in position]:
        log.warning(f"{source}: it lacks {named(kind, missing)}; kept the case's state")
    if extra := [name for name in stated if name not in known]:
        log.warning(f"{source}: ignored {named(kind, extra)}, which the case lacks")
    pairs = [(row, position[name]) for row, name in enumerate(names) if name in position]
    return np.array(pairs, int).reshape(-1, 2).T


def _carry_units(case: Case, state: State, rows: Ints, at: Ints) -> Units:
    units = case.units
    status = status_in_periods(state.hours[at] * 60 / case.step_minutes)
    on = status > 0
    rest_that_matters = np.maximum(units.min_down, units.startup_delay[:, -1])
    matters = np.abs(status) < np.where(on, units.min_up[rows], rest_that_matters[rows])
    if unsure := [units.names[row] for row in rows[state.since_unknown[at] & matters]]:
        log.warning(
            f"{state.source}: {named('unit', unsure)}: never switched, and the file does not say "
            "since when; counted only the hours it shows"
        )

    power = np.maximum(state.power[at], 0) * on
    # Solver noise beyond a limit would forbid a stop that the schedule prepared for.
    most = np.minimum(units.shutdown_limit, units.shutdown_headroom)[rows]
    least = units.shutdown_floor[rows] * on
    power = np.where(np.abs(power - most) < _NOISE_MW, np.minimum(power, most), power)
    power = np.where(np.abs(power - least) < _NOISE_MW, np.maximum(power, least), power)
    # The reserve it held counts against a stop too, and the initial power cannot say that.
    offered = power + state.reserve[at]
    must_run = units.must_run.copy()
    must_run[rows[on & (offered > units.shutdown_headroom[rows] + _NOISE_MW)], 0] = True
    units = replace(
        units,
        initial_status=_updated(units.initial_status, rows, status),
        initial_power=_updated(units.initial_power, rows, power),
        initial_known=_updated(units.initial_known, rows, True),
        must_run=must_run,
    )
    return with_outages(units, ~units.in_service)


def _carry_storage(storage: Storage, state: State, rows: Ints, at: Ints) -> Storage:
    """A cyclic unit's first level is now given, so its rule becomes one on its last."""
    level = np.maximum(state.level[at], np.minimum(storage.min_level[rows, 0], 0))
    initial = _updated(storage.initial_level, rows, level)
    cyclic = _updated(storage.cyclic, rows, False)
    closed = storage.cyclic & ~cyclic
    final = np.clip(initial, storage.min_level[:, -1], storage.max_level[:, -1])
    final = np.clip(final, storage.min_final_level, storage.max_final_level)
    return replace(
        storage,
        initial_level=initial,
        cyclic=cyclic,
        min_final_level=np.where(closed, final, storage.min_final_level),
        max_final_level=np.where(closed, final, storage.max_final_level),
    )


def _carry_limits(limits: EnergyLimits, state: State) -> EnergyLimits:
    names = tuple(compress(limits.names, limits.carried))
    used = dict(zip(state.limits, state.used.tolist(), strict=True))
    if missing := [name for name in names if name not in used]:
        log.warning(f"{state.source}: it lacks {named('energy limit', missing)}; carried nothing")
    rows = [row for row in np.flatnonzero(limits.carried) if limits.names[row] in used]
    spent = np.array([used[limits.names[row]] for row in rows])
    # A limit that was used up, but for rounding, leaves nothing rather than less than nothing.
    most = limits.upper[rows]
    spent = np.where(np.isclose(spent, most, rtol=1e-7, atol=_NOISE_MW), most, spent)
    return replace(limits, used=_updated(limits.used, np.array(rows, int), spent))


def _updated(values: np.ndarray, rows: Ints, new: np.ndarray | bool) -> np.ndarray:
    result = values.copy()
    result[rows] = new
    return result
