"""The data of a finished solve. The writers read it, and `Result` adds them as methods."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ucdive.case.records import Case, Security
from ucdive.solution.schedule import Prices, Schedule

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]


class Milestone(NamedTuple):
    """The best cost and bound at one moment of the solve."""

    seconds: float
    """Since the solve began."""
    cost: float | None
    """Dollars, or None before the first schedule."""
    bound: float | None
    """Dollars, or None before the first bound."""

    @property
    def gap(self) -> float | None:
        """The distance from the cost down to the bound, as a share of the cost."""
        if self.cost is None or self.bound is None:
            return None
        distance = self.cost - self.bound
        return 0.0 if distance <= 1e-6 else distance / max(abs(self.cost), 1e-9)


class Table(NamedTuple):
    """One series of a result, for every element of a kind."""

    names: tuple[str, ...]
    """The elements, in the case's order."""
    values: np.ndarray
    """(names, periods)"""


@dataclass(frozen=True, eq=False)
class SolveRecord:
    """How a solve ended, and its checked schedule if it has one."""

    status: Status
    """One of "optimal" (the requested gap is proven), "feasible" (a valid schedule without that
    proof), "infeasible" (no schedule exists) and "no_solution" (none was found in time)."""
    objective: float | None
    """The schedule's cost in dollars, penalties included, as the validator recomputed it."""
    bound: float | None
    """No schedule of the case costs less. None if no bound was proven."""
    gap: float | None
    """(objective - bound) / |objective|, or None without either."""
    seconds: float
    """Wall-clock time of the solve."""
    model: str
    """The predictor that was really used, or "start" where an earlier result took its place."""
    case: Case = field(repr=False)
    """The case that was solved, with the initial state that `after` gave it."""
    security: Security = field(repr=False)
    """Which flows were kept within their limits."""
    schedule: Schedule | None = field(default=None, repr=False)
    """Every decision, or None if there is no schedule."""
    prices: Prices | None = field(default=None, repr=False)
    """Prices, flows and binding limits, or None if there was no schedule or no time for them."""
    history: tuple[Milestone, ...] = field(default=(), repr=False)
    """How the cost and the bound moved during the solve."""
    reasons: tuple[str, ...] = ()
    """Sentences that say why an infeasible case has no schedule."""
