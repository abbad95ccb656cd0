"""Lines and contingencies from MATPOWER's branches."""

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.topology import find_topology
from ucdive.formats.matpower.tables import COLUMN, MatpowerCase, Section, columns

_EMERGENCY = 1.1  # times RATE_A, where the file has no emergency rating
_LEAST_REACTANCE = 1e-5


def lines_and_outages(grid: MatpowerCase, names: list[str], live: Bools) -> tuple[Section, Section]:
    source, target = (grid.bus_rows("branch", COLUMN[end]) for end in ("F_BUS", "T_BUS"))
    status, reactance, tap, shift, normal, short_term, emergency = columns(
        grid.branch, "BR_STATUS BR_X TAP SHIFT RATE_A RATE_B RATE_C"
    )
    grid.require_numbers("branch", "RATE_A RATE_B RATE_C", infinite=True)
    kept = (status > 0) & live[source] & live[target] & (source != target)
    grid.note("l", ~kept, "left out, being out of service or not between two live buses")
    grid.warn("l", kept & (shift != 0), "the phase shift is taken as 0, which changes flows")
    grid.warn("l", kept & (reactance == 0), f"reactance 0 is taken as {_LEAST_REACTANCE:g} p.u.")
    reactance = np.where(reactance == 0, _LEAST_REACTANCE, reactance)
    susceptance = 1 / (reactance * np.where(tap == 0, 1, tap))
    emergency = np.select(
        [emergency > 0, short_term > 0], [emergency, short_term], _EMERGENCY * normal
    )
    limits = {"Normal": normal, "Emergency": np.maximum(emergency, normal).round(6)}

    rows = np.flatnonzero(kept)
    bridge = find_topology(len(names), source[rows], target[rows], susceptance[rows]).is_bridge
    lines = {
        f"l{k + 1}": {
            "Source bus": names[source[k]],
            "Target bus": names[target[k]],
            "Susceptance (S)": float(susceptance[k]),
            **{
                f"{kind} flow limit (MW)": float(limit[k])
                for kind, limit in limits.items()
                if 0 < limit[k] < np.inf
            },
        }
        for k in rows
    }
    return lines, {f"c{k + 1}": {"Affected lines": [f"l{k + 1}"]} for k in rows[~bridge]}


def dc_transfers(grid: MatpowerCase, live: Bools) -> Floats:
    """(B,) the load that stands for DC lines held at the file's flows."""
    source, target = grid.bus_rows("dcline", 0), grid.bus_rows("dcline", 1)
    running = (grid.dcline[:, 2] > 0) & live[source] & live[target]
    grid.warn("dc", running, "held at the file's flow, as a load and an injection")
    load = np.zeros(len(live))
    np.add.at(load, source[running], grid.dcline[running, 3])
    np.subtract.at(load, target[running], grid.dcline[running, 4])
    return load
