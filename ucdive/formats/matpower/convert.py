"""From a MATPOWER grid to a 24-hour unit-commitment case."""

import numpy as np

from ucdive.case.initial import with_initial_state
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.formats.matpower.branches import dc_transfers, lines_and_outages
from ucdive.formats.matpower.generators import generators
from ucdive.formats.matpower.tables import COLUMN, MatpowerCase
from ucdive.formats.unitcommitment.reader import parse_case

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
_RESERVE = 0.03  # of the load
_SHORTFALL_PENALTY = 900.0  # below that of curtailment, so reserve gives way before load does
_ISOLATED = 4


def to_case(grid: MatpowerCase, seed: int = 0, costs: str = "auto") -> Case:
    """`costs` is "file", "seeded", or "auto" for the file's unless they are placeholders."""
    grid.require_numbers("bus", "BUS_I BUS_TYPE PD GS")
    grid.require_numbers("gen", "GEN_BUS GEN_STATUS PG RAMP_AGC RAMP_10 RAMP_30")
    grid.require_numbers("branch", "F_BUS T_BUS BR_X TAP SHIFT BR_STATUS")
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
    reserve = _RESERVE * np.maximum(load, 0).sum(axis=0)
    load = (load + dc_transfers(grid, live)[:, None]).round(6)
    units, flexible = generators(grid, names, live, seed, costs, load.sum(axis=0).min())
    lines, outages = lines_and_outages(grid, names, live)
    document = {
        "Parameters": {"Version": "0.4", "Time horizon (h)": len(DAY_SHAPE)},
        "Buses": {names[b]: {"Load (MW)": load[b].tolist()} for b in np.flatnonzero(live)},
        "Generators": units,
        "Price-sensitive loads": flexible,
        "Transmission lines": lines,
        "Contingencies": outages,
        "Reserves": {
            "r1": {
                "Type": "spinning",
                "Amount (MW)": reserve.round(6).tolist(),
                "Shortfall penalty ($/MW)": _SHORTFALL_PENALTY,
            }
        },
    }
    return with_initial_state(parse_case(document, grid.source))
