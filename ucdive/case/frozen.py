"""What the records of a case share: read-only arrays, and fields that may be left out."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

OMITTED: Any = None  # the default of a field that its record then fills in


def optional(neutral: float | bool | str, axes: str) -> Any:
    """A field that holds `neutral` throughout unless it is given.

    `axes` has one letter for each axis, and the record's `_sizes` says how long each is.
    """
    return field(default=None, metadata={"neutral": neutral, "axes": axes})


def read_only(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values


class Frozen:
    def __post_init__(self) -> None:
        record: Any = self
        sizes = self._sizes()
        for entry in fields(record):
            value = getattr(self, entry.name)
            if entry.metadata:
                shape = tuple(sizes[axis] for axis in entry.metadata["axes"])
                value = _filled(value, entry.metadata["neutral"], shape)
                object.__setattr__(self, entry.name, value)
            if isinstance(value, np.ndarray):
                read_only(value)

    def _sizes(self) -> dict[str, int]:
        return {}


@dataclass(frozen=True, eq=False)
class Named(Frozen):
    """Elements of one kind. Every field has one entry for each, on its first axis."""

    names: tuple[str, ...]
    """The name of each element, in the order of the file."""

    def __len__(self) -> int:
        return len(self.names)


def _filled(value: Any, neutral: float | bool | str, shape: tuple[int, ...]) -> Any:
    """An unused field follows its record's size, so `replace` need not know of it."""
    if isinstance(neutral, str):
        return tuple(value) if value is not None and any(value) else (neutral,) * shape[0]
    if value is None or (value.shape != shape and (value == neutral).all()):
        return np.full(shape, neutral)
    return value
