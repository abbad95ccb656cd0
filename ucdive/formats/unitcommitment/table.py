"""One section of a case file, read a key at a time for all of its elements."""

import logging
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, compress
from numbers import Real
from typing import Any, NoReturn
from unicodedata import normalize

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.wording import named, quoted, suggestion
from ucdive.errors import InputError

# Solvers lose all precision beyond this. A larger limit means "no limit".
LARGEST = 1e12
LISTS = (list, tuple, np.ndarray)
REQUIRED: Any = object()

Mask = Bools | np.bool_ | Sequence[bool]  # NumPy types any(axis=...) as perhaps a scalar

log = logging.getLogger(__name__)


class Table:
    """Named elements of one kind. A null value is the same as a missing key.

    Every fault raises an InputError that names the file, the element and the key.
    """

    def __init__(self, source: str, kind: str, elements: Mapping[str, Any], periods: int) -> None:
        self.source = source
        self.kind = kind  # "bus", "unit"; empty where the names are sections such as Parameters
        self.periods = periods
        self.names = tuple(elements)
        self.rows: list[dict[str, Any]] = list(elements.values())
        for row, (name, entry) in enumerate(elements.items()):
            if not isinstance(name, str) or not (name.isascii() or _is_unicode(name)):
                raise InputError(f"{self.place(row)}: the name is not valid text")
            if not isinstance(entry, dict):
                raise InputError(f"{self.place(row)}: expected an object, found {quoted(entry)}")

    def __len__(self) -> int:
        return len(self.names)

    def positions(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    def select(self, chosen: Bools | Sequence[bool], kind: str = "") -> "Table":
        elements = dict(compress(zip(self.names, self.rows, strict=True), chosen))
        return Table(self.source, kind or self.kind, elements, self.periods)

    def place(self, row: int) -> str:
        return f"{self.source}: " + f"{self.kind} {quoted(self.names[row])}".lstrip()

    def fail(self, row: int, key: str, problem: str) -> NoReturn:
        raise InputError(f"{self.place(row)}: {quoted(key)} {problem}")

    def refuse(self, wrong: Mask, key: str, problem: str, values: Floats | None = None) -> None:
        """Fail at the first true entry of an (elements,) or (elements, T) array."""
        wrong = np.asarray(wrong)
        if not wrong.any():
            return
        at = np.unravel_index(wrong.argmax(), wrong.shape)
        found = "" if values is None else f", but is {values[at]:.10g}".replace("nan", "NaN")
        varies = wrong.ndim == 2 and not wrong[at[0]].all()
        self.fail(int(at[0]), key, problem + found + (f" in period {at[1] + 1}" if varies else ""))

    def warn(self, affected: Mask, message: str) -> None:
        """One warning for all affected elements."""
        if names := list(compress(self.names, np.asarray(affected))):
            where = named(self.kind, names) if self.kind else quoted(names[0])
            log.warning(f"{self.source}: {where}: {message}")

    def lacks(self, key: str) -> bool:
        return not any(key in row for row in self.rows)

    def has(self, key: str) -> Bools:
        return np.array([row.get(key) is not None for row in self.rows], dtype=bool)

    def values(self, key: str, default: Any = REQUIRED) -> list[Any]:
        values = [row.get(key) for row in self.rows]
        if default is not REQUIRED:
            return [default if value is None else value for value in values]
        for row, value in enumerate(values):
            if value is None:
                self.fail(row, key, "is null" if key in self.rows[row] else "is missing")
        return values

    def lists(self, key: str, default: Any = REQUIRED) -> list[Sequence[Any]]:
        values = self.values(key, default)
        for row, value in enumerate(values):
            if not isinstance(value, LISTS):
                self.fail(row, key, f"must be a list, but is {quoted(value)}")
        return values

    def numbers(self, key: str, default: Any = REQUIRED, low: float = -np.inf) -> Floats:
        """(elements,). With an infinite default, the key is a limit and may be as infinite."""
        if default is not REQUIRED and self.lacks(key):
            return np.full(len(self), default, float)
        numbers = self._floats(self.values(key, default), key, lambda index: (index, ""))
        return self.bounded(numbers, key, low, unlimited=_infinite_side(default))

    def series(
        self, key: str, default: Any = REQUIRED, low: float = -np.inf, high: float = np.inf
    ) -> Floats:
        """(elements, T), from one number or one for each period."""
        if default is not REQUIRED and self.lacks(key):
            return np.full((len(self), self.periods), default, float)
        numbers = self.spread(self.values(key, default), key)
        return self.bounded(numbers, key, low, high, unlimited=_infinite_side(default))

    def interval(
        self, low_key: str, high_key: str, floor: float = -np.inf
    ) -> tuple[Floats, Floats]:
        """Two series: a minimum, 0 by default, and a required maximum."""
        low, high = self.series(low_key, 0, low=floor), self.series(high_key, low=floor)
        self.refuse(low > high + 1e-9, low_key, f"must not exceed {quoted(high_key)}", low)
        return np.minimum(low, high), high

    def penalties(self, key: str, default: float) -> Floats:
        """(elements, T), with inf for a negative penalty, which makes a rule hard."""
        penalty = self.series(key, default)
        return np.where(penalty < 0, np.inf, penalty)

    def flags(self, key: str, default: bool) -> Bools:
        """(elements,) of a switch that does not change over time."""
        self.refuse(
            [isinstance(value, LISTS) for value in self.values(key, None)],
            key,
            "must be true or false, but is a list",
        )
        return self.switches(key, default)[:, 0] == 1

    def texts(self, key: str) -> tuple[str, ...]:
        values = self.values(key, "")
        for row, value in enumerate(values):
            if not isinstance(value, str) or not (value.isascii() or _is_unicode(value)):
                self.fail(row, key, f"must be text, but is {quoted(value)}")
        return tuple(values)

    def ragged(self, key: str, default: Any = REQUIRED, low: float = -np.inf) -> list[list[float]]:
        """A list of numbers, of any length but 0, for each element."""
        lists = self.lists(key, default)
        lengths = np.array([len(entries) for entries in lists], dtype=np.int64)
        self.refuse(lengths == 0, key, "is empty")
        owner = np.repeat(np.arange(len(self)), lengths)
        flat = self._floats(list(chain.from_iterable(lists)), key, lambda i: (int(owner[i]), ""))
        if len(flat):
            for extreme in (np.minimum, np.maximum):
                with np.errstate(invalid="ignore"):
                    ends = extreme.reduceat(flat, lengths.cumsum() - lengths)
                self.bounded(ends, key, low)
        return [[float(entry) for entry in entries] for entries in lists]

    def spread(self, values: Sequence[Any], key: str) -> Floats:
        """(elements, T) from a number or a series for each element, with no check of range."""
        periods = self.periods
        is_series = [isinstance(value, LISTS) for value in values]
        varying = np.flatnonzero(is_series)
        for row in varying.tolist():
            self._check_length(row, key, values[row])
        constants = [0 if listed else v for v, listed in zip(values, is_series, strict=True)]
        result = np.empty((len(values), periods))
        result[:] = self._floats(constants, key, lambda index: (index, ""))[:, None]
        result[varying] = self._floats(
            list(chain.from_iterable(compress(values, is_series))),
            key,
            lambda index: (int(varying[index // periods]), f" in period {index % periods + 1}"),
        ).reshape(-1, periods)
        return result

    def bounded(
        self,
        numbers: Floats,
        key: str,
        low: float = -np.inf,
        high: float = np.inf,
        unlimited: int = 0,
    ) -> Floats:
        """`unlimited` is the sign of the numbers, if any, that mean no limit when huge."""
        self.refuse(np.isnan(numbers), key, "must be a number", numbers)
        self.refuse(numbers < low, key, f"must be at least {low:g}", numbers)
        self.refuse(numbers > high, key, f"must be at most {high:g}", numbers)
        huge = np.abs(numbers) > LARGEST
        if huge.any():
            endless = huge & (np.sign(numbers) == unlimited)
            self.refuse(huge & ~endless, key, f"must be finite, up to {LARGEST:g} in size", numbers)
            numbers[endless] *= np.inf
        return numbers

    def switches(self, key: str, default: int) -> Ints:
        """(elements, T) of 1 for true and 0 for false. A default of -1 allows null in a series."""
        result = np.full((len(self), self.periods), default, dtype=np.int64)
        if self.lacks(key):
            return result
        allowed = "true, false or null" if default < 0 else "true or false"
        for row in np.flatnonzero(self.has(key)).tolist():
            value = self.rows[row][key]
            if isinstance(value, LISTS):
                self._check_length(row, key, value)
            entries = value if isinstance(value, LISTS) else [value]
            for entry in entries:
                is_switch = isinstance(entry, int | float | np.generic) and entry in (0, 1)
                if not is_switch and not (entry is None and default < 0):
                    self.fail(row, key, f"must be {allowed}, but is {quoted(entry)}")
            result[row] = [-1 if entry is None else entry for entry in entries]
        return result

    def types(self, *allowed: str, key: str = "Type") -> list[str]:
        """Each element's choice in lower case. The first allowed one is the default."""
        lowered = [kind.lower() for kind in allowed]
        kinds = []
        for row, kind in enumerate(self.values(key, allowed[0])):
            if not isinstance(kind, str) or kind.strip().lower() not in lowered:
                choices = " or ".join(map(quoted, allowed))
                self.fail(row, key, f"must be {choices}, but is {quoted(kind)}")
            kinds.append(kind.strip().lower())
        return kinds

    def references(self, key: str, positions: Mapping[str, int], kind: str) -> Ints:
        found = [
            self.look_up(row, key, name, positions, kind)
            for row, name in enumerate(self.values(key))
        ]
        return np.array(found, dtype=np.int64)

    def look_up(
        self, row: int, key: str, name: Any, positions: Mapping[str, int], kind: str
    ) -> int:
        if type(name) is int:  # JSON keys are always text, so bus 7 can only be called "7"
            name = str(name)
        if not isinstance(name, str):
            self.fail(row, key, f"must name a {kind}, but is {quoted(name)}")
        if name in positions:
            return positions[name]
        # An accent can be part of its letter or follow it. Nobody can see which.
        for spelling in (normalize("NFC", name), normalize("NFD", name)):
            if spelling in positions:
                return positions[spelling]
        self.fail(row, key, f"names unknown {kind} {quoted(name)}{suggestion(name, positions)}")

    def _check_length(self, row: int, key: str, series: Sequence[Any] | np.ndarray) -> None:
        if len(series) != self.periods:
            self.fail(
                row, key, f"has length {len(series)}, but the case has {self.periods} periods"
            )

    def _floats(
        self, values: list[Any], key: str, locate: Callable[[int], tuple[int, str]]
    ) -> Floats:
        """Convert at C speed, and look at single values only to name a bad one."""
        if all(map(_is_number, set(map(type, values)))):
            try:
                return np.array(values, dtype=np.float64)
            except OverflowError:
                pass
        index = next(
            i
            for i, value in enumerate(values)
            if not _is_number(type(value)) or (type(value) is int and abs(value) > 10**308)
        )
        row, when = locate(index)
        value = values[index]
        found = f"the text {quoted(value)}" if isinstance(value, str) else quoted(value)
        self.fail(row, key, f"must be a number, but is {found}{when}")


def _infinite_side(default: Any) -> int:
    return (default == np.inf) - (default == -np.inf)


def _is_number(kind: type) -> bool:
    return kind is not bool and issubclass(kind, Real)


def _is_unicode(name: str) -> bool:
    """JSON can spell half of a surrogate pair, which no file or terminal can hold."""
    return not any("\ud800" <= character <= "\udfff" for character in name)
