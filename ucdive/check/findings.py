"""Turning masks of broken rules into sentences."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ucdive.arrays import Bools, Floats
from ucdive.case.wording import quoted
from ucdive.check.verdict import Violation

TOLERANCE = 0.01  # MW or MWh, as in UnitCommitment.jl
# A solution of the wrong case breaks rules by the million, and nobody reads that far.
LISTED_PER_RULE = 200


@dataclass(frozen=True)
class Findings:
    """Adds violations by one kind of element to a shared list.

    Arrays are (elements, T), or (elements,) for a rule over the whole horizon.
    """

    found: list[Violation]
    kind: str
    names: Sequence[str]

    def flag(self, rule: str, broken: Bools, words: str, *values: ArrayLike) -> None:
        """Each {} in `words` takes the entry of one of `values` at the broken place."""
        if not broken.any():
            return
        places = np.argwhere(broken)
        arrays = [np.broadcast_to(value, broken.shape) for value in values]
        for place in places[:LISTED_PER_RULE].tolist():
            name, period = self.names[place[0]], place[1] + 1 if len(place) > 1 else None
            what = words.format(*(_spell(array[tuple(place)]) for array in arrays))
            when = f"In period {period}" if period else "Over the horizon"
            message = f"{when}, {self.kind} {quoted(name)} {what}."
            self.found.append(Violation(rule, name, period, message))
        if (rest := len(places) - LISTED_PER_RULE) > 0:
            message = f"The rule {quoted(rule)} is broken {rest:,} more times."
            self.found.append(Violation(rule, "", None, message))

    def at_most(self, rule: str, value: Floats, limit: ArrayLike, words: str) -> None:
        self.flag(rule, value - np.asarray(limit) > TOLERANCE, words, value, limit)

    def at_least(self, rule: str, value: Floats, limit: ArrayLike, words: str) -> None:
        self.flag(rule, np.asarray(limit) - value > TOLERANCE, words, value, limit)

    def within(self, rule: str, value: Floats, low: ArrayLike, high: ArrayLike, words: str) -> None:
        self.at_least(rule, value, low, words + ", below the minimum of {}")
        self.at_most(rule, value, high, words + ", above the maximum of {}")


def _spell(value: object) -> str:
    if isinstance(value, float):
        return f"{round(float(value), 3) + 0.0:,.12g}"
    return quoted(str(value)) if isinstance(value, str) else str(value)
