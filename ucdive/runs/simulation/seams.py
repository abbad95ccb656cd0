"""Joining the drafts of a later part to the true schedule.

A draft is kept if the validator accepts it from the true state, and if it then costs no more than
the gap allows. Otherwise its window is solved again, steered towards the next draft: the
look-ahead takes that draft's commitments, and storage must reach the level that it begins at. One
or two windows on, the drafts usually fit again. Every window is checked, as a long minimum time
or an energy limit can break one that is far from the seam.
"""

from dataclasses import dataclass, replace

import numpy as np

from ucdive.case.records import Case
from ucdive.check.validator import check_schedule
from ucdive.runs.simulation.chain import Chain, fits
from ucdive.runs.simulation.parts import Part
from ucdive.runs.simulation.settings import Span
from ucdive.runs.simulation.store import Account, Store, Unusable
from ucdive.runs.simulation.stretch import Stretch

_NOISE = 0.005  # dollars, from the rounding of stored numbers


@dataclass(frozen=True)
class Draft:
    stretch: Stretch  # from the true state
    account: Account

    def holds(self, chain: Chain) -> bool:
        settings, cost = chain.plan.settings, self.account.cost
        verdict = check_schedule(self.stretch.case, self.stretch.schedule, settings.security)
        return verdict.valid and verdict.cost <= cost + settings.gap * abs(cost) + _NOISE

    def kept(self) -> Account:
        """The true state can change what the first starts and stops cost."""
        cost = self.stretch.cost
        seam_cost = cost - self.account.cost
        return replace(self.account, cost=cost, seam_cost=seam_cost * (abs(seam_cost) > _NOISE))

    def replaced_by(self, account: Account) -> Account:
        return replace(
            account,
            repaired=True,
            seam_cost=account.cost - self.account.cost,
            seconds=account.seconds + self.account.seconds,
        )


def next_draft(chain: Chain, parts: list[Part]) -> Draft | None:
    """None if there is none, or if it is damaged or of another input."""
    span = chain.pending[0]
    if not (drafts := _drafts_of(span, parts)):
        return None
    try:
        account = drafts.account(span.number)
        return (
            Draft(drafts.read(span, chain.rules()), account)
            if fits(chain.plan, span, account)
            else None
        )
    except Unusable:
        return None


def steered(chain: Chain, parts: list[Part]) -> Case | None:
    """The next window, bound to lead into the draft after it."""
    if len(chain.pending) < 2 or not (drafts := _drafts_of(chain.pending[1], parts)):
        return None
    plan, span, following = chain.plan, chain.pending[0], chain.pending[1]
    try:
        ending, ahead = (drafts.read(s, plan.rules(s)).schedule for s in (span, following))
    except Unusable:
        return None
    case = plan.window(span._replace(stop=max(span.stop, following.kept_until)))
    kept, units, storage = span.kept_until - span.first, case.units, case.storage
    status, low, high = units.status.copy(), storage.min_level.copy(), storage.max_level.copy()
    fixed = status[:, kept : kept + ahead.on.shape[1]]
    fixed[:] = np.where(fixed < 0, ahead.on[:, : fixed.shape[1]], fixed)
    level = np.clip(ending.level[:, -1], low[:, kept - 1], high[:, kept - 1])
    low[:, kept - 1] = high[:, kept - 1] = level
    storage = replace(storage, min_level=low, max_level=high)
    case = replace(case, units=replace(units, status=status), storage=storage)
    return plan.begun(case, span, chain.last)


def _drafts_of(span: Span, parts: list[Part]) -> Store | None:
    stores = (part.drafts for part in parts if part.first <= span.number <= part.last)
    return next((store for store in stores if store.has(span.number)), None)
