"""Lines, contingencies and interfaces from MATPOWER's branches."""

import logging

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.topology import find_topology
from ucdive.formats.matpower.tables import COLUMN, MatpowerCase, Section

log = logging.getLogger(__name__)

_EMERGENCY = 1.1  # times RATE_A, where the file has no emergency rating
_LEAST_REACTANCE = 1e-5


def lines_and_outages(grid: MatpowerCase, names: list[str], live: Bools) -> tuple[Section, Section]:
    source, target = (grid.bus_rows("branch", COLUMN[end]) for end in ("F_BUS", "T_BUS"))
    status, reactance, tap, shift, normal, short_term, emergency = grid.columns(
        "branch", "BR_STATUS BR_X TAP SHIFT RATE_A RATE_B RATE_C"
    )
    grid.require_numbers("branch", "RATE_A RATE_B RATE_C ANGMIN ANGMAX", infinite=True)
    kept = (status > 0) & live[source] & live[target] & (source != target)
    grid.note("l", ~kept, "left out, being out of service or not between two live buses")
    grid.warn("l", kept & (reactance == 0), f"reactance 0 is taken as {_LEAST_REACTANCE:g} p.u.")
    reactance = np.where(reactance == 0, _LEAST_REACTANCE, reactance)
    susceptance = 1 / (reactance * np.where(tap == 0, 1, tap))
    emergency = np.select(
        [emergency > 0, short_term > 0], [emergency, short_term], _EMERGENCY * normal
    )
    limits = {"Normal": normal, "Emergency": np.maximum(emergency, normal).round(6)}
    least, most = _angle_limits(grid, kept)
    angles = {  # infinite where the key is not needed
        "Phase shift (rad)": np.where(shift == 0, np.inf, np.radians(shift)),
        "Minimum angle difference (rad)": least,
        "Maximum angle difference (rad)": most,
    }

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
            **{key: float(angle[k]) for key, angle in angles.items() if np.isfinite(angle[k])},
        }
        for k in rows
    }
    return lines, {f"c{k + 1}": {"Affected lines": [f"l{k + 1}"]} for k in rows[~bridge]}


def _angle_limits(grid: MatpowerCase, kept: Bools) -> tuple[Floats, Floats]:
    """In radians. A full turn means no limit, and so does 0 for both."""
    least, most = grid.columns("branch", "ANGMIN ANGMAX")
    if (crossed := kept & (least > most)).any():
        raise grid.fault("branch", crossed, "ANGMIN exceeds ANGMAX")
    free = (least == 0) & (most == 0)
    return (
        np.where(free | (least <= -360), -np.inf, np.radians(least)),
        np.where(free | (most >= 360), np.inf, np.radians(most)),
    )


def interfaces(grid: MatpowerCase, lines: Section) -> Section:
    """As in MATPOWER's `toggle_iflims`, the sign of a branch's number is its direction."""
    number, branch = grid.if_map[:, :2].T
    if (bad := ~np.isin(abs(branch), np.arange(len(grid.branch)) + 1)).any():
        raise grid.fault("if.map", bad, f"branch {abs(branch[bad][0]):g} is not in mpc.branch")
    limited, lower, upper = grid.if_lims[:, :3].T
    if (bad := ~(lower <= upper)).any():
        raise grid.fault("if.lims", bad, "the lower limit is not at or below the upper one")
    if (bad := (limited[:, None] == limited).sum(axis=1) != 1).any():
        raise grid.fault("if.lims", bad, "each interface needs a number of its own")

    found: Section = {}
    for own, low, high in grid.if_lims[:, :3].tolist():
        weights: dict[str, float] = {}
        for signed in branch[number == own].tolist():
            if (line := f"l{int(abs(signed))}") in lines:
                weights[line] = weights.get(line, 0) + signed / abs(signed)
        limits = {"Net flow lower limit (MW)": low, "Net flow upper limit (MW)": high}
        if weights:
            finite = {key: limit for key, limit in limits.items() if np.isfinite(limit)}
            found[f"if{own:g}"] = {"Branches": weights, **finite}
        else:
            log.warning("%s: interface %g is left out: it has no line in service", grid.source, own)
    for own in np.setdiff1d(number, limited):
        log.info("%s: interface %g is left out: mpc.if.lims has no limits for it", grid.source, own)
    return found
