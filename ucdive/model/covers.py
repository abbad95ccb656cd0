"""Rows in the commitments alone that the balance and the reserve imply.

They add nothing to the LP, and they would blur its prices. A MIP solver, though, finds its
knapsack cuts in them, so sub-MIPs carry them.
"""

import numpy as np

from ucdive.case.records import Case
from ucdive.model.builder import assemble, earlier
from ucdive.model.envelope import Envelope
from ucdive.model.formulation import Formulation
from ucdive.model.problem import Covers


def covers(case: Case, limits: Envelope, model: Formulation) -> Covers:
    units, c, period = case.units, model.thermal, np.arange(case.periods)
    load = case.buses.load.sum(axis=0)
    most = case.profiled.max_power.sum(axis=0) + case.storage.max_discharge.sum(axis=0)
    least = case.profiled.min_power.sum(axis=0) - case.storage.max_charge.sum(axis=0)
    least -= case.flexible.demand.sum(axis=0)
    stop_cut = (units.max_power - limits.stop_headroom) * (units.min_up > 1)[:, None]
    terms = [
        (period, units.max_power, c.on),
        (period, limits.start_cap - units.max_power, c.start),
        (period, -stop_cut, earlier(c.stop, -1)),
        (period, 1.0, model.curtail),
        (period, 1.0, model.shortfall),
        (case.periods + period, -units.min_power, c.on),
    ]
    entries = []
    for term in terms:
        rows, values, columns = np.broadcast_arrays(*term)
        entries.append((rows[columns >= 0], columns[columns >= 0], values[columns >= 0]))
    reserve = np.maximum(case.reserves.amount, 0).sum(axis=0)
    matrix = assemble(entries, (2 * case.periods, len(model.problem.mip.cost)))
    return Covers(matrix, np.concatenate([load + reserve - most, least - load]))
