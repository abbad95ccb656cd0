"""Reading a solution, ours or UnitCommitment.jl's, as arrays in the order of a case."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case, Security
from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.document import load_document
from ucdive.solution.layout import (
    BINDING,
    BLOCK,
    DECISIONS,
    KINDS,
    PRICES,
    RESERVE,
    VERSION,
    Series,
    initial_hours,
)
from ucdive.solution.record import Milestone
from ucdive.solution.schedule import BindingLimits, Prices, Schedule

Solution = PathLike | Mapping[str, Any]

_SLACKS = ("curtail", "overflow", "shortfall")  # zero where a file is silent
_STATES = {"is_charging": "charge", "is_discharging": "discharge"}  # else read off the rates
_NUMBERS = (int, float, np.number, np.bool_, type(None))  # Julia writes NaN as null
_KEYS = {series.key for series in DECISIONS}
_KEYS_OF_0_3 = {
    "Thermal production (MW)": "Production (MW)",
    "Thermal production cost ($)": "Production cost ($)",
}


class Claims(NamedTuple):
    """What our block of a file says about the solve. Other tools' files claim nothing."""

    status: str | None = None
    objective: float | None = None
    bound: float | None = None
    seconds: float | None = None
    model: str | None = None
    security: Security | None = None
    history: tuple[Milestone, ...] = ()


class StoredSolution:
    """A solution document. Whatever does not fit the case raises `InputError`."""

    def __init__(self, case: Case, solution: Solution) -> None:
        self.case = case
        self.source = "solution" if isinstance(solution, Mapping) else str(solution)
        document = solution if isinstance(solution, Mapping) else load_document(solution)
        self._document = self._only_scenario(document)
        self.claims = self._claims()

    def stated(self, series: Series) -> Floats | None:
        """(rows, T), or None if the file lacks the key."""
        section = self._document.get(series.key)
        if section is None and series.key in _KEYS_OF_0_3:
            section = self._document.get(_KEYS_OF_0_3[series.key])
        if section is None:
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
        return Schedule(reserve=self._reserve(), **arrays)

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
            raise self._error(f"it holds {len(scenarios)} scenarios; ucdive takes only one")
        if scenarios:
            return {**document, **scenarios[0]}
        if "Parameters" in document and "Buses" in document:
            raise self._error("this is a case, not a solution")
        return document

    def _reserve(self) -> Floats:
        case = self.case
        products = self._named(self._document.get(RESERVE, {}), quoted(RESERVE), "reserves")
        reserve = np.zeros((len(case.reserves), len(case.units), case.periods))
        for row, name in enumerate(case.reserves.names):
            where = f"{quoted(RESERVE)} of reserve {quoted(name)}"
            reserve[row] = self._table(products.get(name, {}), where, "units", sparse=True)
        return reserve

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

    def _claims(self) -> Claims:
        block = self._document.get(BLOCK)
        if block is None:
            return Claims()
        version = block.get("Format version") if isinstance(block, Mapping) else None
        if not isinstance(version, int):
            raise self._error(
                f"{quoted(BLOCK)} lacks a whole number under {quoted('Format version')}"
            )
        if version > VERSION:
            raise self._error(
                f"it has solution format {version}, but this ucdive reads up to {VERSION}; "
                "upgrade ucdive"
            )
        try:
            return Claims(
                status=_text(block.get("Status")),
                objective=_number(block.get("Objective ($)")),
                bound=_number(block.get("Bound ($)")),
                seconds=_number(block.get("Seconds")),
                model=_text(block.get("Model")),
                security=_security(block.get("Security")),
                history=tuple(_milestone(step) for step in block.get("History", ())),
            )
        except (TypeError, ValueError, KeyError, OverflowError) as error:
            raise self._error(f"the {quoted(BLOCK)} block is damaged: {error}") from error

    def _binding(self) -> BindingLimits:
        index = {name: row for row, name in enumerate(self.case.lines.names)}
        try:
            records = [
                (
                    index[entry["Line"]],
                    -1 if entry["Outage"] is None else index[entry["Outage"]],
                    range(1, self.case.periods + 1).index(entry["Period"]),
                    float(entry["Flow (MW)"]),
                    float(entry["Price ($/MWh)"]),
                )
                for entry in self._document.get(BINDING, ())
            ]
        except (TypeError, ValueError, KeyError, OverflowError) as error:
            raise self._error(f"{quoted(BINDING)} has a bad entry: {error}") from error
        columns = np.array(records, dtype=float).reshape(-1, 5).T
        line, outage, period = columns[:3].astype(np.int64)
        return BindingLimits(line, outage, period, flow=columns[3], price=columns[4])

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: {cause}")


def _text(value: Any) -> str | None:
    return None if value is None else str(value)


def _number(value: Any) -> float | None:
    return None if value is None else _finite(value)


def _finite(value: Any) -> float:
    if not isinstance(value, int | float) or not -1e100 < value < 1e100:
        raise ValueError(f"{quoted(value)} is not a usable number")
    return float(value)


def _security(stated: Any) -> Security | None:
    if stated is None:
        return None
    cutoffs = float(stated["PTDF cutoff"]), float(stated["LODF cutoff"])
    return Security(bool(stated["Contingencies"]), *cutoffs)


def _milestone(step: Any) -> Milestone:
    return Milestone(
        _finite(step["Seconds"]), _number(step["Cost ($)"]), _number(step["Bound ($)"])
    )
