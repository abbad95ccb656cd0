"""Units from MATPOWER's generators."""

import logging

import numpy as np

from ucdive.arrays import Bools
from ucdive.errors import InputError
from ucdive.formats.matpower.costs import Curve, file_curve, seeded_curve
from ucdive.formats.matpower.fleet import draw_fleet
from ucdive.formats.matpower.tables import COLUMN, MatpowerCase, Section, columns

log = logging.getLogger(__name__)


def generators(
    grid: MatpowerCase, names: list[str], live: Bools, seed: int, costs: str, trough: float
) -> tuple[Section, Section]:
    """Thermal units, and the price-sensitive loads that MATPOWER writes as negative ones."""
    grid.require_numbers("gen", "PMIN PMAX", infinite=True)
    bus = grid.bus_rows("gen", COLUMN["GEN_BUS"])
    status, output, low, high = columns(grid.gen, "GEN_STATUS PG PMIN PMAX")
    kept = (status > 0) & live[bus]
    grid.warn("g", kept & np.isinf(high), "an infinite PMAX is taken as the output PG")
    high = np.where(np.isinf(high), np.maximum(output, 0), high)
    low = np.where(np.isinf(low), np.minimum(output, 0), low)
    if (crossed := kept & (low > high)).any():
        raise grid.fault("gen", crossed, "PMIN exceeds PMAX")
    thermal, consuming = kept & (high > 0), kept & (high <= 0) & (low < 0)
    if not thermal.any():
        raise InputError(f"{grid.source}: mpc.gen has no generator in service with PMAX above 0")
    grid.note("g", ~thermal & ~consuming, "left out, being out of service or without capacity")
    grid.warn("g", thermal & (low < 0), "a negative PMIN is taken as 0")

    seeded = _seeds_costs(grid, thermal, costs)
    fleet = draw_fleet(high * thermal, seed)
    # An invented minimum must not shut a large unit out of a small system.
    invented = np.minimum(fleet.minimum * high, max(trough, 0) / 4).round(3)
    minimum = np.where(low > 0, low, invented if seeded else 0)
    per_minute, per_10, per_30 = columns(grid.gen, "RAMP_AGC RAMP_10 RAMP_30")
    ramp = np.max([60 * per_minute, 6 * per_10, 2 * per_30], axis=0)
    ramp = np.where(ramp > 0, ramp, fleet.ramp * high).round(6)
    given_start = np.zeros(len(bus))
    if not seeded:
        given_start, stop = columns(grid.gencost[: len(bus)], "STARTUP SHUTDOWN")
        grid.warn("g", thermal & (stop != 0), "the shutdown cost is left out")

    def curve(k: int, start: float, end: float) -> Curve:
        if seeded:
            return seeded_curve(fleet.price[k], fleet.steepness[k], start, end)
        return file_curve(grid.gencost[k], start, end, f"{grid.source}: mpc.gencost, row {k + 1}")

    units: Section = {}
    for k in np.flatnonzero(thermal).tolist():
        mw, cost = curve(k, minimum[k], high[k])
        hours, cold = int(fleet.hours[k]), fleet.start[k] * max(cost[-1], 0)
        starts = [given_start[k]] if given_start[k] else np.round([0.6 * cold, 0.8 * cold, cold], 2)
        units[f"g{k + 1}"] = {
            "Bus": names[bus[k]],
            "Production cost curve (MW)": mw.tolist(),
            "Production cost curve ($)": cost.tolist(),
            "Startup costs ($)": np.array(starts).tolist(),
            "Startup delays (h)": [hours, hours + 2, hours + 6][: len(starts)],
            "Minimum uptime (h)": hours,
            "Minimum downtime (h)": hours,
            **{f"Ramp {way} limit (MW)": float(ramp[k]) for way in ("up", "down")},
            **{
                f"{event} limit (MW)": float(max(ramp[k], mw[0]))
                for event in ("Startup", "Shutdown")
            },
            "Reserve eligibility": ["r1"],
            "Initial status (h)": -hours,  # until the initial state is chosen
            "Initial power (MW)": 0.0,
        }
    flexible: Section = {}
    for k in np.flatnonzero(consuming).tolist():
        mw, cost = curve(k, low[k], 0.0)
        flexible[f"g{k + 1}"] = {
            "Bus": names[bus[k]],
            "Demand (MW)": float(-low[k]),
            "Revenue ($/MW)": float((cost[-1] - cost[0]) / -low[k]),
        }
    grid.note("g", consuming, "made a price-sensitive load, since PMAX is not above 0")
    return units, flexible


def _seeds_costs(grid: MatpowerCase, thermal: Bools, costs: str) -> bool:
    rows, units = len(grid.gencost), len(grid.gen)
    if costs == "seeded":
        return True
    if rows == 0 and costs == "auto":
        log.warning("%s: there is no mpc.gencost, so the costs are invented", grid.source)
        return True
    if rows not in (units, 2 * units):  # the second half prices reactive power
        raise InputError(f"{grid.source}: mpc.gencost has {rows} rows for {units} generators")
    used = grid.gencost[:units][thermal]
    if costs == "auto" and len(used) > 3 and (used == used[0]).all():
        log.warning(
            "%s: every generator has the same cost, so costs are invented; --costs file keeps it",
            grid.source,
        )
        return True
    return False
