"""Algorithm 1 of Qin and Yu: which predicted commitments each sub-MIP fixes."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.search.relaxation.submodel import Fixing

THRESHOLD = 0.95
RATIOS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.75)


@dataclass(frozen=True, eq=False)
class Hint:
    """A prediction, as the search sees it."""

    on: Floats  # (G, T) probability
    accuracy: Floats  # (G, T) chance that rounding it is right
    limits: Ints  # (n, 4) line limits expected to bind: line, outage or -1, period, sign
    learned: bool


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
