"""Where, when and by how much a schedule pays penalties, such as for curtailed load."""

import numpy as np

from ucdive.case.records import Case
from ucdive.case.wording import counted, first_few, quoted
from ucdive.check.reasons.phrases import amount, when
from ucdive.solution.schedule import Schedule
from ucdive.solution.slack import used_slacks

_SHOWN = 3


def describe_penalties(case: Case, schedule: Schedule) -> tuple[str, ...]:
    """One sentence for each kind of penalty that the schedule pays, the worst elements first."""
    sentences = []
    for _, title, kind, names, mw, price in used_slacks(case, schedule):
        used = mw > 0
        cost = (mw * np.where(np.isfinite(price), price, 0)).sum()
        count = int(used.any(axis=1).sum())
        worst = [
            f"{quoted(names[row])} (up to {amount(mw[row].max())} MW in {when(used[row])})"
            for row in np.argsort(-mw.sum(axis=1), kind="stable")[: min(count, _SHOWN)]
        ]
        where = kind if count == 1 else counted(count, kind)
        if count > _SHOWN:
            where += f" in {when(used.any(axis=0))}"
        sentences.append(
            f"{title}: {amount(mw.sum() * case.step_hours)} MWh, costing ${cost:,.2f}, at "
            f"{where}{':' if count > 1 else ''} {first_few(worst, count)}"
        )
    return tuple(sentences)
