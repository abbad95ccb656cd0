"""Prices from the duals of a dispatch."""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case
from ucdive.model.builder import gather
from ucdive.model.formulation import Formulation
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.lp import Point
from ucdive.solution.schedule import BindingLimits, Prices


def native_prices(case: Case, model: Formulation, limits: Limits, dispatch: Point) -> Prices:
    energy = dispatch.row_dual[model.balance_rows][case.buses.island]
    reserve = gather(dispatch.row_dual, model.reserve_rows)
    lmp = energy - limits.congestion(dispatch.limit_ids, dispatch.limit_price)
    flexiramp = np.clip(gather(dispatch.row_dual, model.flexiramp.rows), 0, case.flexiramp.penalty)
    at_minimum, at_maximum = gather(dispatch.row_dual, model.energy_rows)
    return replace(
        assemble_prices(case, limits, dispatch, lmp, reserve),
        flex_up=flexiramp[0] / case.step_hours,
        flex_down=flexiramp[1] / case.step_hours,
        energy_limit=np.outer(at_maximum - at_minimum, np.ones(case.periods)),
    )


def assemble_prices(
    case: Case, limits: Limits, dispatch: Point, lmp: Floats, reserve: Floats
) -> Prices:
    """`lmp` (B, T) and `reserve` (R, T) are duals, in $/MW per period."""
    # One more MW of load, or of reserve, could always be left unserved at its penalty.
    lmp = np.where(case.buses.load >= 0, np.minimum(lmp, case.balance_penalty), lmp)
    reserve = np.clip(reserve, 0, case.reserves.penalty)
    island = case.buses.island
    energy = lmp[np.unique(island, return_index=True)[1][island]]
    priced = dispatch.limit_price > 1e-7
    ids = dispatch.limit_ids[priced]
    line, outage, period, sign = limits.keys[ids].T
    hours = case.step_hours
    flow = sign * limits.flows(ids, dispatch.x)
    line_flow = limits.grid.flows(limits.problem.net_injection(dispatch.x))
    return Prices(
        lmp=lmp / hours,
        energy=energy / hours,
        congestion=(lmp - energy) / hours,
        reserve=reserve / hours,
        flow=line_flow,
        interface_flow=case.interfaces.weights @ line_flow,
        binding=BindingLimits(line, outage, period, flow, dispatch.limit_price[priced] / hours),
    )
