"""Whether a case has any schedule. HiGHS gets the hard flow limits as its schedules break them."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import highspy
import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case, Security
from ucdive.check.switching import Flows
from ucdive.check.wording import checks_base_case, checks_outages
from ucdive.model.tight import build_tight
from ucdive.search.workers.highs import load

_ROWS_PER_ROUND = 50  # of each kind
_TOLERANCE_MW = 1e-4  # above HiGHS's, or a row would be added for ever
_Status = highspy.HighsModelStatus


def is_feasible(
    case: Case, security: Security, seconds: float, interrupted: Callable[[], bool]
) -> bool | None:
    """None if HiGHS cannot tell in time."""
    deadline = time.monotonic() + seconds
    problem = build_tight(case).problem
    mip, buses = problem.mip, len(case.buses)
    if (mip.lower > mip.upper + 1e-9).any() or (mip.row_lower > mip.row_upper + 1e-9).any():
        return False
    highs = load(replace(mip, cost=np.zeros_like(mip.cost)), relax=False)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(interrupted()))
    while (left := deadline - time.monotonic()) > 0 and not interrupted():
        highs.setOptionValue("time_limit", left)
        highs.run()
        status = highs.getModelStatus()
        if status != _Status.kOptimal:
            return (
                False if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible) else None
            )
        x = np.array(highs.getSolution().col_value)[: len(mip.cost)]
        broken = list(_broken_limits(case, security, problem.net_injection(x)))
        if not broken:
            return True
        for period, factors, excess in broken:
            row = factors @ problem.injection[period * buses : (period + 1) * buses]
            columns = np.flatnonzero(row).astype(np.int32)
            highs.addRow(-np.inf, row @ x - excess, len(columns), columns, row[columns])
    return None


def _broken_limits(
    case: Case, security: Security, injection: Floats
) -> Iterator[tuple[int, Floats, float]]:
    """For each, its period, the MW by which each bus's injection worsens it, and its excess."""
    if not (checks_base_case(case) or checks_outages(case, security)):
        return
    lines, interfaces, flows = case.lines, case.interfaces, Flows(case, security)
    flow = flows.base(injection)
    net = interfaces.weights @ flow
    normal = np.where(np.isinf(lines.penalty), lines.normal_limit, np.inf)
    for sign, by_angle, limit in (
        (-1, lines.angle_flows[0], interfaces.lower),
        (1, lines.angle_flows[1], interfaces.upper),
    ):
        most = np.minimum(normal, np.where(lines.in_service, sign * by_angle[:, None], np.inf))
        for line, t, excess in _worst(sign * flow - most):
            yield t, sign * flows.grid(t).shift_factors(line), excess
        beyond = np.where(np.isinf(interfaces.penalty), sign * (net - limit), 0)
        for interface, t, excess in _worst(beyond):
            weights, grid = interfaces.weights[interface], flows.grid(t)
            factors = np.zeros(len(injection))
            for member in np.flatnonzero(weights).tolist():
                factors += sign * weights[member] * grid.shift_factors(member)
            yield t, factors, excess
    emergency = np.where(np.isinf(lines.penalty), lines.emergency_limit, np.inf)
    peak, cause = flows.worst_outages(flow, emergency)
    for line, t, excess in _worst(np.where(cause >= 0, peak, 0) - emergency):
        grid, out = flows.grid(t), int(cause[line, t])
        share = grid.outage_factor(line, out)
        factors = grid.shift_factors(line) + share * grid.shift_factors(out)
        yield t, np.sign(flow[line, t] + share * flow[out, t]) * factors, excess


def _worst(excess: Floats) -> list[tuple[int, int, float]]:
    places = np.argwhere(excess > _TOLERANCE_MW).tolist()
    found = [(row, period, float(excess[row, period])) for row, period in places]
    return sorted(found, key=lambda place: -place[2])[:_ROWS_PER_ROUND]
