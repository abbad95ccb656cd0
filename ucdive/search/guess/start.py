"""An earlier result as the guess: a what-if study starts where the last one ended."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Ints
from ucdive.case.records import Case
from ucdive.search.guess.prediction import LineLimits, Prediction
from ucdive.solution.record import SolveRecord

NAME = "start"
_TRUST = 0.75  # in the earlier schedule: enough to round to it, and too little to fix it alone


@dataclass(frozen=True, eq=False)
class Start:
    """A solved case. Its elements are matched by name, and what it lacks is guessed afresh."""

    record: SolveRecord
    skipped: int = 0  # its periods that lie before the first period of the new case

    @classmethod
    def of(cls, record: SolveRecord, skipped: int = 0) -> "Start | None":
        """None if the result has no schedule."""
        return None if record.schedule is None else cls(record, skipped)

    def prediction(self, case: Case, afresh: Callable[[], Prediction]) -> Prediction:
        """The earlier commitments and binding limits, checked against a fresh prediction.

        Held as they are, the old commitments would leave a changed day short of power. So those
        that the fresh prediction disputes are left open.
        """
        old, schedule, fresh = self.record.case, self.record.schedule, afresh()
        assert schedule
        # A period of the new case takes after the old period in which it begins.
        period = self.skipped + np.arange(case.periods) * case.step_minutes // old.step_minutes
        unit, covered = _positions(case.units.names, old.units.names), period < old.periods
        on, known = fresh.on.copy(), np.ix_(unit >= 0, covered)
        on[known] += _TRUST * (schedule.on[np.ix_(unit[unit >= 0], period[covered])] - on[known])
        limits = self._limits(case, period)
        limits = limits + fresh.limits if fresh.limits else limits
        return Prediction(NAME, on, np.maximum(on, 1 - on), limits, fresh.price)

    def _limits(self, case: Case, period: Ints) -> LineLimits:
        if self.record.prices is None:
            return LineLimits(*np.zeros((4, 0), int))
        old, binding = self.record.case, self.record.prices.binding
        place = np.append(_positions(old.lines.names, case.lines.names), -1)
        line, outage = place[np.minimum(binding.line, len(old.lines))], place[binding.outage]
        kept = (line >= 0) & ((outage >= 0) | (binding.outage < 0))
        row, new = np.nonzero(kept[:, None] & (binding.period[:, None] == period))
        return LineLimits(line[row], outage[row], new, np.where(binding.flow[row] < 0, -1, 1))


def _positions(names: Sequence[str], among: Sequence[str]) -> Ints:
    place = {name: position for position, name in enumerate(among)}
    return np.array([place.get(name, -1) for name in names], int)
