"""Units whose only way into the grid is a line too small for them."""

from dataclasses import dataclass, replace

import numpy as np

from ucdive.arrays import Ints
from ucdive.case.records import Case, Units
from ucdive.model.envelope import segments_below

_HARD = 1e6  # $/MW that stand for a hard limit


@dataclass(frozen=True, eq=False)
class Outlets:
    limits: Ints  # (n, 4) line, -1 for the base case, period, sign
    units: Units  # derated to what they can deliver without overflow, for guessing only


def narrow_outlets(case: Case) -> Outlets:
    lines, units = case.lines, case.units
    live = np.flatnonzero(lines.susceptance != 0)
    ends = np.concatenate([lines.source[live], lines.target[live]])
    outlet, sign = np.zeros((2, len(case.buses)), int)
    outlet[ends], sign[ends] = np.tile(live, 2), np.repeat([1, -1], len(live))
    leaf = np.bincount(ends, minlength=len(outlet)) == 1
    alone = np.flatnonzero((leaf & (np.bincount(units.bus, minlength=len(leaf)) == 1))[units.bus])
    bus = units.bus[alone]
    cap = np.full(units.min_power.shape, np.inf)
    cap[alone] = lines.normal_limit[outlet[bus]] + case.buses.load[bus]
    unit, period = np.nonzero(cap < units.max_power)
    bus = units.bus[unit]
    limits = np.stack([outlet[bus], np.full(len(bus), -1), period, sign[bus]], axis=1)
    if not len(limits):
        return Outlets(limits, units)
    min_cost = units.min_cost.copy()
    unavoidable = np.maximum(units.min_power - cap, 0)[unit, period]
    min_cost[unit, period] += unavoidable * np.minimum(lines.penalty[outlet[bus], period], _HARD)
    return Outlets(limits, replace(units, segment_mw=segments_below(units, cap), min_cost=min_cost))
