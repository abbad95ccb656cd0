"""Some periods of a long schedule, and the state in which they begin or leave the system."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from ucdive.case.records import Case
from ucdive.solution.accounts import costs
from ucdive.solution.carry import carried
from ucdive.solution.record import SolveRecord
from ucdive.solution.schedule import BindingLimits, Prices, Schedule

_Record = TypeVar("_Record", Schedule, Prices)


@dataclass(frozen=True, eq=False)
class Stretch:
    """The periods that are kept of a window. `case` has the state in which they begin."""

    case: Case
    schedule: Schedule
    prices: Prices | None

    @classmethod
    def kept(cls, solved: SolveRecord, case: Case) -> "Stretch":
        """The first periods of a solved window, as many as `case` has."""
        assert solved.schedule
        prices = solved.prices and _cut(solved.prices, case.periods)
        if prices:  # the look-ahead may have had energy limits of its own
            prices = replace(prices, energy_limit=prices.energy_limit[: len(case.energy_limits)])
        return cls(case, _cut(solved.schedule, case.periods), prices)

    @property
    def cost(self) -> float:
        return costs(self.case, self.schedule).total

    def then(self, following: Case) -> Case:
        """The following periods, beginning in the state that these leave."""
        return carried(following, self.case, self.schedule, self.case.periods)


def in_a_row(stretches: Sequence[Stretch]) -> tuple[Schedule, Prices | None]:
    schedule = _joined([stretch.schedule for stretch in stretches])
    prices = [stretch.prices for stretch in stretches if stretch.prices]
    if len(prices) < len(stretches):
        return schedule, None
    offsets = np.cumsum([0, *(stretch.case.periods for stretch in stretches[:-1])])
    binding = [
        replace(part.binding, period=part.binding.period + offset)
        for part, offset in zip(prices, offsets, strict=True)
    ]
    return schedule, replace(_joined(prices), binding=_joined(binding))


def _arrays(record: Any) -> dict[str, np.ndarray]:
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def _cut(record: _Record, periods: int) -> _Record:
    cut: dict[str, Any] = {name: series[..., :periods] for name, series in _arrays(record).items()}
    if isinstance(record, Prices):
        early = record.binding.period < periods
        cut["binding"] = BindingLimits(**{k: v[early] for k, v in _arrays(record.binding).items()})
    return replace(record, **cut)


def _joined(records: Sequence[Any]) -> Any:
    arrays = [_arrays(record) for record in records]
    return replace(records[0], **{k: np.concatenate([a[k] for a in arrays], -1) for k in arrays[0]})
