"""The names, periods and amounts that an edit is given, checked against its case."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.wording import counted, named, quoted, suggestion
from ucdive.errors import InputError

if TYPE_CHECKING:
    from ucdive.case.records import Case

Names = str | Collection[str]
Periods = int | datetime | str | Iterable[int | datetime | str]
Cells = tuple[Ints, ...]  # rows by periods, as `np.ix_` gives them
Record = TypeVar("Record")

_LARGEST = 1e12  # as in a case file
_NOUNS = {"buses": "bus", "lines": "line", "units": "unit"}


def with_cells(record: Record, cells: Cells, **values: Any) -> Record:
    """A copy of the record, with new values in these cells of the fields named."""
    arrays = {name: getattr(record, name).copy() for name in values}
    for name, value in values.items():
        arrays[name][cells] = value
    return replace(record, **arrays)  # type: ignore[type-var]


class Arguments:
    def __init__(self, case: "Case", periods: Periods | None) -> None:
        self.case = case
        self.periods = np.arange(case.periods)  # from 0
        if periods is not None:
            self.periods = np.array([self.period(period) for period in _several(periods)], int)
            if not len(self.periods):
                raise self.error("the list of periods is empty")
            if len(set(self.periods)) < len(self.periods):
                raise self.error("a period is listed twice")

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.case.source}: {cause}")

    def period(self, period: object) -> int:
        """The position of a period that is counted from 1, or named by its time stamp."""
        case = self.case
        if isinstance(period, Integral) and not isinstance(period, bool):
            if not 1 <= int(period) <= case.periods:
                raise self.error(f"there is no period {period}; they run from 1 to {case.periods}")
            return int(period) - 1
        if case.start is None:
            raise self.error(f"a period is a whole number from 1, not {quoted(period)}")
        try:
            stamp = period if isinstance(period, datetime) else datetime.fromisoformat(str(period))
        except ValueError:
            raise self.error(f"{quoted(period)} is neither a period nor a time stamp") from None
        if stamp.tzinfo is None or case.start.tzinfo is None:
            stamp = stamp.replace(tzinfo=case.start.tzinfo)
        position, rest = divmod(stamp - case.start, timedelta(minutes=case.step_minutes))
        if rest or not 0 <= position < case.periods:
            raise self.error(f"no period begins at {stamp}; the first begins at {case.start}")
        return position

    def rows(self, names: Names, kind: str) -> Ints:
        return np.array(self._locate(names, (kind,)).get(kind, []), int)

    def find(self, names: Names, *kinds: str) -> dict[str, Cells]:
        """The cells of these elements in the chosen periods, by the field of the case."""
        if not (found := self._locate(names, kinds)):
            raise self.error(f"no {_NOUNS[kinds[0]]} is named")
        return {kind: np.ix_(np.array(rows), self.periods) for kind, rows in found.items()}

    def label(self, names: Names, noun: str) -> str:
        return named(noun, _several(names))

    def series(self, value: Any, what: str, low: float = -np.inf, infinite: bool = False) -> Floats:
        """One number for each chosen period."""
        count = len(self.periods)
        try:
            values = np.asarray(value)
        except ValueError:
            values = np.asarray(None)
        if values.dtype.kind not in "iuf" or values.ndim > 1:
            raise self.error(f"{what} must be a number or a list of numbers")
        if values.ndim and len(values) != count:
            raise self.error(
                f"{what} has {counted(len(values), 'value')} for {counted(count, 'period')}"
            )
        values = np.broadcast_to(values.astype(float), count)
        self.require_within(values[values != np.inf] if infinite else values, what)
        if (values < low).any():
            raise self.error(f"{what} must be at least {low:g}, not {values.min():g}")
        return values

    def require_within(self, values: Floats, what: str) -> None:
        if (bad := values[~(np.abs(values) <= _LARGEST)]).size:
            raise self.error(f"{what} must be finite, up to {_LARGEST:g} in size, not {bad[0]:g}")

    def _locate(self, names: Names, kinds: tuple[str, ...]) -> dict[str, list[int]]:
        # Of two elements with one name, the kind that is listed first wins.
        places = {
            name: (kind, row)
            for kind in reversed(kinds)
            for row, name in enumerate(getattr(self.case, kind).names)
        }
        found: dict[str, list[int]] = {}
        for name in _several(names):
            if not isinstance(name, str) or name not in places:
                hint = suggestion(str(name), places)
                raise self.error(f"there is no {_NOUNS[kinds[0]]} {quoted(name)}{hint}")
            kind, row = places[name]
            found.setdefault(kind, []).append(row)
        return found


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
