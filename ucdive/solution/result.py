"""What `ucdive.solve` returns."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ucdive.case.records import Case, Security
from ucdive.files import PathLike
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
class Result:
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

    # The writers import this module, so the methods import them on use.

    def write(self, path: PathLike) -> None:
        """Write the solution file, gzipped if the name ends in .gz."""
        from ucdive.solution.file import write_solution

        write_solution(self, path)

    def write_csv(self, folder: PathLike) -> None:
        """Write the schedule and prices as tidy CSV files, making the folder if need be."""
        from ucdive.solution.tables import write_tables

        write_tables(self, folder)

    def table(self, key: str, *, reserve: str | None = None) -> Table:
        """The names and values under a key of the solution file, such as "Is on".

        "Spinning reserve (MW)" is each unit's total, unless `reserve` names one product.
        """
        from ucdive.solution.tables import named_table

        return named_table(self, key, reserve)
