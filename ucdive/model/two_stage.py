"""The extensive form of a two-stage problem: the scenarios' formulations on shared commitments.

The columns that say when units run, start and stop appear once, with the rows among them. Every
other column and row appears once for each scenario, and costs its probability times its own cost.
Commitments have T periods. Outputs, balances and flows have S * T, the scenarios end to end.

Once the rows that join units have prices, a unit still stands alone. Its output answers each
scenario's prices separately, and its path is priced against the expected value of those answers
(Takriti, Birge and Long, IEEE Transactions on Power Systems 11(3), 1996).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import vstack

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Case
from ucdive.model.covers import Covers, Knapsacks
from ucdive.model.formulation import Formulation
from ucdive.model.joining import Shared, join, widened
from ucdive.model.mip import Mip
from ucdive.model.paths import PathCosts
from ucdive.model.problem import Problem, Structure
from ucdive.model.response import LinearCaps, Response
from ucdive.model.storage import StorageColumns
from ucdive.model.thermal import ThermalColumns


@dataclass(frozen=True, eq=False)
class Scenario:
    """One scenario's own formulation, and its place in the extensive form."""

    formulation: Formulation
    probability: float
    columns: Ints  # the number there of each of its columns
    rows: Ints
    shared: Bools  # which of its columns all scenarios have in common

    @property
    def problem(self) -> Problem:
        return self.formulation.problem

    @property
    def structure(self) -> Structure:
        assert self.problem.structure
        return self.problem.structure

    @property
    def periods(self) -> int:
        return int(self.problem.on.shape[1])

    def own_costs(self, costs: Floats) -> Floats:
        """Costs of the extensive form's columns, as if this scenario were certain."""
        return costs[self.columns] / np.where(self.shared, 1, self.probability)

    def place(self, columns: Ints) -> Ints:
        return np.where(columns >= 0, self.columns[columns], -1)


@dataclass(frozen=True, eq=False)
class TwoStageStructure(Structure):
    """`thermal` spans all scenarios, so it repeats the shared columns. Of `response`, only the
    paths, the units' sizes and the linear caps apply."""

    scenarios: tuple[Scenario, ...]

    def path_costs(self, reduced_cost: Floats) -> PathCosts:
        each = [s.structure.path_costs(s.own_costs(reduced_cost)) for s in self.scenarios]
        tables = [list(vars(costs).values()) for costs in each]
        return PathCosts(*np.tensordot([s.probability for s in self.scenarios], tables, 1))


