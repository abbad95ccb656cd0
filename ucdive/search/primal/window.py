"""Holding a schedule as it is outside some periods, and putting a better part back into it."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Window:
    base: Floats  # the schedule that a sub-MIP starts from
    inside: Bools  # the columns that state the dispatch of the window's periods
    outside: Bools  # those of the other periods. Starts and the like are in neither

    @classmethod
    def of(cls, problem: Problem, base: Floats, periods: Bools) -> "Window":
        stated = [problem.in_all_scenarios(problem.on), problem.overflow]
        periods = problem.in_all_scenarios(periods)
        if problem.structure:
            stated += [*problem.structure.thermal.segments, *problem.structure.thermal.reserve]
        columns, ends = np.vstack(stated), problem.injection.indptr[:: len(problem.fixed_injection)]
        within = np.zeros((2, len(base) + 1), bool)  # the last entry takes the absent columns
        within[0, columns[:, ~periods]] = within[1, columns[:, periods]] = True
        within[np.repeat(periods.astype(int), np.diff(ends)), problem.injection.indices] = True
        return cls(base, within[1, :-1], within[0, :-1])

    def hold(self, lower: Floats, upper: Floats) -> None:
        lower[self.outside] = upper[self.outside] = self.base[self.outside]

    def merged(self, x: Floats, best: Floats) -> Floats:
        """The best schedule with this answer in it. The two may clash if the best has changed."""
        return np.where(self.inside | (np.abs(x - self.base) > 1e-9), x, best)
