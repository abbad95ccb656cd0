"""The rules of the grid: curtailment, surplus, links, balance and flow limits."""

from collections.abc import Callable

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case, Security
from ucdive.check.findings import TOLERANCE, Findings
from ucdive.check.switching import Flows
from ucdive.check.verdict import Violation
from ucdive.check.wording import checks_base_case, checks_outages
from ucdive.solution.accounts import curtailable, most_surplus, net_injection
from ucdive.solution.schedule import Schedule


def prepare_flows(
    case: Case, security: Security, stopped: Callable[[], bool] = lambda: False
) -> Flows | None:
    """Do the part of the flow check that needs no schedule; it may run in another thread.

    While the returned object is held, every check of a case on the same grid uses that work.
    """
    if not (checks_base_case(case) or checks_outages(case, security)):
        return None
    flows = Flows(case, security)
    flows.prepare(stopped)
    return flows


def check_grid(case: Case, schedule: Schedule, security: Security, found: list[Violation]) -> None:
    bus, links = Findings(found, "bus", case.buses.names), case.links
    bus.within("curtailment", schedule.curtail, 0, curtailable(case), "curtails {} MW")
    bus.within("surplus", schedule.surplus, 0, most_surplus(case), "has a surplus of {} MW")
    Findings(found, "link", links.names).within(
        "link flow", schedule.link_flow, links.min_flow, links.max_flow, "carries {} MW"
    )
    injection = net_injection(case, schedule)
    _check_balance(case, injection, found)
    check_lines(case, schedule.overflow, injection, security, found, schedule.interface_overflow)


def check_lines(
    case: Case,
    overflow: Floats,
    injection: Floats,
    security: Security,
    found: list[Violation],
    interface_overflow: Floats | None = None,
) -> None:
    lines, interfaces = case.lines, case.interfaces
    if interface_overflow is None:
        interface_overflow = np.zeros(interfaces.penalty.shape)
    line = Findings(found, "line", lines.names)
    interface = Findings(found, "interface", interfaces.names)
    overflow = _paid_for(line, overflow, lines.penalty)
    interface_overflow = _paid_for(interface, interface_overflow, interfaces.penalty)
    outages = checks_outages(case, security)
    if not (outages or checks_base_case(case)):
        return
    flows = Flows(case, security)
    flow = flows.base(injection)
    line.flag(
        "normal flow limit",
        ~(np.abs(flow) <= lines.normal_limit + overflow + TOLERANCE),
        "carries {} MW, above its normal limit of {} plus the stated overflow of {}",
        np.abs(flow),
        lines.normal_limit,
        overflow,
    )
    _check_angles(case, flow, line)
    net = interfaces.weights @ flow
    for side, beyond, limit in (
        ("below its lower", interfaces.lower - net, interfaces.lower),
        ("above its upper", net - interfaces.upper, interfaces.upper),
    ):
        words = f"carries {{}} MW, {side} limit of {{}} by more than the stated overflow of {{}}"
        broken = beyond > interface_overflow + TOLERANCE
        interface.flag("interface flow limit", broken, words, net, limit, interface_overflow)
    if not outages:
        return
    peak, cause = flows.worst_outages(flow, lines.emergency_limit + overflow + TOLERANCE)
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


def _check_balance(case: Case, injection: Floats, found: list[Violation]) -> None:
    _, first, island = np.unique(case.buses.island, return_index=True, return_inverse=True)
    surplus = np.array([np.bincount(island, weights=column) for column in injection.T]).T
    kind = "the island of bus" if len(first) > 1 else "the grid around bus"
    islands = Findings(found, kind, [case.buses.names[bus] for bus in first])
    islands.flag("power balance", surplus > TOLERANCE, "has {} MW too much", surplus)
    islands.flag("power balance", surplus < -TOLERANCE, "is short of {} MW", -surplus)


def _paid_for(element: Findings, overflow: Floats, penalty: Floats) -> Floats:
    """The stated overflow that widens a limit. A hard limit has none."""
    hard = np.isinf(penalty)
    words = "has an overflow of {} MW"
    element.flag("negative overflow", overflow < -TOLERANCE, words, overflow)
    element.flag(
        "hard limit", hard & (overflow > TOLERANCE), words + ", but its limits are hard", overflow
    )
    return np.where(hard, 0, np.maximum(overflow, 0))


def _check_angles(case: Case, flow: Floats, line: Findings) -> None:
    lines = case.lines
    if not np.isfinite([lines.min_angle, lines.max_angle]).any():
        return
    live = lines.in_service & (lines.susceptance != 0)[:, None]
    mw_per_radian = np.where(live, (lines.base_mva * lines.susceptance)[:, None], 1)
    angle = flow / mw_per_radian + lines.phase_shift[:, None]
    low, high = lines.min_angle[:, None], lines.max_angle[:, None]
    broken = live & (np.maximum(low - angle, angle - high) * np.abs(mw_per_radian) > TOLERANCE)
    words = "has an angle difference of {} degrees, outside its limits of {} and {}"
    line.flag("angle limit", broken, words, *map(np.degrees, (angle, low, high)))
