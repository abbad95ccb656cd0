"""Rows that limit a total over the whole horizon."""

import numpy as np

from ucdive.arrays import Ints
from ucdive.case.records import Case
from ucdive.model.builder import Builder


def add_energy_limits(build: Builder, case: Case, power: Ints, profiled: Ints, level: Ints) -> Ints:
    """(2, limits) rows for the minima and the maxima, or -1.

    A maximum is written negated, so that like every other requirement it is a lower bound.
    """
    limits, storage = case.energy_limits, case.storage
    hours = case.step_hours * limits.weight
    drawn = limits.storage_rate * ~storage.cyclic
    given = limits.used + drawn @ storage.initial_level
    sides = []
    for name, sign, bound in (("min_energy", 1, limits.lower), ("max_energy", -1, limits.upper)):
        where = np.isfinite(bound)[:, None] & (np.arange(case.periods) == 0)
        least = sign * (bound - given)
        rows = build.rows(name, limits.names, lower=least[:, None], where=where)[:, :1]
        for rate, output in ((limits.unit_rate, power), (limits.profiled_rate, profiled)):
            limit, unit = np.nonzero(rate)
            build.add(rows[limit], sign * rate[limit, unit, None] * hours[limit], output[unit])
        build.add(rows, -sign * drawn, level[:, -1])
        sides.append(rows[:, 0])
    return np.array(sides)
