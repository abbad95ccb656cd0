"""Line limits written out as rows, for solvers that cannot add them lazily.

Shift factors would put every bus in every row. With angle and flow columns, a limit has at most
three entries.
"""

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


def with_line_rows(case: Case, model: NamedMip, columns: Columns, outages: bool) -> NamedMip:
    """Add the normal limits and, with `outages`, the emergency limits, from exact factors."""
    lines = case.lines
    if not len(lines):
        return model
    own = np.arange(len(lines))
    limits = [(own, np.full(len(own), -1), np.zeros(len(own)), lines.normal_limit)]
    if outages and len(case.contingencies):
        line, outage, share = _outage_pairs(case)
        limits.append((line, outage, share, lines.emergency_limit[line]))
    model, flow = _add_flows(case, model, columns["net_injection"])
    spelt = [spell(name) for name in lines.names]
    for line, outage, share, limit in limits:
        pair, period = np.nonzero(np.isfinite(limit))
        watched, out, row = line[pair], outage[pair], np.arange(len(pair))
        keys = [
            f"[{SCENARIO},{spelt[w]},{spelt[o] + ',' if o >= 0 else ''}{t + 1}]"
            for w, o, t in zip(watched.tolist(), out.tolist(), period.tolist(), strict=True)
        ]
        for name, sign in (("eq_flow_max", 1), ("eq_flow_min", -1)):
            terms: list[Term] = [
                (row, flow[watched, period], sign),
                (row, flow[out, period], sign * share[pair]),
                (row, columns["overflow"][watched, period], -1),
            ]
            names = [name + key for key in keys]
            model = add_rows(model, names, terms, -np.inf, limit[pair, period])
    return model


def _outage_pairs(case: Case) -> tuple[Ints, Ints, Floats]:
    """Each monitored line, line out and outage factor that needs rows."""
    grid, lines = Grid(case, Security()), case.lines
    parts = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))]
    rows = 0
    for line in grid.monitored.tolist():
        limited = int(np.isfinite(lines.emergency_limit[line]).sum())
        if not limited:
            continue
        share = grid.outage_factors(line)
        others = grid.outages != line
        needed = others & (np.abs(share) > _NEGLIGIBLE)
        # Outages that leave the line alone all give one row, which may still be the tighter.
        if (lines.emergency_limit[line] < lines.normal_limit[line]).any():
            needed[np.flatnonzero(others & ~needed)[:1]] = True
        rows += 2 * limited * int(needed.sum())
        if rows > MOST_ROWS:
            raise InputError(
                f"{case.source}: the outage limits need more than {MOST_ROWS:,} rows; "
                "use --line-rows base, or leave the line rows to `ucdive solve`"
            )
        share = np.where(np.abs(share) > _NEGLIGIBLE, share, 0)
        parts.append((np.full(needed.sum(), line), grid.outages[needed], share[needed]))
    line_of, outage_of, share_of = (np.concatenate(part) for part in zip(*parts, strict=True))
    return line_of, outage_of, share_of


def _add_flows(case: Case, model: NamedMip, net: Ints) -> tuple[NamedMip, Ints]:
    buses, lines, periods = case.buses, case.lines, case.periods
    slack = np.zeros(net.shape, dtype=bool)
    slack[np.unique(buses.island, return_index=True)[1]] = True
    reach = np.where(slack, 0, np.inf)
    model, angle = add_columns(model, scenario_series("angle", buses.names, periods), -reach, reach)
    model, flow = add_columns(model, scenario_series("flow", lines.names, periods), -np.inf, np.inf)
    angle, flow = angle.reshape(-1, periods), flow.reshape(-1, periods)

    row, susceptance = np.arange(flow.size).reshape(flow.shape), lines.susceptance[:, None]
    terms = [
        (row, flow, np.ones(1)),
        (row, angle[lines.source], -susceptance),
        (row, angle[lines.target], susceptance),
    ]
    model = add_rows(model, scenario_series("eq_flow", lines.names, periods), terms, 0, 0)

    # The slack buses take whatever is left, which the model's own balance rows settle.
    row = np.cumsum(~slack).reshape(net.shape) - 1
    outflows = [
        (row, np.where(slack, -1, net), -1),
        (row[lines.source], np.where(slack[lines.source], -1, flow), 1),
        (row[lines.target], np.where(slack[lines.target], -1, flow), -1),
    ]
    others = [name for name, first in zip(buses.names, slack[:, 0], strict=True) if not first]
    return add_rows(model, scenario_series("eq_outflow", others, periods), outflows, 0, 0), flow
