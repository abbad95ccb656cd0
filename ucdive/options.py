"""The settings of one solve."""

import math
import os
from dataclasses import dataclass, field

from ucdive.case.records import Security
from ucdive.errors import InputError

BUILT_IN = ("auto", "pi-gcn", "mb-gcn", "lp", "none", "relpscost", "neural")  # names, not files
_CHOICES = {
    "solver": ("auto", "scip", "highs"),
    "formulation": ("tight", "state-transition"),
    "search": ("prove", "paper"),
}


@dataclass(frozen=True)
class Options:
    model: str = "auto"  # or pi-gcn, mb-gcn, lp, none or the path of a model file
    solver: str = "auto"
    gap: float = 0.001
    time_limit: float = 600.0
    jobs: int | None = None  # None uses every core
    security: Security = field(default_factory=Security)
    formulation: str = "tight"
    search: str = "prove"
    branching: str = "relpscost"  # or neural, or the path of a model file

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.search == "paper" and self.model == "none":
            raise InputError("the paper's search fixes predictions, so it needs a model")
        if self.branching != "relpscost" and self.solver == "highs":
            raise InputError("a learned branching rule runs in SCIP, not in HiGHS")
        if not 0 <= self.gap <= 1:
            raise InputError(f"gap must be a fraction from 0 to 1 (0.001 is 0.1%), not {self.gap}")
        if not self.time_limit > 0:
            raise InputError(f"time limit must be above 0 seconds, not {self.time_limit}")
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"jobs must be at least 1, not {self.jobs}")
        require_cutoffs(self.security)

    def engine(self, preferred: str) -> str:
        """The solver of a MIP, given the one that is usually faster for its kind."""
        if self.solver != "auto":
            return self.solver
        return preferred if self.branching == "relpscost" else "scip"

    @property
    def files(self) -> list[str]:
        """The model files that these options read."""
        return [name for name in (self.model, self.branching) if name not in BUILT_IN]

    @property
    def cores(self) -> int:
        if self.jobs is not None:
            return self.jobs
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1


def require_cutoffs(security: Security) -> None:
    for name, cutoff in (("PTDF", security.ptdf_cutoff), ("LODF", security.lodf_cutoff)):
        if not (math.isfinite(cutoff) and 0 <= cutoff <= 1):
            raise InputError(f"the {name} cut-off must be from 0 to 1, not {cutoff}")
