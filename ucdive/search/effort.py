"""What each kind of work has cost and gained, and so which of them deserves a core."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from math import isfinite
from typing import TypeVar

from ucdive.clock import Clock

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

    @contextmanager
    def timed(self, clock: Clock, gap: Callable[[], float]) -> Iterator[None]:
        """Book a piece of work in this process, and by how much `gap` fell meanwhile."""
        began, before = clock.elapsed, gap()
        yield
        self.seconds += clock.elapsed - began
        if isfinite(fall := before - gap()):
            self.gain(fall)

    def pace(self, remaining: float | None = None) -> float:
        """Its gain a second in the later half of its time, as a share of what remains if given."""
        recent = self._gained[-1] - self._gained[bisect_right(self._moments, self.seconds / 2) - 1]
        whole = 1.0 if remaining is None else recent + max(remaining, 1e-9)
        return recent / whole / max(self.seconds / 2, 1e-9)


@dataclass(frozen=True)
class Standing:
    effort: Effort
    delay: float  # seconds that it counts as having had already
    remaining: float | None = None  # the gap that it has to close, if not the same for all
    weight: float = 1.0


def by_merit(works: Mapping[Work, Standing], trial: float) -> list[Work]:
    """In the order that makes each one's time proportional to its pace.

    For its first `trial` seconds, work is taken to be as good as the best.
    """
    paces = {work: each.effort.pace(each.remaining) for work, each in works.items()}
    best = max(paces.values(), default=0) + 1e-12

    def spent(work: Work) -> float:
        seconds, delay = works[work].effort.seconds, works[work].delay
        young = seconds < trial
        pace = best if young else max(paces[work], _LEAST_SHARE * best)
        return (seconds + delay) / (pace * works[work].weight)

    return sorted(works, key=spent)
