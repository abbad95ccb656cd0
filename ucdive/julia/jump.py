"""A JuMP model as `UCDive.optimize!` sends it, and what goes back into it.

Julia numbers the variables from 1, and calls number i `xi` in the MPS file.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict
from weakref import WeakKeyDictionary

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.errors import InputError
from ucdive.formats.unitcommitment.reader import read_case
from ucdive.julia.bundle.columns import find_by_key, require_complete
from ucdive.julia.bundle.model import BundleModel
from ucdive.julia.bundle.mps_reader import mps_text, parse_mps
from ucdive.julia.bundle.names import SCENARIO, NamedMip, distinct, spell
from ucdive.julia.bundle.store import Bundle, Origin
from ucdive.model.grid import Grid
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.market_prices import assemble_prices
from ucdive.search.relaxation.point import Point
from ucdive.solution.result import Result
from ucdive.solution.schedule import Prices, Schedule

# For each of the model's dictionaries of variables, its entries as [key..., number].
Families = Mapping[str, Sequence[Sequence[Any]]]

_NEGLIGIBLE = 1e-9  # rounding noise in a shift factor


class Row(TypedDict):
    """The sum of coefficients times variables is at most `upper`."""

    variables: list[int]
    coefficients: list[float]
    upper: float


class JumpModel(BundleModel):
    def __init__(self, case_path: str, mps_path: str, variables: int, families: Families) -> None:
        case = replace(read_case(case_path), source="the JuMP model")
        numbered = parse_mps(mps_text(mps_path), case.source)
        position = {name: column for column, name in enumerate(numbered.columns)}
        self._order = order = np.array([position.get(f"x{i + 1}", -1) for i in range(variables)])
        try:
            if (order < 0).any():
                number = order.argmin() + 1
                raise InputError(f"JuMP did not write its variable number {number} as it is")
            columns = find_by_key(case, families, order)
            require_complete(case, columns)
        except InputError as error:
            raise InputError(f"the JuMP model is unusable: {error}") from None
        model = _named(numbered, families, order)
        super().__init__(Bundle(case, lambda: model, columns, Origin("julia", "the user's")))
        self._behind: WeakKeyDictionary[Schedule, Floats] = WeakKeyDictionary()

    def schedule_of(self, values: Floats) -> Schedule:
        schedule = super().schedule_of(values)
        self._behind[schedule] = values
        return schedule

    def prices(self, dispatch: Point, limits: Limits) -> Prices:
        """Only the binding limits count: JuMP has nowhere to put the prices themselves."""
        case = self.bundle.case
        nothing = np.zeros(case.buses.load.shape), np.zeros(case.reserves.amount.shape)
        return assemble_prices(case, limits, dispatch, *nothing)

    def variable_values(self, result: Result) -> list[float]:
        """In JuMP's order. Empty without a schedule."""
        return (
            [] if result.schedule is None else self._behind[result.schedule][self._order].tolist()
        )

    def binding_rows(self, result: Result) -> list[Row]:
        """The line limits that have a price, and so give the LP the duals of the whole grid."""
        if result.prices is None:
            return []
        case, columns, binding = self.bundle.case, self.bundle.columns, result.prices.binding
        grid, rows = Grid(case, result.security), []
        number = np.zeros(len(self.bundle.model.columns), int)
        number[self._order] = 1 + np.arange(len(self._order))
        direction = np.where(binding.flow < 0, -1, 1)
        keys = np.column_stack([binding.line, binding.outage, binding.period, direction])
        for (line, outage, t, sign), cap in zip(keys.tolist(), grid.caps(keys), strict=True):
            where = np.append(columns["net_injection"][:, t], columns["overflow"][line, t])
            factors = np.append(sign * grid.factors(line, outage, t), -1)
            used = (where >= 0) & (np.abs(factors) > _NEGLIGIBLE)
            variables, coefficients = number[where[used]].tolist(), factors[used].tolist()
            rows.append(Row(variables=variables, coefficients=coefficients, upper=float(cap)))
        return rows


def _named(model: NamedMip, families: Families, order: Ints) -> NamedMip:
    """With the names that `variable_names = true` would have given to the columns."""
    names = list(model.columns)
    for family, entries in families.items():
        for *key, number in entries:
            parts = [SCENARIO, *key[1:]] if family == "segprod" else key
            names[order[number - 1]] = f"{family}[{','.join(spell(str(p)) for p in parts)}]"
    return replace(model, columns=distinct(names))