class _EveryResponse(Response):
    """A path must be open in every scenario."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self._scenarios = scenarios
        each = [s.structure.response.paths.limits for s in scenarios]
        limits = replace(
            each[0],
            must_be_on=np.any([own.must_be_on for own in each], axis=0),
            must_be_off=np.any([own.must_be_off for own in each], axis=0),
            may_start=np.all([own.may_start for own in each], axis=0),
            may_stop=np.all([own.may_stop for own in each], axis=0),
        )
        super().__init__(scenarios[0].structure.response.units, limits)

    def linear_caps(self) -> LinearCaps:
        each = [s.structure.response.linear_caps() for s in self._scenarios]
        slopes = [s.probability * own.slopes for s, own in zip(self._scenarios, each, strict=True)]
        return LinearCaps(
            _end_to_end(slopes, 0),
            _end_to_end([own.widths.swapaxes(0, 1) for own in each], 0).swapaxes(0, 1),
            _end_to_end([own.headroom for own in each], 0),
            _end_to_end([own.min_power for own in each], 0),
        )


class _EveryKnapsack(Knapsacks):
    """The one commitment must cover the load of each scenario."""

    def __init__(self, scenarios: Sequence[Scenario], width: int) -> None:
        self._scenarios, self._width = scenarios, width

    @cached_property
    def plain(self) -> Covers:
        return self._joined([s.structure.knapsacks.plain for s in self._scenarios])

    def cuts(self, x: Floats) -> Covers:
        return self._joined([s.structure.knapsacks.cuts(x[s.columns]) for s in self._scenarios])

    def _joined(self, covers: list[Covers]) -> Covers:
        matrices, periods = [], []
        for number, (s, own) in enumerate(zip(self._scenarios, covers, strict=True)):
            matrices.append(widened(own.matrix, s.columns, self._width))
            periods.append(np.where(own.period < 0, -1, own.period + number * s.periods))
        lower = np.concatenate([own.lower for own in covers])
        return Covers(vstack(matrices, format="csr"), lower, np.concatenate(periods))


def extensive_form(
    formulations: Sequence[Formulation], probabilities: Floats, gates: Sequence[Ints], grid: Case
) -> tuple[Problem, list[Scenario]]:
    """The formulations are tight ones, of cases that agree on all that is shared.

    `grid` holds all scenarios' lines and interfaces, and `gates` numbers each one's there.
    """
    shared = [first_stage(each) for each in formulations]
    mip, places = join([each.problem.mip for each in formulations], shared, probabilities)
    scenarios = [
        Scenario(formulation, probability, place.columns, place.rows, own.columns)
        for formulation, probability, place, own in zip(
            formulations, probabilities.tolist(), places, shared, strict=True
        )
    ]
    first = scenarios[0]
    overflow = []
    for s, at in zip(scenarios, gates, strict=True):
        overflow.append(np.full((len(grid.lines) + len(grid.interfaces), s.periods), -1))
        overflow[-1][at[: len(s.problem.overflow)]] = s.place(s.problem.overflow)
    storage = {name: _storage_table(scenarios, name) for name in vars(first.formulation.storage)}
    injections = [widened(s.problem.injection, s.columns, len(mip.cost)) for s in scenarios]
    problem = Problem(
        mip=mip,
        on=first.place(first.problem.on),
        overflow=np.hstack(overflow),
        injection=vstack(injections, format="csr"),
        fixed_injection=np.hstack([s.problem.fixed_injection for s in scenarios]),
        structure=_joined_structure(scenarios, mip),
        system_rows=np.concatenate([s.rows[s.problem.system_rows] for s in scenarios]),
        storage=StorageColumns(**storage),
    )
    return problem, scenarios


def first_stage(formulation: Formulation) -> Shared:
    """The units' columns that hold no MW, and the units' rows that have only those."""
    problem, thermal = formulation.problem, formulation.thermal
    assert problem.structure
    columns = problem.structure.unit_columns.copy()
    for table in (thermal.power, thermal.reserve, *thermal.segments):
        columns[table[table >= 0]] = False
    rows = ~problem.structure.priced_rows & (abs(problem.mip.matrix) @ ~columns == 0)
    return Shared(columns, rows)


def _joined_structure(scenarios: Sequence[Scenario], mip: Mip) -> TwoStageStructure:
    first = scenarios[0].structure
    unit_columns, priced_rows = np.zeros(len(mip.cost), bool), np.zeros(len(mip.row_lower), bool)
    for s in scenarios:
        unit_columns[s.columns] = s.structure.unit_columns
        priced_rows[s.rows] = s.structure.priced_rows

    def columns(table: Callable[[Structure], Ints]) -> Ints:
        return _end_to_end([s.place(table(s.structure)) for s in scenarios], -1)

    return TwoStageStructure(
        response=_EveryResponse(scenarios),
        thermal=ThermalColumns(
            on=columns(lambda own: own.thermal.on),
            start=columns(lambda own: own.thermal.start),
            stop=columns(lambda own: own.thermal.stop),
            power=columns(lambda own: own.thermal.power),
            reserve=columns(lambda own: own.thermal.reserve),
            segments=tuple(columns(lambda own: np.stack(own.thermal.segments))),
        ),
        unit_columns=unit_columns,
        priced_rows=priced_rows,
        defining_rows=np.hstack([s.rows[s.structure.defining_rows] for s in scenarios]),
        balance_rows=np.hstack([s.rows[s.structure.balance_rows] for s in scenarios]),
        curtail=columns(lambda own: own.curtail),
        island=first.island,
        knapsacks=_EveryKnapsack(scenarios, len(mip.cost)),
        reserve_cap=_end_to_end([s.structure.reserve_cap for s in scenarios], np.inf),
        scenarios=tuple(scenarios),
    )


def _end_to_end(tables: Sequence[np.ndarray], absent: float) -> np.ndarray:
    """Joined in time. The scenarios may differ in how many rows they have."""
    most = max(map(len, tables))
    padded = [np.vstack([t, np.full((most - len(t), *t.shape[1:]), absent)]) for t in tables]
    return np.concatenate(padded, axis=-1)


def _storage_table(scenarios: Sequence[Scenario], field: str) -> np.ndarray:
    tables = [getattr(s.formulation.storage, field) for s in scenarios]
    if tables[0].dtype == bool:
        return _end_to_end(tables, False)
    return _end_to_end([s.place(own) for s, own in zip(scenarios, tables, strict=True)], -1)
