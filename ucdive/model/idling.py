"""Units that lose nothing by staying on."""

from dataclasses import replace

import numpy as np

from ucdive.case.records import Case


def keep_idle_units_on(case: Case) -> Case:
    """The same case, with these units must-run. The optimal cost is unchanged.

    A unit that idles at 0 MW for free can copy any schedule while staying on, provided that its
    ramps allow whatever a start and a stop would. Left free, its ties would swamp the search.
    """
    u = case.units
    most = np.maximum(u.max_power.max(axis=1), u.initial_power)
    idles = (
        ((u.min_power == 0) & (u.min_cost <= 0) & (u.status != 0)).all(axis=1)
        & (u.startup_cost >= 0).all(axis=1)
        & (np.minimum(u.startup_limit, most) <= u.ramp_up)
        & (np.minimum(u.shutdown_limit, most) <= u.ramp_down)
        & (u.initial_power >= 0)
        & ((u.shutdown_cost >= 0) & (u.startup_surcharge >= 0)).all(axis=1)
        # Being off, starting and stopping are all worth something to these products.
        & ~case.reserves.eligible[case.reserves.offline].any(axis=0)
        & ~case.flexiramp.eligible.any(axis=0)
    )
    free_start = (u.startup_cost == 0).all(axis=1) & (-u.initial_status >= u.min_down)
    free_start &= (u.startup_surcharge[:, 0] == 0) & (u.startup_floor == 0)
    stays = idles & ((u.initial_status > 0) | free_start)
    return replace(case, units=replace(u, must_run=u.must_run | stays[:, None]))
