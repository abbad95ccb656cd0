"""Row and column names as UnitCommitment.jl and JuMP's MPS writer spell them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucdive.arrays import Ints
from ucdive.case.records import Case
from ucdive.model.mip import Mip

SCENARIO = "s1"
_LONGEST = 100  # bytes; SCIP reads 255 in a name, and a reserve column names two elements


@dataclass(frozen=True, eq=False)
class NamedMip:
    mip: Mip
    columns: list[str]
    rows: list[str]

    def find_rows(self, names: Sequence[str]) -> Ints:
        """Their numbers, or -1."""
        return np.array([self._row_of.get(name, -1) for name in names], dtype=np.int64)

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.rows)}


def spell(name: str) -> str:
    """JuMP replaces spaces alone. Whatever else would break an MPS line goes the same way."""
    if not name.isprintable():
        name = "".join(c if c.isprintable() else "_" for c in name)
    return name.replace(" ", "_").encode()[:_LONGEST].decode(errors="ignore")


def jump_can_spell(name: str) -> bool:
    return spell(name) == name.replace(" ", "_")


def series(family: str, keys: Iterable[str], periods: int) -> list[str]:
    """`family[key,t]` for each key, already spelt, and each period from 1."""
    ends = [f",{t + 1}]" for t in range(periods)]
    return [start + end for start in (f"{family}[{key}" for key in keys) for end in ends]


def distinct(names: Sequence[str]) -> list[str]:
    """Add _1, _2 and so on to the later uses of a name, as JuMP does."""
    taken = set(names)
    if len(taken) == len(names):
        return list(names)
    uses: dict[str, int] = {}
    result = []
    for name in names:
        if name not in uses:
            uses[name] = 0
            result.append(name)
            continue
        new = name
        while new in taken:
            uses[name] += 1
            new = f"{name}_{uses[name]}"
        taken.add(new)
        result.append(new)
    return result


def injection_rows(case: Case) -> list[str]:
    """The rows that define net injection, by bus and then period."""
    return scenario_series("eq_net_injection", case.buses.names, case.periods)


def requirement_rows(case: Case) -> list[list[str]]:
    """The rows with a price: of reserves, up- and down-flexiramp, and least and most energy."""
    by_period = (
        ("eq_min_spinning_reserve", case.reserves),
        ("eq_min_upflexiramp", case.flexiramp),
        ("eq_min_dwflexiramp", case.flexiramp),
    )
    energy = [spell(name) for name in case.energy_limits.names]
    return [
        *(scenario_series(family, group.names, case.periods) for family, group in by_period),
        *(distinct([f"eq_{end}_energy[{SCENARIO},{n}]" for n in energy]) for end in ("min", "max")),
    ]


def scenario_series(family: str, elements: Iterable[str], periods: int) -> list[str]:
    return distinct(series(family, (f"{SCENARIO},{spell(name)}" for name in elements), periods))
