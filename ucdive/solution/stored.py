"""Reading a solution, ours or UnitCommitment.jl's, as arrays in the order of a case."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case
from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.solution.claims import Claims, read_claims
from ucdive.solution.layout import (
    BINDING,
    BLOCK,
    DECISIONS,
    FLEXIRAMP,
    KINDS,
    PRICES,
    Series,
    gates,
    initial_hours,
    reserve_keys,
)
from ucdive.solution.load import load_solution
from ucdive.solution.schedule import BindingLimits, Prices, Schedule

__all__ = ["Claims", "Solution", "StoredSolution"]

Solution = PathLike | Mapping[str, Any]

# Zero where a file is silent.
_SLACKS = (
    *("curtail", "overflow", "shortfall", "spill", "surplus"),
    *("interface_overflow", "flex_up_shortfall", "flex_down_shortfall"),
)
_STATES = {"is_charging": "charge", "is_discharging": "discharge"}  # else read off the rates
_NUMBERS = (int, float, np.number, np.bool_, type(None))  # Julia writes NaN as null
_KEYS = {series.key for series in DECISIONS}
_KEYS_OF_0_3 = {
    "Thermal production (MW)": "Production (MW)",
    "Thermal production cost ($)": "Production cost ($)",
}


class StoredSolution:
    """A solution document. Whatever does not fit the case raises `InputError`."""

    def __init__(self, case: Case, solution: Solution) -> None:
        self.case = case
        self.source = "solution" if isinstance(solution, Mapping) else str(solution)
        document = solution if isinstance(solution, Mapping) else load_solution(solution)
        self._document = self._only_scenario(document)
        self.claims = read_claims(self._document.get(BLOCK), self.source)

    def stated(self, series: Series) -> Floats | None:
        """(rows, T), or None if the file lacks the key."""
        section = self._document.get(series.key)
        if section is None and series.key in _KEYS_OF_0_3:
            section = self._document.get(_KEYS_OF_0_3[series.key])
        # A bundle's case may lack the flexiramp that its model has.
        if section is None or (series.group == "flexiramp" and not self.case.flexiramp):
            return None
        return self._table(section, quoted(series.key), series.group, series.field in _SLACKS)

    def schedule(self) -> Schedule:
        """States are rounded to on or off."""
        arrays: dict[str, Any] = {}
        for series in DECISIONS:
            values, names = self.stated(series), series.names(self.case)
            if values is None and series.field not in _STATES:
                if names and series.field not in _SLACKS:
                    raise self._error(f"{quoted(series.key)} is missing")
                values = np.zeros((len(names), self.case.periods))
            arrays[series.field] = values
        arrays["on"] = arrays["on"] > 0.5
        for state, rate in _STATES.items():
            stated = arrays[state]
            arrays[state] = arrays[rate] > 1e-4 if stated is None else stated > 0.5
        case = self.case
        arrays["reserve"] = sum(self._by_product(key, "reserves") for key in reserve_keys(case))
        for series in FLEXIRAMP if case.flexiramp else ():
            arrays[series.field] = self._by_product(series.key, "flexiramp").sum(axis=0)
        return Schedule(**arrays)

    def prices(self) -> Prices | None:
        arrays: dict[str, Any] = {series.field: self.stated(series) for series in PRICES}
        if arrays["lmp"] is None:
            return None
        for series in PRICES:
            if arrays[series.field] is None:
                shape = (len(series.names(self.case)), self.case.periods)
                arrays[series.field] = np.full(shape, np.nan)
        return Prices(binding=self._binding(), **arrays)

    def other_start(self) -> str | None:
        """A hint if the file was solved from another initial state than the case has."""
        stated = (self._document.get(BLOCK) or {}).get("Initial status (h)")
        if stated is None or stated == initial_hours(self.case):
            return None
        return (
            "The file was solved from another initial state. "
            "If it was solved with --after, pass the same here."
        )

    def _only_scenario(self, document: Mapping[str, Any]) -> Mapping[str, Any]:
        scenarios = [
            part
            for key, part in document.items()
            if key not in _KEYS and isinstance(part, Mapping) and _KEYS.intersection(part)
        ]
        if len(scenarios) > 1:
            raise self._error(f"it holds {len(scenarios)} scenarios; give the case of each")
        if scenarios:
            return {**document, **scenarios[0]}
        if "Parameters" in document and "Buses" in document:
            raise self._error("this is a case, not a solution")
        return document

    def _by_product(self, key: str, group: str) -> Floats:
        """(products, G, T) from the units' series under each product."""
        case, names = self.case, getattr(self.case, group).names
        products = self._named(self._document.get(key, {}), quoted(key), group)
        held = np.zeros((len(names), len(case.units), case.periods))
        for row, name in enumerate(names):
            where = f"{quoted(key)} of reserve {quoted(name)}"
            held[row] = self._table(products.get(name, {}), where, "units", sparse=True)
        return held

    def _named(self, section: Any, where: str, group: str) -> Mapping[str, Any]:
        if not isinstance(section, Mapping):
            raise self._error(f"{where} must be an object with an entry for each {KINDS[group]}")
        known = set(getattr(self.case, group).names)
        for name in section:
            if name not in known:
                raise self._error(
                    f"{where} names {KINDS[group]} {quoted(name)}, which the case lacks"
                )
        return section

    def _table(self, section: Any, where: str, group: str, sparse: bool) -> Floats:
        names: Sequence[str] = getattr(self.case, group).names
        section, periods = self._named(section, where, group), self.case.periods
        table = np.zeros((len(names), periods))
        for row, name in enumerate(names):
            if name not in section:
                if sparse:
                    continue
                raise self._error(f"{where} lacks {KINDS[group]} {quoted(name)}")
            values, place = section[name], f"{where} of {KINDS[group]} {quoted(name)}"
            if not isinstance(values, list | tuple | np.ndarray) or not all(
                issubclass(kind, _NUMBERS) for kind in set(map(type, values))
            ):
                raise self._error(f"{place} must be a list of numbers")
            if len(values) != periods:
                raise self._error(f"{place} has {len(values)} values for {periods} periods")
            try:
                table[row] = values
            except OverflowError:
                raise self._error(f"{place} holds a number that is too large") from None
        return table

    def _binding(self) -> BindingLimits:
        index = {gate: row for row, gate in enumerate(gates(self.case))}
        try:
            records = [
                (
                    index[entry.get("Kind", "line"), entry["Line"]],
                    -1 if entry["Outage"] is None else index["line", entry["Outage"]],
                    range(1, self.case.periods + 1).index(entry["Period"]),
                    float(entry["Flow (MW)"]),
                    float(entry["Price ($/MWh)"]),
                )
                for entry in self._document.get(BINDING, ())
            ]
        except (TypeError, ValueError, KeyError, AttributeError, OverflowError) as error:
            raise self._error(f"{quoted(BINDING)} has a bad entry: {error}") from error
        columns = np.array(records, dtype=float).reshape(-1, 5).T
        line, outage, period = columns[:3].astype(np.int64)
        return BindingLimits(line, outage, period, flow=columns[3], price=columns[4])

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: {cause}")
