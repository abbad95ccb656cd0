"""Reading the state at some period from a solution file, ours or UnitCommitment.jl's."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.records import Case
from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.unitcommitment.table import LISTS, Table
from ucdive.solution.layout import ALREADY_USED, BLOCK, ENERGY_USE, RESERVE, VERSION
from ucdive.solution.load import load_solution
from ucdive.solution.state import State, hours_in_state

_ON, _POWER, _LEVEL = "Is on", "Thermal production (MW)", "Storage level (MWh)"
_STATUS, _STEP = "Initial status (h)", "Time step (min)"
_SWITCHES = ("Switch on", "Switch off")

log = logging.getLogger(__name__)


class StateFile:
    """A solution file read without its case, which may have other units and another step."""

    def __init__(self, solution: PathLike | Mapping[str, Any], default_step: int) -> None:
        self.source = "solution" if isinstance(solution, Mapping) else str(solution)
        document = dict(solution) if isinstance(solution, Mapping) else load_solution(solution)
        self.document = self._solution_in(document)
        self.block = self.section(self.document, BLOCK)
        block = Table(self.source, "", {BLOCK: self.block}, 1)
        if block.numbers("Format version", VERSION)[0] > VERSION:
            block.fail(0, "Format version", f"is newer than {VERSION}; upgrade ucdive")
        self.step = float(block.numbers(_STEP, default_step, low=1)[0])
        series = [*self.section(self.document, _ON).values()]
        series += self.section(self.document, _LEVEL).values()
        if not series or not isinstance(series[0], LISTS) or not len(series[0]):
            raise InputError(f"{self.source}: {quoted(_ON)} must hold a list for each unit")
        self.periods = len(series[0])
        if not block.has(_STEP)[0]:
            log.warning(
                f"{self.source}: it does not state its time step; "
                f"assumed {default_step} minutes, as in the case"
            )

    def _solution_in(self, document: dict[str, Any]) -> dict[str, Any]:
        parts = [document] if _ON in document else list(document.values())
        solutions = [part for part in parts if isinstance(part, dict) and _ON in part]
        if len(solutions) > 1:
            raise InputError(f"{self.source}: it holds {len(solutions)} scenarios; give one")
        if not solutions:
            raise InputError(f"{self.source}: it is not a solution: {quoted(_ON)} is missing")
        # Before its version 0.4, UnitCommitment.jl had a shorter name for the output.
        return {_POWER: solutions[0].get("Production (MW)")} | document | solutions[0]

    def section(self, parent: dict[str, Any], key: str) -> dict[str, Any]:
        section = parent.get(key)
        if not isinstance(section, dict | None):
            raise InputError(f"{self.source}: {quoted(key)} must be an object")
        return section or {}

    def require_units_of(self, case: Case) -> None:
        """Before any fault in a solution of some other case is blamed."""
        listed = {*self.section(self.document, _ON), *self.section(self.document, _LEVEL)}
        if listed.isdisjoint(case.units.names + case.storage.names):
            raise InputError(f"{self.source}: it has none of the units of {case.source}")

    def state(self, done: int) -> State:
        """The state after so many of the file's periods."""
        columns = {key: self.section(self.document, key) for key in (_ON, _POWER, *_SWITCHES)}
        units = self._table("unit", columns | {_STATUS: self.section(self.block, _STATUS)})
        storage = self._table("storage unit", {_LEVEL: self.section(self.document, _LEVEL)})
        use = {ENERGY_USE: self.section(self.document, ENERGY_USE)}
        limits = self._table(
            "energy limit", use | {ALREADY_USED: self.section(self.block, ALREADY_USED)}
        )
        history = _states(units)[:, :done]
        switched = sum(units.series(key, 0)[:, 0] for key in _SWITCHES) > 0.5
        steady = (history == history[:, :1]).all(axis=1)
        return State(
            source=self.source,
            units=units.names,
            hours=hours_in_state(history, self.step / 60, units.numbers(_STATUS, 0)),
            since_unknown=steady & ~switched & ~units.has(_STATUS),
            power=units.series(_POWER)[:, done - 1],
            reserve=self._reserve(units.names)[:, done - 1],
            storage=storage.names,
            level=storage.series(_LEVEL)[:, done - 1],
            limits=limits.names,
            used=limits.numbers(ALREADY_USED, 0) + limits.series(ENERGY_USE)[:, :done].sum(axis=1),
        )

    def _table(self, kind: str, columns: dict[str, dict[str, Any]]) -> Table:
        """What the columns say of each element that the first of them lists."""
        elements = {
            name: {key: column[name] for key, column in columns.items() if name in column}
            for name in next(iter(columns.values()))
        }
        return Table(self.source, kind, elements, self.periods)

    def _reserve(self, names: tuple[str, ...]) -> Floats:
        """(units, periods) of all spinning products together."""
        products = self.section(self.document, RESERVE)
        total = np.zeros((len(names), self.periods))
        for product in products:
            held = self.section(products, product)
            elements = {name: {RESERVE: held.get(name)} for name in names}
            total += Table(self.source, "unit", elements, self.periods).series(RESERVE, 0)
        return total


def _states(table: Table) -> Bools:
    """Solvers write states as numbers near 0 and 1, and people as true and false."""
    for row in table.rows:
        if isinstance(row[_ON], list):
            row[_ON] = [int(state) if isinstance(state, bool) else state for state in row[_ON]]
    return table.series(_ON, low=-0.01, high=1.01) > 0.5
