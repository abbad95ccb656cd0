"""Flow limits written out as rows, for solvers that cannot add them lazily.

Shift factors would put every bus in every row. With angle and flow columns, a line's limit has at
most three entries.
"""

from typing import NamedTuple

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case, Security
from ucdive.errors import InputError
from ucdive.julia.bundle.columns import Columns
from ucdive.julia.bundle.extend import Term, add_columns, add_rows
from ucdive.julia.bundle.names import SCENARIO, NamedMip, scenario_series, spell
from ucdive.model.grid import Grid

MOST_ROWS = 4_000_000
_NEGLIGIBLE = 1e-9  # rounding noise in an outage factor


class _Limits(NamedTuple):
    """Each holds the flow on `line`, plus `share` of that on `outage`, within `limit` both ways."""

    line: Ints
    outage: Ints  # -1 in the base case
    period: Ints
    share: Floats
    limit: Floats


def with_line_rows(case: Case, model: NamedMip, columns: Columns, outages: bool) -> NamedMip:
    """Add the base case's limits and, with `outages`, the emergency limits, from exact factors."""
    lines = case.lines
    if not len(lines):
        return model
    line, period = np.nonzero(np.isfinite(lines.normal_limit) & lines.in_service)
    normal = lines.normal_limit[line, period]
    kinds = [_Limits(line, np.full(len(line), -1), period, np.zeros(len(line)), normal)]
    if outages and len(case.contingencies):
        kinds.append(_emergency_limits(case))
    model, flow = _add_flows(case, model, columns["net_injection"])
    spelt = [spell(name) for name in lines.names]
    for line, outage, period, share, limit in kinds:
        row = np.arange(len(line))
        keys = [
            f"[{SCENARIO},{spelt[w]},{spelt[o] + ',' if o >= 0 else ''}{t + 1}]"
            for w, o, t in zip(line.tolist(), outage.tolist(), period.tolist(), strict=True)
        ]
        for name, sign in (("eq_flow_max", 1), ("eq_flow_min", -1)):
            terms: list[Term] = [
                (row, flow[line, period], sign),
                (row, flow[outage, period], sign * share),
                (row, columns["overflow"][line, period], -1),
            ]
            model = add_rows(model, [name + key for key in keys], terms, -np.inf, limit)
    return _add_interfaces(case, model, flow, columns["interface_overflow"])


def _emergency_limits(case: Case) -> _Limits:
    grid, lines = Grid(case, Security()), case.lines
    parts: list[tuple[np.ndarray, ...]] = [(np.zeros(0, np.int64),) * 3 + (np.zeros(0),) * 2]
    rows = 0
    for number, factors in enumerate(grid.topologies):
        outages = factors.topology.outages
        for line in grid.monitored.tolist() if len(outages) else ():
            limit = lines.emergency_limit[line]
            periods = np.flatnonzero(
                (grid.topology == number) & np.isfinite(limit) & lines.in_service[line]
            )
            if not len(periods):
                continue
            share = factors.outage_factors(line)
            share = np.where(np.abs(share) > _NEGLIGIBLE, share, 0)
            others = outages != line
            needed = others & (share != 0)
            # Outages that leave the line alone all give one row, which may still be the tighter.
            if (limit < lines.normal_limit[line]).any():
                needed[np.flatnonzero(others & ~needed)[:1]] = True
            rows += 2 * len(periods) * int(needed.sum())
            if rows > MOST_ROWS:
                raise InputError(
                    f"{case.source}: the outage limits need more than {MOST_ROWS:,} rows; "
                    "use --line-rows base, or leave the line rows to `ucdive solve`"
                )
            table = line, outages[needed, None], periods, share[needed, None], limit[periods]
            parts.append(tuple(part.ravel() for part in np.broadcast_arrays(*table)))
    return _Limits(*(np.concatenate(part) for part in zip(*parts, strict=True)))


def _add_flows(case: Case, model: NamedMip, net: Ints) -> tuple[NamedMip, Ints]:
    """Angles are scaled so that a flow is in MW. Angle limits become the flows' bounds."""
    buses, lines, periods = case.buses, case.lines, case.periods
    slack = np.zeros(net.shape, dtype=bool)
    slack[np.unique(buses.island, return_index=True)[1]] = True
    reach = np.where(slack, 0, np.inf)
    model, angle = add_columns(model, scenario_series("angle", buses.names, periods), -reach, reach)
    least, most = np.where(lines.in_service, lines.angle_flows[..., None], 0)
    model, flow = add_columns(model, scenario_series("flow", lines.names, periods), least, most)
    angle, flow = angle.reshape(-1, periods), flow.reshape(-1, periods)

    row = np.arange(flow.size).reshape(flow.shape)
    susceptance, shift = (
        values[:, None] * lines.in_service for values in (lines.susceptance, lines.shift_flow)
    )
    terms = [
        (row, flow, np.ones(1)),
        (row, angle[lines.source], -susceptance),
        (row, angle[lines.target], susceptance),
    ]
    model = add_rows(model, scenario_series("eq_flow", lines.names, periods), terms, shift, shift)

    # The slack buses take whatever is left, which the model's own balance rows settle.
    row = np.cumsum(~slack).reshape(net.shape) - 1
    outflows = [
        (row, np.where(slack, -1, net), -1),
        (row[lines.source], np.where(slack[lines.source], -1, flow), 1),
        (row[lines.target], np.where(slack[lines.target], -1, flow), -1),
    ]
    others = [name for name, first in zip(buses.names, slack[:, 0], strict=True) if not first]
    return add_rows(model, scenario_series("eq_outflow", others, periods), outflows, 0, 0), flow


def _add_interfaces(case: Case, model: NamedMip, flow: Ints, overflow: Ints) -> NamedMip:
    interfaces = case.interfaces
    interface, line = np.nonzero(interfaces.weights)
    weight = interfaces.weights[interface, line, None]
    for name, sign, limit in (("max", 1, interfaces.upper), ("min", -1, interfaces.lower)):
        if not (limited := np.isfinite(limit)).any():
            continue
        row = np.cumsum(limited).reshape(limited.shape) - 1
        terms: list[Term] = [
            (row[interface], np.where(limited[interface], flow[line], -1), sign * weight),
            (row, np.where(limited, overflow, -1), -1),
        ]
        every = scenario_series(f"eq_interface_{name}", interfaces.names, case.periods)
        names = np.array(every, dtype=object)[limited.ravel()].tolist()
        model = add_rows(model, names, terms, -np.inf, sign * limit[limited])
    return model
