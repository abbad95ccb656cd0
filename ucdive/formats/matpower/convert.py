"""From a MATPOWER grid to a 24-hour unit-commitment case."""

import logging

import numpy as np

from ucdive.case.initial import with_initial_state
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.formats.matpower.branches import interfaces, lines_and_outages
from ucdive.formats.matpower.generators import generators
from ucdive.formats.matpower.links import links
from ucdive.formats.matpower.tables import COLUMN, MatpowerCase
from ucdive.formats.unitcommitment.reader import parse_case

log = logging.getLogger(__name__)

# An invented weekday, as shares of the file's load, which is taken for the evening peak.
DAY_SHAPE = (
    np.array(
        [
            *(68, 64, 62, 61, 62, 66, 74, 83, 89, 91, 92, 93),
            *(92, 91, 90, 91, 94, 98, 100, 98, 94, 88, 80, 73),
        ]
    )
    / 100
)
_ISOLATED = 4
_DESCRIPTIVE = ("mpc.areas", "mpc.bus_name", "mpc.gen_name", "mpc.branch_name", "mpc.gentype")


def to_case(grid: MatpowerCase, seed: int = 0, costs: str = "auto") -> Case:
    """`costs` is "file", "seeded", or "auto" for the file's unless they are placeholders."""
    grid.require_numbers("bus", "BUS_I BUS_TYPE PD GS")
    grid.require_numbers("gen", "GEN_BUS GEN_STATUS PG RAMP_AGC RAMP_10 RAMP_30")
    grid.require_numbers("branch", "F_BUS T_BUS BR_X TAP SHIFT BR_STATUS")
    if not 0 < grid.base_mva < np.inf:
        raise InputError(f"{grid.source}: mpc.baseMVA is {grid.base_mva:g}, and must be above 0")
    ids = grid.bus[:, COLUMN["BUS_I"]]
    names = [f"b{number:.15g}" for number in ids]
    if len(set(names)) < len(names):
        twice = np.sort(ids)[1:][np.diff(np.sort(ids)) == 0][0]
        raise InputError(f"{grid.source}: mpc.bus has bus {twice:.15g} twice")
    live = grid.bus[:, COLUMN["BUS_TYPE"]] != _ISOLATED
    grid.note("b", ~live, "left out, being isolated (type 4)")

    # Shunt conductance is a load in MATPOWER's DC model too.
    peak = (grid.bus[:, COLUMN["PD"]] + grid.bus[:, COLUMN["GS"]]) * live
    load = np.where(peak[:, None] > 0, np.outer(peak, DAY_SHAPE), peak[:, None])
    fleet = generators(grid, names, live, seed, costs, load)
    lines, outages = lines_and_outages(grid, names, live)
    parameters = {"Version": "0.4", "Time horizon (h)": len(DAY_SHAPE), "Base MVA": grid.base_mva}
    _name_what_dc_lacks(grid)
    if notes := _dropped_fields(grid):
        parameters["Notes"] = notes
    if not lines and live.sum() > 1:
        parameters["Copper plate?"] = not (len(grid.branch) or len(grid.dcline))
        if parameters["Copper plate?"]:
            log.warning("%s: there is no branch, so all buses are taken as one", grid.source)
    document = {
        "Parameters": parameters,
        "Buses": {names[b]: {"Load (MW)": load[b].round(6).tolist()} for b in np.flatnonzero(live)},
        "Generators": fleet.units,
        "Price-sensitive loads": fleet.flexible,
        "Transmission lines": lines,
        "Links": links(grid, names, live, fleet.capacity + float(abs(peak).sum())),
        "Interfaces": interfaces(grid, lines),
        "Contingencies": outages,
        "Reserves": fleet.reserves,
    }
    return with_initial_state(parse_case(document, grid.source))


def _dropped_fields(grid: MatpowerCase) -> list[str]:
    """Any field that is not known to be a mere description may hold limits or costs."""
    unknown = [name for name in grid.unread if name not in (*_DESCRIPTIVE, "mpc.version")]
    if not unknown:
        return []
    note = f"left out, with any limits and costs in them: {', '.join(unknown)}"
    log.warning("%s: %s", grid.source, note)
    return [f"Fields of the MATPOWER file were {note}."]


def _name_what_dc_lacks(grid: MatpowerCase) -> None:
    outside = ["reactive power and its limits", "voltage limits", "the losses of AC lines"]
    if (grid.columns("gen", "PC1 PC2") > 0).any():
        outside.append("capability curves")
    if len(grid.gencost) == 2 * len(grid.gen):
        outside.append("the reactive half of mpc.gencost")
    short_term, emergency = grid.columns("branch", "RATE_B RATE_C")
    if ((short_term > 0) & (short_term < emergency)).any():
        outside.append("RATE_B where there is a RATE_C")
    outside += [name for name in grid.unread if name in _DESCRIPTIVE]
    log.info("%s: not part of the DC model: %s", grid.source, ", ".join(outside))
