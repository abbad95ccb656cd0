"""The rules of the grid: curtailment, balance and line limits."""

from collections.abc import Callable

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case, Security
from ucdive.check.findings import TOLERANCE, Findings
from ucdive.check.flows import power_flow
from ucdive.check.verdict import Violation
from ucdive.check.wording import checks_outages
from ucdive.solution.accounts import curtailable, net_injection
from ucdive.solution.schedule import Schedule


def prepare_flows(
    case: Case, security: Security, stopped: Callable[[], bool] = lambda: False
) -> object:
    """Do the part of the flow check that needs no schedule; it may run in another thread.

    While the returned object is held, every check of a case on the same grid uses that work.
    """
    if not (checks_outages(case, security) or np.isfinite(case.lines.normal_limit).any()):
        return None
    grid = power_flow(case, security)
    grid.prepare(stopped)
    return grid


def check_grid(case: Case, schedule: Schedule, security: Security, found: list[Violation]) -> None:
    Findings(found, "bus", case.buses.names).within(
        "curtailment", schedule.curtail, 0, curtailable(case), "curtails {} MW"
    )
    injection = net_injection(case, schedule)
    _check_balance(case, injection, found)
    check_lines(case, schedule.overflow, injection, security, found)


def _check_balance(case: Case, injection: Floats, found: list[Violation]) -> None:
    _, first, island = np.unique(case.buses.island, return_index=True, return_inverse=True)
    surplus = np.array([np.bincount(island, weights=column) for column in injection.T]).T
    kind = "the island of bus" if len(first) > 1 else "the grid around bus"
    islands = Findings(found, kind, [case.buses.names[bus] for bus in first])
    islands.flag("power balance", surplus > TOLERANCE, "has {} MW too much", surplus)
    islands.flag("power balance", surplus < -TOLERANCE, "is short of {} MW", -surplus)


def check_lines(
    case: Case, overflow: Floats, injection: Floats, security: Security, found: list[Violation]
) -> None:
    lines = case.lines
    line = Findings(found, "line", lines.names)
    line.flag("negative overflow", overflow < -TOLERANCE, "has an overflow of {} MW", overflow)
    outages = checks_outages(case, security)
    if not outages and not np.isfinite(lines.normal_limit).any():
        return
    grid = power_flow(case, security)
    flow = grid.base(injection)
    allowance = np.maximum(overflow, 0) + TOLERANCE
    line.flag(
        "normal flow limit",
        ~(np.abs(flow) <= lines.normal_limit + allowance),
        "carries {} MW, above its normal limit of {} plus the stated overflow of {}",
        np.abs(flow),
        lines.normal_limit,
        overflow,
    )
    if not outages:
        return
    peak, cause = grid.worst_outages(flow, lines.emergency_limit + allowance)
    line.flag(
        "emergency flow limit",
        cause >= 0,
        "carries {} MW when line {} is out, "
        "above its emergency limit of {} plus the stated overflow of {}",
        peak,
        np.array(lines.names, dtype=object)[cause],
        lines.emergency_limit,
        overflow,
    )
