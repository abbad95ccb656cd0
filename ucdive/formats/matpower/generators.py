"""Units from MATPOWER's generators."""

import logging
from typing import NamedTuple

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.errors import InputError
from ucdive.formats.matpower.costs import Curve, file_curve, seeded_curve
from ucdive.formats.matpower.fleet import draw_fleet
from ucdive.formats.matpower.reserves import reserves
from ucdive.formats.matpower.tables import COLUMN, MatpowerCase, Section

log = logging.getLogger(__name__)

_LEAST_MW = 1e-5  # a PMAX this near to 0 is 0


class Generators(NamedTuple):
    units: Section
    flexible: Section  # the dispatchable loads, which MATPOWER writes as negative generators
    reserves: Section
    capacity: float  # MW


def generators(
    grid: MatpowerCase, names: list[str], live: Bools, seed: int, costs: str, load: Floats
) -> Generators:
    """`load` is (B, T)."""
    grid.require_numbers("gen", "PMIN PMAX", infinite=True)
    bus = grid.bus_rows("gen", COLUMN["GEN_BUS"])
    status, output, low, high = grid.columns("gen", "GEN_STATUS PG PMIN PMAX")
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
    invented = np.minimum(fleet.minimum * high, max(load.round(6).sum(axis=0).min(), 0) / 4).round(
        3
    )
    minimum = np.where(low > 0, low, invented if seeded else 0)
    per_minute, per_10, per_30 = grid.columns("gen", "RAMP_AGC RAMP_10 RAMP_30")
    ramp = np.max([60 * per_minute, 6 * per_10, 2 * per_30], axis=0)
    ramp = np.where(ramp > 0, ramp, fleet.ramp * high).round(6)
    given_start, stop = np.zeros((2, len(bus)))
    if not seeded:
        given_start, stop = grid.columns("gencost", "STARTUP SHUTDOWN")[:, : len(bus)]
        grid.warn("g", thermal & (stop < 0), "a negative shutdown cost is taken as 0")
    products, reserve_offers = reserves(grid, np.maximum(load, 0).sum(axis=0), thermal)
    fuels = _fuels(grid)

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
            **({"Shutdown cost ($)": float(stop[k])} if stop[k] > 0 else {}),
            **({"Fuel": fuels[k]} if fuels[k] else {}),
            **reserve_offers[k],
            "Initial status (h)": -hours,  # until the initial state is chosen
            "Initial power (MW)": 0.0,
        }
    flexible: Section = {}
    averaged = np.zeros(len(bus), bool)
    for k in np.flatnonzero(consuming).tolist():
        name, place = f"g{k + 1}", names[bus[k]]
        if high[k] < -_LEAST_MW:
            units[f"{name}-fixed"] = _fixed_load(place, curve(k, high[k], 0.0))
        bid = curve(k, low[k], high[k])
        averaged[k] = (np.diff(bid.slopes) < -1e-9).any()
        flexible |= _bids(name, place, bid.chord() if seeded or averaged[k] else bid)
    grid.note("g", consuming, "made a price-sensitive load, since PMAX is not above 0")
    grid.warn("g", averaged, "the load's cost curve is not convex, so it bids its mean price")
    return Generators(units, flexible, products, float(high[thermal].sum()))


def _bids(name: str, bus: str, curve: Curve) -> Section:
    """A price-sensitive load for each step of the curve, the highest bid first."""
    steps = [*zip(np.diff(curve.mw).tolist(), curve.slopes.tolist(), strict=True)][::-1]
    return {
        f"{name}-{k}" if len(steps) > 1 else name: {
            "Bus": bus,
            "Demand (MW)": width,
            "Revenue ($/MW)": price,
        }
        for k, (width, price) in enumerate(steps, 1)
    }


def _fixed_load(bus: str, curve: Curve) -> dict[str, object]:
    """What a dispatchable load with a negative PMAX must take, as a profiled unit."""
    return {
        "Bus": bus,
        "Type": "Profiled",
        "Minimum power (MW)": float(curve.mw[0]),
        "Maximum power (MW)": float(curve.mw[0]),
        "Cost ($/MW)": float(curve.chord().slopes[0]),
    }


def _fuels(grid: MatpowerCase) -> list[str]:
    given, count = grid.genfuel, len(grid.gen)
    if len(given) == count:
        return ["" if fuel == "unknown" else fuel for fuel in given]
    if given:
        log.warning(
            "%s: mpc.genfuel is left out: it has %d entries for %d generators",
            *(grid.source, len(given), count),
        )
    return [""] * count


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
