"""From a schedule to values for all the columns of a model."""

from dataclasses import replace

import highspy
import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.clock import Clock
from ucdive.julia.bundle.columns import FAMILIES
from ucdive.julia.bundle.store import Bundle
from ucdive.model.mip import Mip
from ucdive.search.workers.highs import load
from ucdive.solution.schedule import Schedule

_TOLERANCE = 1e-6  # the schedule is itself an LP's answer, and no more exact than that
_SECONDS_PER_COLUMN = 1e-5


def complete(bundle: Bundle, schedule: Schedule, clock: Clock) -> Floats | None:
    """The cheapest values with the schedule's commitments and dispatch, or None if none are found.

    Reserves are shared out afresh, as models differ in what a ramp limit leaves for them.
    """
    mip = bundle.model.mip
    values, held = np.zeros(len(mip.cost)), np.zeros(len(mip.cost), bool)
    above = schedule.power - bundle.case.units.min_power * schedule.on
    for family in FAMILIES:
        if family.decision and family.group not in ("reserves", "flexiramp"):
            table = bundle.columns[family.name]
            decided = above if family.name == "prod_above" else getattr(schedule, family.decision)
            values[table[table >= 0]], held[table[table >= 0]] = decided[table >= 0], True

    rest = _others(mip, values, held)
    # The time may be up, and this step stands between the search's work and a result.
    seconds = max(0.2 * clock.left, 1 + _SECONDS_PER_COLUMN * len(mip.cost))
    for relax in (True, False):  # starts and stops usually come out whole by themselves
        highs = load(rest, relax=relax)
        highs.setOptionValue("time_limit", min(seconds, 60.0))
        highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        highs.setOptionValue("mip_rel_gap", 1e-9)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        x = np.array(highs.getSolution().col_value)[: len(rest.cost)]
        if np.abs(x - np.round(x))[rest.integer].max(initial=0) <= _TOLERANCE:
            break
    values[~held] = x
    return values


def _others(mip: Mip, values: Floats, held: Bools) -> Mip:
    """The model over the columns that are not held. Rows left empty are the final check's."""
    matrix, moved = mip.matrix[:, ~held], mip.matrix @ values
    rows = np.diff(matrix.indptr) > 0
    return replace(
        mip,
        cost=mip.cost[~held],
        offset=mip.offset + float(mip.cost @ values),
        lower=mip.lower[~held],
        upper=mip.upper[~held],
        integer=mip.integer[~held],
        matrix=matrix[rows],
        row_lower=(mip.row_lower - moved)[rows],
        row_upper=(mip.row_upper - moved)[rows],
    )
