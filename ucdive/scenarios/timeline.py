"""The scenarios' grids laid end to end in time, so that one set of factors serves them all.

Period t of scenario s becomes period s * T + t. A line that the scenarios describe differently,
or that only some of them have, gets a version for each description. A version is out of service
in the periods of the other scenarios.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ucdive.arrays import Ints
from ucdive.case.horizon import at_periods
from ucdive.case.records import Case, Contingencies, Interfaces, Lines

# What a series holds in the periods of a scenario that lacks the element.
_ABSENT = {"in_service": False, "lower": -np.inf}


class Timeline:
    def __init__(self, cases: Sequence[Case]) -> None:
        first, self._periods = cases[0], cases[0].periods
        line_places = _places(_line_versions(case) for case in cases)
        lines = Lines(**self._joined([case.lines for case in cases], line_places))
        widened = [
            _on_lines(case.interfaces, places, len(lines))
            for case, places in zip(cases, line_places, strict=True)
        ]
        interface_places = _places(map(_interface_versions, widened))
        interfaces = Interfaces(**self._joined(widened, interface_places))
        outages = np.unique(
            np.concatenate(
                [at[case.contingencies.line] for case, at in zip(cases, line_places, strict=True)]
            )
        )
        # Only its loads and its grid count. All else is the first scenario's, over and over.
        self.case = replace(
            at_periods(first, np.tile(np.arange(first.periods), len(cases))),
            buses=replace(first.buses, load=np.hstack([case.buses.load for case in cases])),
            lines=lines,
            interfaces=interfaces,
            contingencies=Contingencies(tuple(lines.names[line] for line in outages), outages),
        )
        # For each scenario, the number here of each of its gates; see `model.grid`.
        self.gates: list[Ints] = [
            np.concatenate([line, len(lines) + interface, len(lines) + len(interfaces) + line])
            for line, interface in zip(line_places, interface_places, strict=True)
        ]

    def periods(self, scenario: int) -> slice:
        return slice(scenario * self._periods, (scenario + 1) * self._periods)

    def keys_from(self, scenario: int, keys: Ints) -> Ints:
        """A scenario's keys of flow limits, as they are numbered here."""
        return _renumbered(keys, self.gates[scenario], scenario * self._periods)

    def keys_in(self, scenario: int, keys: Ints) -> Ints:
        """The other way, for keys that lie in the scenario's periods."""
        gates = self.gates[scenario]
        own = np.zeros(gates.max(initial=0) + 1, int)
        own[gates] = np.arange(len(gates))
        return _renumbered(keys, own, -scenario * self._periods)

    def _joined(self, records: Sequence[Any], places: list[Ints]) -> dict[str, Any]:
        """The fields of one record that holds every version."""
        count = max(at.max(initial=-1) for at in places) + 1
        joined: dict[str, Any] = {}
        for name in (entry.name for entry in fields(records[0])):
            sample = np.asarray(getattr(records[0], name), object if name == "names" else None)
            in_time = sample.ndim == 2 and name != "weights"
            if in_time:
                shape = count, len(records) * self._periods
                table = np.full(shape, _ABSENT.get(name, np.inf), sample.dtype)
            else:
                table = np.zeros((count, *sample.shape[1:]), sample.dtype)
            for scenario, (record, at) in enumerate(zip(records, places, strict=True)):
                table[(at, self.periods(scenario)) if in_time else at] = getattr(record, name)
            joined[name] = table
        return joined | {"names": tuple(joined["names"])}


def _line_versions(case: Case) -> Iterable[Hashable]:
    """All that sets a line's flow or makes it a contingency. Its limits may vary in time anyway."""
    lines = case.lines
    tables = [getattr(lines, entry.name) for entry in fields(lines) if entry.name != "names"]
    may_fail = np.isin(np.arange(len(lines)), case.contingencies.line)
    constants = [table.tolist() for table in (*tables, may_fail) if table.ndim == 1]
    return zip(lines.names, *constants, strict=True)


def _interface_versions(interfaces: Interfaces) -> Iterable[Hashable]:
    return zip(interfaces.names, (row.tobytes() for row in interfaces.weights), strict=True)


def _on_lines(interfaces: Interfaces, places: Ints, lines: int) -> Interfaces:
    weights = np.zeros((len(interfaces), lines))
    weights[:, places] = interfaces.weights
    return replace(interfaces, weights=weights)


def _places(versions: Iterable[Iterable[Hashable]]) -> list[Ints]:
    """Number the distinct versions, and give each scenario the numbers of its own."""
    known: dict[Hashable, int] = {}
    return [np.array([known.setdefault(v, len(known)) for v in own], int) for own in versions]


def _renumbered(keys: Ints, gates: Ints, shift: int) -> Ints:
    gate, outage, period, sign = keys.T
    outage = np.append(gates, -1)[outage]
    return np.stack([gates[gate], outage, period + shift, sign], axis=1)
