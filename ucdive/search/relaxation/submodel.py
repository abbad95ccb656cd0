"""A problem under fixings: its reduced matrix, and line rows written for that matrix."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Bools, Floats, Ints
from ucdive.model.builder import assemble, gather
from ucdive.model.problem import Problem
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.reduce import reduce

_NEGLIGIBLE = 1e-9  # solvers drop smaller coefficients anyway


@dataclass(frozen=True, eq=False)
class Fixing:
    """(G, T) commitments held on and held off."""

    on: Bools
    off: Bools

    @classmethod
    def none(cls, problem: Problem) -> "Fixing":
        return cls(np.zeros(problem.on.shape, bool), np.zeros(problem.on.shape, bool))

    @classmethod
    def of(cls, plan: Bools, where: Bools | bool = True) -> "Fixing":
        return cls(plan & where, ~plan & where)

    @property
    def held(self) -> Bools:
        return self.on | self.off

    def without(self, free: Bools) -> "Fixing":
        return Fixing(self.on & ~free, self.off & ~free)

    def overruled_by(self, other: "Fixing") -> "Fixing":
        return Fixing(self.on & ~other.off | other.on, self.off & ~other.on | other.off)

    def bounds(self, problem: Problem, curtailable: Bools | None) -> tuple[Floats, Floats]:
        """Column bounds. Only the `curtailable` loads may be cut, or all of them for None."""
        lower, upper = problem.mip.lower.copy(), problem.mip.upper.copy()
        present = problem.on >= 0
        lower[problem.on[self.on & present]] = 1
        upper[problem.on[self.off & present]] = 0
        if problem.structure and curtailable is not None:
            curtail = problem.structure.curtail
            upper[curtail[~curtailable & (curtail >= 0)]] = 0
        return lower, upper


@dataclass(frozen=True, eq=False)
class LimitRows:
    matrix: csr_array
    upper: Floats
    new_columns: Ints  # overflow columns that these rows bring in, as whole-model numbers


class Submodel:
    def __init__(
        self, limits: Limits, lower: Floats, upper: Floats, problem: Problem | None = None
    ) -> None:
        """`problem` is that of the limits, by default, or the same with cuts."""
        problem = self.problem = problem or limits.problem
        self.limits = limits
        self.lower, self.upper = lower, upper
        injects = np.zeros(len(lower), bool)
        injects[problem.injection.indices] = True
        system = np.zeros(len(problem.mip.row_lower), bool)
        system[problem.system_rows] = True
        priced = problem.structure.priced_rows if problem.structure else system
        reduced = reduce(
            problem.mip, lower, upper, keep_columns=injects, keep_rows=system, intact_rows=priced
        )
        self.mip, self.rows, self.fixed = reduced.mip, reduced.rows, reduced.fixed
        self._ceiling = reduced.upper
        self.columns = reduced.columns  # grows as line rows bring their overflow columns
        self.position = np.full(len(lower), -1)
        self.position[self.columns] = np.arange(len(self.columns))
        self._injection = problem.injection[:, self.columns].tocoo()
        self._fixed_injection = problem.net_injection(self.fixed)

    def expand(self, values: Floats) -> Floats:
        """The whole-model vector of a solution of this one."""
        x = self.fixed.copy()
        x[self.columns] = values[: len(self.columns)]
        return x

    def limit_rows(self, ids: Ints) -> LimitRows:
        overflow = self.limits.overflow(ids)
        new = np.unique(overflow[overflow >= 0])
        new = new[(self.position[new] < 0) & (self._ceiling[new] > self.fixed[new])]
        self.position[new] = len(self.columns) + np.arange(len(new))
        self.columns = np.concatenate([self.columns, new])

        position = np.where(overflow >= 0, self.position[overflow], -1)
        soft = np.flatnonzero(position >= 0)
        entries = [(soft, position[soft], np.full(len(soft), -1.0))]
        upper = self.limits.cap[ids] + gather(self.fixed, overflow) * (position < 0)
        lift = self.limits.lift(ids).tocoo()
        at = self.position[lift.col]
        entries.append((lift.row[at >= 0], at[at >= 0], -lift.data[at >= 0]))
        upper -= np.bincount(lift.row, lift.data * (1 - self.fixed[lift.col]), len(ids))
        upper -= self.limits.flows_of(ids, self._fixed_injection)
        injection, buses = self._injection, len(self._fixed_injection)
        for period, at in self.limits.periods_of(ids):
            here = slice(*np.searchsorted(injection.row, [period * buses, (period + 1) * buses]))
            bus = injection.row[here] - period * buses
            values = self.limits.factors_at(ids[at], bus) * injection.data[here]
            row, entry = np.nonzero(np.abs(values) > _NEGLIGIBLE)
            entries.append((at[row], injection.col[here][entry], values[row, entry]))
        return LimitRows(assemble(entries, (len(ids), len(self.columns))), upper, new)

    def column_bounds(self, new: Ints) -> tuple[Floats, Floats]:
        return self.fixed[new], self._ceiling[new]

    def offset(self) -> float:
        """The objective's constant, without the overflow columns that came back in."""
        new = self.columns[len(self.mip.cost) :]
        return self.mip.offset - float(self.problem.mip.cost[new] @ self.fixed[new])
