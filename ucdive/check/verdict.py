"""What `ucdive.validate` returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    rule: str
    element: str
    period: int | None  # from 1
    message: str  # a whole sentence that names the element and the period


@dataclass(frozen=True)
class Verdict:
    cost: float  # recomputed from the case and the schedule, penalties included
    violations: tuple[Violation, ...]

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid
