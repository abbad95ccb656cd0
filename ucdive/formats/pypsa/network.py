"""A network's tables as plain arrays, whether they came from a file or from PyPSA itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.wording import named, quoted, suggestion
from ucdive.errors import InputError

# PyPSA's name for each table that is read, and for one of its rows.
COMPONENTS = {
    "buses": "Bus",
    "carriers": "Carrier",
    "generators": "Generator",
    "loads": "Load",
    "links": "Link",
    "lines": "Line",
    "transformers": "Transformer",
    "storage_units": "StorageUnit",
    "stores": "Store",
    "processes": "Process",
    "global_constraints": "GlobalConstraint",
    "line_types": "LineType",
    "transformer_types": "TransformerType",
}


class Series(NamedTuple):
    """A time-varying attribute, for the assets that have it."""

    names: tuple[str, ...]
    values: np.ndarray  # (assets, snapshots)


class Curve(NamedTuple):
    """A piecewise attribute. Each value belongs to the segment that ends at its breakpoint."""

    per_unit: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Component:
    """The assets of one kind. An attribute that is absent or NaN takes the caller's default."""

    source: str
    kind: str
    names: tuple[str, ...]
    snapshots: range  # those to solve, among all of the network's
    static: Mapping[str, np.ndarray] = field(default_factory=dict)
    dynamic: Mapping[str, Series] = field(default_factory=dict)
    piecewise: Mapping[str, Mapping[str, Curve]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.names)

    def select(self, chosen: Bools) -> "Component":
        static = {key: column[chosen] for key, column in self.static.items()}
        return replace(self, names=tuple(compress(self.names, chosen)), static=static)

    def positions(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    def numbers(self, key: str, default: float = 0.0) -> Floats:
        """(assets,)"""
        values = self._floats(self.static.get(key, np.full(len(self), default)), key)
        return np.where(np.isnan(values), default, values)

    def flags(self, key: str, default: bool = False) -> Bools:
        return self.numbers(key, default) != 0

    def texts(self, key: str, default: str = "") -> np.ndarray:
        values = self.static.get(key, [default] * len(self))
        return np.array([default if v is None or v != v else str(v) for v in values], object)

    def series(self, key: str, default: float = 0.0, snapshots: range | None = None) -> Floats:
        """(assets, snapshots). A series overrides the static value."""
        span = self.snapshots if snapshots is None else snapshots
        values = np.repeat(self.numbers(key, default)[:, None], len(span), axis=1)
        if key in self.dynamic:
            names, given = self.dynamic[key]
            positions = self.positions()
            rows = np.array([positions.get(name, -1) for name in names], int)
            values[rows[rows >= 0]] = self._floats(given[rows >= 0, span.start : span.stop], key)
        if not np.isnan(default):
            self.refuse(np.isnan(values), f"{key} is NaN in some snapshots; fill the series")
        return values

    def finite(self, key: str, default: float = 0.0) -> Floats:
        """A series that may not be infinite."""
        values = self.series(key, default)
        self.refuse(np.isinf(values), f"{key} must be finite")
        return values

    def rated(self, nominal: str, per_unit: str, default: float) -> Floats:
        """A per-unit series times the nominal size. None of an infinite size is 0."""
        share = self.series(per_unit, default)
        return share * np.where(share == 0, 0, self.numbers(nominal)[:, None])

    def references(self, key: str, positions: Mapping[str, int], kind: str = "Bus") -> Ints:
        names = self.texts(key)
        for asset, name in zip(self.names, names, strict=True):
            if name not in positions:
                raise InputError(
                    f"{self.source}: {self.kind} {quoted(asset)}: {key} names unknown "
                    f"{kind} {quoted(name)}{suggestion(name, positions)}"
                )
        return np.array([positions[name] for name in names], np.int64)

    def describe(self, wrong: Bools, problem: str) -> list[str]:
        """A sentence on the assets for which an (assets, ...) array is true, if there are any."""
        culprits = [self.names[row] for row in np.unique(np.nonzero(wrong)[0])]
        return [f"{named(self.kind, culprits)}: {problem}"] if culprits else []

    def refuse(self, wrong: Bools, problem: str) -> None:
        for sentence in self.describe(wrong, problem):
            raise InputError(f"{self.source}: {sentence}")

    def _floats(self, values: Any, key: str) -> Floats:
        try:
            return np.asarray(values, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.source}: {self.kind} {key} must be numbers: {error}") from None


@dataclass(frozen=True, eq=False)
class Network:
    """What a conversion reads. Weightings have one entry for each snapshot to solve."""

    source: str
    components: Mapping[str, Component]  # by the keys of COMPONENTS, inactive assets included
    objective: Floats  # the weighting of costs
    stores: Floats  # hours that pass for storage
    generators: Floats  # the weighting of output in energy and emission limits
    start: datetime | None

    def __getitem__(self, table: str) -> Component:
        """The active assets of a table."""
        component = self.components[table]
        return component.select(component.flags("active", True))

    @property
    def step_minutes(self) -> int:
        """The length of a snapshot, if all have one that a case file can state, or else 60."""
        minutes = round(60 * self.stores[0])
        can_be_stated = minutes > 60 or (minutes > 0 and 60 % minutes == 0)
        return minutes if can_be_stated and np.allclose(60 * self.stores, minutes) else 60
