"""Taking units and lines out of service."""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.records import Case, Units
from ucdive.case.topology import service_patterns
from ucdive.case.wording import named, spans
from ucdive.errors import InputError


def with_outages(units: Units, out: Bools) -> Units:
    """The units, forced off where (G, T) `out` is true.

    An outage overrides an order to run, and so does the minimum down time that it begins.
    """
    out = out | ~units.in_service
    period = np.arange(out.shape[1])
    began = out & np.diff(out, axis=1, prepend=False)
    off_before = np.minimum(units.initial_status, 0)[:, None] * (period == 0)
    free_from = np.where(began, period + off_before + units.min_down[:, None], 0)
    resting = out | (period < np.maximum.accumulate(free_from, axis=1))
    status = np.where(resting & (units.status == 1), -1, units.status)
    return replace(
        units, in_service=~out, must_run=units.must_run & ~resting, status=np.where(out, 0, status)
    )


def require_whole_islands(case: Case) -> None:
    """Refuse lines out of service that cut an island in two."""
    lines = case.lines
    for periods, topology in service_patterns(len(case.buses), lines):
        island = topology.island
        cut = (island[lines.source] != island[lines.target]) & (lines.susceptance != 0)
        if cut.any():
            names = [lines.names[line] for line in np.flatnonzero(cut)]
            raise InputError(
                f"{case.source}: {named('line', names)}: being out of service in "
                f"{spans(periods.tolist())} splits the grid, which ucdive does not model; "
                "set the flow limit to 0 instead"
            )
