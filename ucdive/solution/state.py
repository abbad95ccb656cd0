"""Where a schedule leaves the units, the storage and the energy limits after some period."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.records import Case
from ucdive.solution.accounts import energy_use
from ucdive.solution.schedule import Schedule


@dataclass(frozen=True, eq=False)
class State:
    """By name and in hours, as the next case may have other elements and another step."""

    source: str
    units: tuple[str, ...]
    hours: Floats  # on if positive, off if negative
    since_unknown: Bools  # the unit may have been in that state for longer
    power: Floats
    reserve: Floats  # upward and spinning
    storage: tuple[str, ...]
    level: Floats
    limits: tuple[str, ...]
    used: Floats


def state_after(case: Case, schedule: Schedule, done: int) -> State:
    """The state after the first `done` periods."""
    units, limits, step = case.units, case.energy_limits, case.step_hours
    return State(
        source=case.source,
        units=units.names,
        hours=hours_in_state(
            schedule.on[:, :done], step, step * units.initial_status.astype(float)
        ),
        since_unknown=np.zeros(len(units), bool),
        power=schedule.power[:, done - 1],
        reserve=schedule.reserve[case.reserves.spinning_up, :, done - 1].sum(axis=0),
        storage=case.storage.names,
        level=schedule.level[:, done - 1],
        limits=limits.names,
        used=limits.used + energy_use(case, schedule)[:, :done].sum(axis=1),
    )


def hours_in_state(history: Bools, step_hours: float, before: Floats) -> Floats:
    """Signed hours on or off at the end of a (G, periods) history, given those at its start."""
    on = history[:, -1]
    changed = history != on[:, None]
    steady = ~changed.any(axis=1)
    hours = np.where(steady, history.shape[1], changed[:, ::-1].argmax(axis=1)) * step_hours
    hours += np.where(steady & ((before > 0) == on), np.abs(before), 0)
    return np.where(on, hours, -hours)
