"""The case under construction: several PyPSA components add to each of its tables."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Buses, Links, ProfiledUnits, Units
from ucdive.formats.pypsa.network import Component

# The solver needs finite bounds, so these stand in for infinite sizes.
UNLIMITED_MW = 1e7
UNLIMITED_MWH = 1e8

_Record = TypeVar("_Record")


@dataclass
class Parts:
    buses: Buses
    positions: dict[str, int]  # of PyPSA's own buses, which come first
    weighting: Floats  # (T,) of costs
    tolerance: float  # of quadratic costs; see costs.py
    units: list[Units] = field(default_factory=list)
    profiled: list[ProfiledUnits] = field(default_factory=list)
    links: list[Links] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)  # each makes the network infeasible

    def add_buses(self, names: Sequence[str], chosen: Bools, load: Floats | float = 0.0) -> Ints:
        """An island of one bus for each chosen name. Returns the positions, 0 for the others."""
        old, count = self.buses, int(chosen.sum())
        loads = np.broadcast_to(load, (len(names), len(self.weighting)))[chosen]
        self.buses = Buses(
            distinct([*old.names, *compress(names, chosen)]),
            np.concatenate([old.load, loads]),
            np.append(old.island, old.island.max() + 1 + np.arange(count)),
        )
        return next_rows(len(old), chosen).clip(min=0)

    def capped(self, assets: Component, values: Floats, most: float, unit: str) -> Floats:
        """The values with `most` in place of infinity."""
        self.notes += assets.describe(
            np.isinf(values), f"an infinite size is taken as {most:,.0f} {unit}."
        )
        return np.nan_to_num(values, posinf=most, neginf=-most)


def next_rows(taken: int, chosen: Bools) -> Ints:
    """The rows that the chosen get after `taken` others, and -1 for the rest."""
    return np.where(chosen, taken + np.cumsum(chosen) - 1, -1)


def prefixed(assets: Component, suffix: str = "") -> tuple[str, ...]:
    return tuple(f"{assets.kind} {name}{suffix}" for name in assets.names)


def labels(assets: Component, taken: Collection[str]) -> tuple[str, ...]:
    """The assets' own names, or all of them with their kind in front if any is taken."""
    return assets.names if set(taken).isdisjoint(assets.names) else prefixed(assets)


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    seen: dict[str, None] = {}
    for name in names:
        while name in seen:
            name += "'"
        seen[name] = None
    return tuple(seen)


def joined(records: Sequence[_Record]) -> _Record:
    """One record of all their elements. Segments and ports are padded to the largest count."""
    first: Any = records[0]
    filled: list[Any] = [record for record in records if record] or [first]
    merged: dict[str, Any] = {}
    for name in (entry.name for entry in fields(first)):
        parts = [getattr(record, name) for record in filled]
        if isinstance(parts[0], tuple):
            merged[name] = sum(parts, ())
            continue
        if parts[0].ndim > 1:
            width = max(part.shape[-1] for part in parts)
            mode: Any = "edge" if name == "segment_cost" else "constant"
            parts = [
                np.pad(part, [*[(0, 0)] * (part.ndim - 1), (0, width - part.shape[-1])], mode)
                for part in parts
            ]
        merged[name] = np.concatenate(parts)
    return type(first)(**merged | {"names": distinct(merged["names"])})
