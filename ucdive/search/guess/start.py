"""An earlier result as the guess: a what-if study starts where the last one ended."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Ints
from ucdive.case.records import Case
from ucdive.search.guess.prediction import LineLimits, Prediction
from ucdive.solution.record import SolveRecord

NAME = "start"


@dataclass(frozen=True, eq=False)
class Start:
    """A solved case. Its elements are matched by name, and what it lacks is guessed afresh."""

    record: SolveRecord
    skipped: int = 0  # its periods that lie before the first period of the new case

    @classmethod
    def of(cls, record: SolveRecord, skipped: int = 0) -> "Start | None":
        """None if the result has no schedule."""
        return None if record.schedule is None else cls(record, skipped)

    def prediction(self, case: Case) -> tuple[Prediction, Bools]:
        """The earlier commitments and binding limits, and (G, T) where they say anything."""
        old, schedule = self.record.case, self.record.schedule
        assert schedule
        on, known = (
            np.full(case.units.min_power.shape, 0.5),
            np.zeros(case.units.status.shape, bool),
        )
        # A period of the new case takes after the old period in which it begins.
        period = self.skipped + np.arange(case.periods) * case.step_minutes // old.step_minutes
        unit = _positions(case.units.names, old.units.names)
        known[np.ix_(unit >= 0, period < old.periods)] = True
        on[known] = schedule.on[np.ix_(unit[unit >= 0], period[period < old.periods])].ravel()
        return Prediction(NAME, on, np.maximum(on, 1 - on), self._limits(case, period)), known

    def _limits(self, case: Case, period: Ints) -> LineLimits | None:
        if self.record.prices is None:
            return None
        old, binding = self.record.case, self.record.prices.binding
        place = np.append(_positions(old.lines.names, case.lines.names), -1)
        line, outage = place[binding.line], place[binding.outage]
        kept = (line >= 0) & ((outage >= 0) | (binding.outage < 0))
        row, new = np.nonzero(kept[:, None] & (binding.period[:, None] == period))
        return LineLimits(line[row], outage[row], new, np.where(binding.flow[row] < 0, -1, 1))


def _positions(names: Sequence[str], among: Sequence[str]) -> Ints:
    place = {name: position for position, name in enumerate(among)}
    return np.array([place.get(name, -1) for name in names], int)
