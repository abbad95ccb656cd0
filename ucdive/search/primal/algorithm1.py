"""Algorithm 1 of Qin and Yu: which predicted commitments each sub-MIP fixes."""

import numpy as np

from ucdive.arrays import Bools
from ucdive.search.guess.prediction import Hint
from ucdive.search.relaxation.submodel import Fixing

THRESHOLD = 0.95
RATIOS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.75)


def dives(hint: Hint, plan: Bools) -> list[tuple[str, Fixing]]:
    """For each ratio, fix that share of the accurate commitments, the most accurate first.

    Entries where `plan` departs from the prediction stay free, since it has to depart there.
    """
    confidence = np.maximum(hint.on, 1 - hint.on).ravel()
    accuracy = np.where(plan == (hint.on >= 0.5), hint.accuracy, 0).ravel()
    order = np.lexsort((-confidence, -accuracy))[: np.count_nonzero(accuracy >= THRESHOLD)]
    rank = np.full(plan.size, plan.size)
    rank[order] = np.arange(len(order))
    place = rank.reshape(plan.shape)
    return [(f"dive at {r:.0%}", Fixing.of(plan, place < int(r * len(order)))) for r in RATIOS]
