"""Flexible ramping products: how far the units could move their output by the next period.

The product is that of Wang and Hobbs, "Real-time markets for flexiramp: a stochastic unit
commitment-based analysis", IEEE Transactions on Power Systems 31(2), 2016. More of it never
hurts, so of their limits on a unit's part only the upper ones are written.
"""

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Case
from ucdive.model.builder import Builder, earlier
from ucdive.model.envelope import Envelope
from ucdive.model.thermal import ThermalColumns


class FlexirampColumns:
    """Adds itself to a model. Arrays of two stand for up and down."""

    def __init__(self, build: Builder, case: Case, limits: Envelope, c: ThermalColumns) -> None:
        self._units, self._limits = case.units, limits
        products = case.flexiramp
        ahead = np.arange(case.periods) < case.periods - 1
        self._provides = any_along(products.eligible, 0)[:, None] & ahead
        self.shortfall: Ints = np.zeros((2, 0, case.periods), int)
        self.rows: Ints = self.shortfall
        if not products:
            return
        # A unit that starts must reach its minimum, so its part, and the total, may be negative.
        most = np.maximum(case.units.max_power, _next(case.units.max_power))
        shortfall, rows = [], []
        for way, parts in zip(("up", "down"), self._add_parts(build, c, most), strict=True):
            missing = build.columns(
                f"{way}_flexiramp_shortfall",
                products.names,
                cost=products.penalty,
                upper=products.amount + products.eligible @ most,
                where=ahead & np.isfinite(products.penalty),
            )
            needed = build.rows(
                f"{way}_flexiramp", products.names, (1, missing), lower=products.amount, where=ahead
            )
            product, unit = np.nonzero(products.eligible)
            build.add(needed[product], 1, parts[unit])
            shortfall.append(missing)
            rows.append(needed)
        self.shortfall, self.rows = np.array(shortfall), np.array(rows)

    def room(self, on: Bools, power: Floats) -> Floats:
        """(2, G, T) the most that each unit provides. An LP leaves what is spare anywhere."""
        if not self._provides.any():
            return np.zeros((2, *on.shape))
        units, limits = self._units, self._limits
        top = _next(np.where(on & ~_next(on), limits.stop_cap, units.max_power))
        rise = np.where(on, units.ramp_up[:, None], _next(limits.start_cap))
        up = np.minimum(top - power, rise)
        down = np.minimum(power - _next(units.min_power), units.ramp_down[:, None])
        return np.where(_next(on), [up, down], [0 * power, power]) * self._provides

    def _add_parts(self, build: Builder, c: ThermalColumns, most: Floats) -> list[Ints]:
        units, limits, where = self._units, self._limits, self._provides
        up, down = (
            build.columns(f"{way}_flexiramp", units.names, lower=-most, upper=most, where=where)
            for way in ("up", "down")
        )
        on, start, stop = (earlier(columns, -1) for columns in (c.on, c.start, c.stop))
        low, high = _next(units.min_power), _next(units.max_power)
        rise, fall = (np.minimum(ramp[:, None], most) for ramp in (units.ramp_up, units.ramp_down))
        last = (-limits.stop_cap, stop)
        stops_later = (high - _next(limits.stop_cap), earlier(c.stop, -2))
        families = {
            "up_flexiramp_range": [(1, up), (1, c.power), (-high, on), stops_later, last],
            "up_flexiramp_rate": [(1, up), (-rise, on), (rise - _next(limits.start_cap), start)],
            "down_flexiramp_range": [(1, down), (-1, c.power), (low, on)],
            "down_flexiramp_rate": [(1, down), (-fall, on), last],
        }
        for name, terms in families.items():
            build.rows(name, units.names, *terms, upper=0, where=where)
        return [up, down]


def _next(series: np.ndarray) -> np.ndarray:
    """Each period's successor. The last period stands in for its own."""
    return np.hstack([series[:, 1:], series[:, -1:]])
