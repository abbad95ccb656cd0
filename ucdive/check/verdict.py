"""What `ucdive.validate` returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """One place where a schedule breaks a rule."""

    rule: str
    """The rule's name, such as "minimum uptime"."""
    element: str
    """The name of the unit, bus, line or other element; empty for the solution as a whole."""
    period: int | None
    """From 1, or None for a rule over the whole horizon."""
    message: str
    """A whole sentence that names the element and the period."""


@dataclass(frozen=True)
class Verdict:
    """Whether a schedule obeys its case, and what it costs. It is true if the schedule is valid.

    Curtailment, overflow, reserve shortfall and surplus are valid where the case prices them.
    """

    cost: float
    """Dollars, recomputed from the case and the schedule, penalties included."""
    violations: tuple[Violation, ...]
    """Every broken rule."""
    curtailment_mwh: float = 0.0
    """Load that is not served, over the horizon."""
    overflow_mwh: float = 0.0
    """Flow above the limits, over the horizon."""
    shortfall_mwh: float = 0.0
    """Reserve that is required but not held, over the horizon."""
    surplus_mwh: float = 0.0
    """Power that no load takes, over the horizon."""
    warnings: tuple[str, ...] = ()
    """What the case seems to ask for, yet gives no means to check."""

    @property
    def valid(self) -> bool:
        """Whether no rule is broken."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid
