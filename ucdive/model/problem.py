"""What the search solves, whichever formulation or file it came from."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.builder import gather
from ucdive.model.covers import Covers, Knapsacks
from ucdive.model.mip import Mip
from ucdive.model.paths import PathCosts
from ucdive.model.response import Response
from ucdive.model.storage import StorageColumns
from ucdive.model.thermal import ThermalColumns


@dataclass(frozen=True, eq=False)
class Structure:
    """What the tight formulation knows of itself. It lets the search price the units it has fixed.

    Once the priced rows move into the objective, each unit is a shortest-path problem and every
    other column stands alone between finite bounds.
    """

    response: Response
    thermal: ThermalColumns
    unit_columns: Bools  # columns that the paths account for
    priced_rows: Bools  # ramps, storage and the rows that join units
    defining_rows: Ints  # (G, T) the row that defines each output column
    balance_rows: Ints  # (islands, T)
    curtail: Ints  # (B, T) columns that are left out until their price calls for them
    island: Ints  # (B,)
    knapsacks: Knapsacks
    reserve_cap: Floats  # (R, G, T) of a running unit; inf for none

    def path_costs(self, reduced_cost: Floats) -> PathCosts:
        c = self.thermal
        reserve = np.max(-gather(reduced_cost, c.reserve), axis=0, initial=0)
        return self.response.costs(
            -reduced_cost[c.power],
            reserve,
            reduced_cost[c.on],
            reduced_cost[c.start],
            reduced_cost[c.stop],
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """A MIP without line limits, and the maps that let the search add them.

    Maps hold column numbers, with -1 where there is no such column. With S scenarios, all but `on`
    have S * T periods; see `two_stage`.
    """

    mip: Mip
    on: Ints  # (G, T) commitment
    overflow: Ints  # (L + I, T) of lines, then interfaces; a limit without a column is hard
    # Net injection of bus b in period t: fixed_injection[b, t] + injection[t * B + b] @ x.
    injection: csr_array
    fixed_injection: Floats
    structure: Structure | None = None  # only the tight formulation has one
    # Balance, reserve and energy rows, where known. Reductions keep them: their duals are prices.
    system_rows: Ints = field(default_factory=lambda: np.zeros(0, int))
    storage: StorageColumns | None = None

    def net_injection(self, x: Floats) -> Floats:
        """(B, T)"""
        return self.fixed_injection + (self.injection @ x).reshape(self.fixed_injection.T.shape).T

    @property
    def periods(self) -> int:
        """Those of the dispatch."""
        return int(self.fixed_injection.shape[1])

    def in_all_scenarios(self, by_period: np.ndarray) -> np.ndarray:
        """An array over the commitments' periods, repeated over those of the dispatch."""
        return np.tile(by_period, self.periods // self.on.shape[1])

    def with_cuts(self, cuts: Covers) -> "Problem":
        """The same problem with these rows last, priced like the other rows that join units."""
        assert self.structure
        old, new = self.mip, np.ones(len(cuts), bool)
        mip = replace(
            old,
            matrix=vstack([old.matrix, cuts.matrix], format="csr"),
            row_lower=np.append(old.row_lower, cuts.lower),
            row_upper=np.append(old.row_upper, new * np.inf),
        )
        structure = replace(self.structure, priced_rows=np.append(self.structure.priced_rows, new))
        system = np.append(self.system_rows, len(old.row_lower) + np.arange(len(cuts)))
        return replace(self, mip=mip, structure=structure, system_rows=system)
