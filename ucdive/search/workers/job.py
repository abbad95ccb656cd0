"""The messages between the search and its solver processes."""

from dataclasses import dataclass, replace
from typing import Literal

from ucdive.arrays import Floats
from ucdive.model.mip import Mip

Ending = Literal["solved", "infeasible", "stopped", "failed"]
# A plain job leaves the solver's settings at their defaults.
Purpose = Literal["plain", "schedule", "bound"]


@dataclass(frozen=True, eq=False)
class Job:
    mip: Mip
    solver: str  # scip or highs
    gap: float
    seconds: float
    start: Floats | None = None
    purpose: Purpose = "plain"
    branching: str = "relpscost"  # or neural, or the path of a model file; SCIP only


@dataclass(frozen=True, eq=False)
class Report:
    """News of a job. The last one has an ending."""

    x: Floats | None = None
    bound: float | None = None  # for the job's own MIP
    ending: Ending | None = None
    error: str = ""
    warning: str = ""
    seconds: float = 0.0  # that the job took
    branchings: int = 0  # since the report before


def trusted(report: Report, *, late: bool) -> Report:
    """The report without any claim that a solver made once its time was up.

    When the time limit stops a node's LP, HiGHS takes that for a numerical failure, goes on without
    the LP and may declare the node infeasible (HighsSearch.cpp). Its bound then leaves out a live
    part of the tree, and an emptied tree even passes for a proof. SCIP is held to the same rule.
    """
    if not late and report.ending != "stopped":
        return report
    ending = "stopped" if report.ending in ("solved", "infeasible") else report.ending
    return replace(report, bound=None, ending=ending)
