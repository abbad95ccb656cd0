"""How thermal units respond to prices when the ramps between periods on are set aside."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Units
from ucdive.model.envelope import Envelope, envelope, segments_below
from ucdive.model.paths import PathCosts, Paths


@dataclass(frozen=True, eq=False)
class LinearCaps:
    """Sizes within a run, and what a start and a coming stop each take off them."""

    slopes: Floats  # (K, G, T)
    widths: Floats  # (3, K, G, T) of the cost segments
    headroom: Floats  # (3, G, T) of output plus reserve
    min_power: Floats  # (G, T)


class Response:
    def __init__(self, units: Units, limits: Envelope | None = None) -> None:
        self.units = units
        limits = limits or envelope(units)
        self.paths = Paths(units, limits)
        # A period on is of four kinds: within a run, its first, its last, or its only one.
        both = np.minimum(limits.start_cap, limits.stop_cap)
        caps = (units.max_power, limits.start_cap, limits.stop_cap, both)
        # Laid out (kind, segment, unit, period), as sums over a short last axis are slow.
        widths = np.stack([segments_below(units, cap) for cap in caps])
        self._widths = np.ascontiguousarray(widths.transpose(0, 3, 1, 2))
        self._slopes = np.ascontiguousarray(units.segment_cost.transpose(2, 0, 1))
        both = np.minimum(limits.start_cap, limits.stop_headroom)
        self._headroom = np.stack([units.max_power, limits.start_cap, limits.stop_headroom, both])

    def widths(self, on: Bools) -> Floats:
        """(K, G, T) how much of each cost segment these sequences may use."""
        return on * np.take_along_axis(self._widths, self._kinds(on)[None, None], axis=0)[0]

    def linear_caps(self) -> LinearCaps:
        """Exact for long runs. Where a run may last one period, a stop takes off too little."""
        once = (self.units.min_up == 1)[:, None]
        widths, headroom = (
            np.stack([within, within - first, np.where(once, first - only, within - last)])
            for within, first, last, only in (self._widths, self._headroom)
        )
        return LinearCaps(self._slopes, widths, headroom, self.units.min_power)

    def costs(
        self, energy: Floats, reserve: Floats, on: Floats, start: Floats, stop: Floats
    ) -> PathCosts:
        """Path costs at the best output, for (G, T) prices paid and costs of the three binaries.

        The reserve price is not negative, so all headroom is sold and output displaces reserve.
        """
        margin = energy - reserve
        loss = np.minimum(self._slopes - margin, 0)
        kinds = np.einsum("kgt,skgt->sgt", loss, self._widths) - reserve * self._headroom
        within, first, last, only = kinds
        stop = stop.copy()
        stop[:, 1:] += (last - within)[:, :-1]
        return PathCosts(
            on=on + within - margin * self.units.min_power,
            start=start + first - within,
            stop=stop,
            single=only - first - last + within,
        )

    def _kinds(self, on: Bools) -> Ints:
        before = np.hstack([self.paths.was_on[:, None], on[:, :-1]])
        after = np.hstack([on[:, 1:], on[:, -1:]])
        return ~before + 2 * ~after
