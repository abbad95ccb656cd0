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
    cost: float | None
    bound: float | None


class Table(NamedTuple):
    """One row of `values` for each name, and one column for each period."""

    names: tuple[str, ...]
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class SolveRecord:
    """How a solve ended, and its checked schedule if it has one.

    `bound` holds for the whole problem or is None. `gap` is (objective - bound) / |objective|.
    `status` is "optimal" only when that gap is within the one requested.
    """

    status: Status
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    model: str  # the predictor that was really used
    case: Case = field(repr=False)
    security: Security = field(repr=False)
    schedule: Schedule | None = field(default=None, repr=False)
    prices: Prices | None = field(default=None, repr=False)
    history: tuple[Milestone, ...] = field(default=(), repr=False)
    reasons: tuple[str, ...] = ()  # why an infeasible case has no schedule
