"""Links from MATPOWER's DC lines, as its `toggle_dcline` defines them."""

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.errors import InputError
from ucdive.formats.matpower.costs import file_curve
from ucdive.formats.matpower.tables import DC_COLUMN, MatpowerCase, Section


def links(grid: MatpowerCase, names: list[str], live: Bools, most: float) -> Section:
    """`most` is more than any line could carry, and stands in for an infinite limit."""
    source, target = (grid.bus_rows("dcline", DC_COLUMN[end]) for end in ("F_BUS", "T_BUS"))
    grid.require_numbers("dcline", "BR_STATUS PF LOSS0 LOSS1")
    grid.require_numbers("dcline", "PMIN PMAX", infinite=True)
    status, flow, low, high, fixed, share = grid.columns(
        "dcline", "BR_STATUS PF PMIN PMAX LOSS0 LOSS1"
    )
    kept = (status > 0) & live[source] & live[target] & (source != target)
    grid.note("dc", ~kept, "left out, being out of service or not between two live buses")
    if (lost := kept & (share >= 1)).any():
        raise grid.fault("dcline", lost, "LOSS1 is a share of the flow, and must be below 1")
    # A file made for power flows may state a flow and no limits.
    held = kept & (low == 0) & (high == 0) & (flow != 0)
    grid.warn("dc", held, "held at the flow PF, since PMIN and PMAX are both 0")

    def at_source(limit: Floats) -> Floats:
        """A negative limit holds at the "to" end, which then sends."""
        moved = np.divide(limit + fixed, 1 - share, out=limit.copy(), where=kept & (limit < 0))
        return np.where(held, flow, np.nan_to_num(moved, posinf=most, neginf=-most))

    low, high = at_source(low), at_source(high)
    if (crossed := kept & (low > high)).any():
        raise grid.fault("dcline", crossed, "PMIN exceeds PMAX")
    cost = _costs(grid, kept, low, high)
    return {
        f"dc{k + 1}": {
            "Source bus": names[source[k]],
            "Target bus": names[target[k]],
            "Minimum flow (MW)": float(low[k]),
            "Maximum flow (MW)": float(high[k]),
            "Efficiency": float(1 - share[k]),
            "Fixed loss (MW)": float(fixed[k]),
            "Cost ($/MW)": float(cost[k]),
        }
        for k in np.flatnonzero(kept)
    }


def _costs(grid: MatpowerCase, kept: Bools, low: Floats, high: Floats) -> Floats:
    """A link has one price, so a cost curve becomes its mean slope."""
    price, inexact = np.zeros(len(kept)), np.zeros(len(kept), bool)
    rows = len(grid.dclinecost)
    if rows == 0:
        return price
    if rows != len(kept):
        raise InputError(f"{grid.source}: mpc.dclinecost has {rows} rows for {len(kept)} DC lines")
    for k in np.flatnonzero(kept):
        where = f"{grid.source}: mpc.dclinecost, row {k + 1}"
        start = low[k] if high[k] - low[k] > 1e-3 else min(low[k] - 1, 0)
        mw, cost = file_curve(grid.dclinecost[k], start, high[k], where)
        price[k] = round((cost[-1] - cost[0]) / (mw[-1] - mw[0]), 9)
        inexact[k] = not np.allclose(cost, price[k] * mw, atol=1e-4)
    grid.warn(
        "dc", inexact, "the cost is not proportional to the flow; only its mean slope is kept"
    )
    return price
