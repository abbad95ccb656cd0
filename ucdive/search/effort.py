"""What each kind of work has cost and gained, and so which of them deserves a core."""

from bisect import bisect_right
from collections.abc import Mapping
from typing import TypeVar

Work = TypeVar("Work")

# Work that gains nothing still gets this much of the best work's time, as it may yet break through.
_LEAST_SHARE = 0.2


class Effort:
    def __init__(self) -> None:
        self.seconds = 0.0
        self._moments, self._gained = [0.0], [0.0]

    def gain(self, amount: float) -> None:
        """Book money by which the work has narrowed the gap."""
        if amount > 0:
            self._moments.append(self.seconds)
            self._gained.append(self._gained[-1] + amount)

    def pace(self, remaining: float | None = None) -> float:
        """Its gain a second in the later half of its time, as a share of what remains if given."""
        recent = self._gained[-1] - self._gained[bisect_right(self._moments, self.seconds / 2) - 1]
        whole = 1.0 if remaining is None else recent + max(remaining, 1e-9)
        return recent / whole / max(self.seconds / 2, 1e-9)


def by_merit(paces: Mapping[Work, float], seconds: Mapping[Work, float]) -> list[Work]:
    """In the order that makes each one's time proportional to its pace."""
    floor = _LEAST_SHARE * max(paces.values(), default=0) + 1e-12
    return sorted(paces, key=lambda work: seconds[work] / max(paces[work], floor))
