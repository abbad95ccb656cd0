"""A solution file as a result again, once its schedule has passed the check."""

from ucdive.case.records import Security
from ucdive.check.validator import check_stored
from ucdive.errors import InputError
from ucdive.solution.record import Milestone
from ucdive.solution.result import Result
from ucdive.solution.stored import StoredSolution

_UNITCOMMITMENT_JL = Security(ptdf_cutoff=0.005, lodf_cutoff=0.001)


def restored(stored: StoredSolution) -> Result:
    """It is checked with the flow settings that it states, or else as either solver would."""
    claims = stored.claims
    for security in [claims.security] if claims.security else [Security(), _UNITCOMMITMENT_JL]:
        if verdict := check_stored(stored, security):
            break
    else:
        cause = " ".join(filter(None, (verdict.violations[0].message, stored.other_start())))
        raise InputError(f"{stored.source}: it is not valid for {stored.case.source}: {cause}")
    cost = verdict.cost if claims.objective is None else claims.objective
    bound = claims.bound
    return Result(
        status="optimal" if claims.status == "optimal" else "feasible",
        objective=cost,
        bound=bound,
        gap=Milestone(0, cost, bound).gap,
        seconds=claims.seconds or 0.0,
        model=claims.model or "none",
        case=stored.case,
        security=security,
        schedule=stored.schedule(),
        prices=stored.prices(),
        history=claims.history,
    )
