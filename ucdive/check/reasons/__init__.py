"""Why a case has no schedule, and where a schedule pays penalties, in the file's own words."""

from ucdive.check.reasons.infeasibility import explain_infeasibility
from ucdive.check.reasons.penalties import describe_penalties

__all__ = ["describe_penalties", "explain_infeasibility"]
