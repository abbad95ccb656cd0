"""The reasons of a case that is known to be infeasible."""

from collections.abc import Callable

from ucdive.case.records import Case, Security
from ucdive.check.reasons.conflict import search_conflict
from ucdive.check.reasons.energy import energy_conflicts, storage_conflicts
from ucdive.check.reasons.totals import balance_conflicts, reserve_conflicts
from ucdive.check.reasons.units import unit_conflicts

_SHOWN = 10


def explain_infeasibility(
    case: Case,
    seconds: float,
    interrupted: Callable[[], bool] = lambda: False,
    security: Security | None = None,
) -> tuple[str, ...]:
    """Sentences that name units, periods and rules in conflict; never none.

    Call it only once infeasibility is proven. Direct checks cost no time. If they find nothing,
    a search for a smallest set of conflicting rules runs for up to `seconds`, or until
    `interrupted` returns true. `security` matters only for hard flow limits.
    """
    reasons = direct_conflicts(case)
    if len(reasons) > _SHOWN:
        return (*reasons[:_SHOWN], f"and {len(reasons) - _SHOWN:,} more conflicts")
    return tuple(reasons or search_conflict(case, security or Security(), seconds, interrupted))


def direct_conflicts(case: Case) -> list[str]:
    """Conflicts that need no solver. Each one alone proves the case infeasible."""
    # The totals count each unit as surely on or off, which means nothing if it must be both.
    system = unit_conflicts(case) or [
        *balance_conflicts(case),
        *reserve_conflicts(case),
        *energy_conflicts(case),
    ]
    return [*system, *storage_conflicts(case)]
