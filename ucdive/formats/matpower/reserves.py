"""Reserve products from MATPOWER's zones, as its `toggle_reserves` defines them."""

from typing import Any, NamedTuple

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.errors import InputError
from ucdive.formats.matpower.tables import COLUMN, MatpowerCase, Section

_INVENTED = 0.03  # of the load, where the file has no zones
_SHORTFALL_PENALTY = 900.0  # below that of curtailment, so reserve gives way before load does


class ReserveData(NamedTuple):
    products: Section
    offers: list[dict[str, Any]]  # for each generator, its keys about reserve


def reserves(grid: MatpowerCase, demand: Floats, thermal: Bools) -> ReserveData:
    """`demand` is the total load of each period, and `thermal` marks who can hold reserve."""
    if not (grid.reserves_zones.size or grid.reserves_req.size):
        invented = {"r1": _product((_INVENTED * demand).round(6).tolist())}
        return ReserveData(invented, [{"Reserve eligibility": ["r1"]} for _ in thermal])
    zones, required = _zones(grid)
    member = zones.sum(axis=0) > 0
    cost, most = _by_generator(grid, "cost", member, 0), _by_generator(grid, "qty", member, np.inf)
    ramp = grid.gen[:, COLUMN["RAMP_10"]]
    most = np.where(ramp > 0, np.minimum(most, ramp), most)
    consuming = ~thermal & (grid.gen[:, COLUMN["PMIN"]] < 0)
    grid.warn("g", member & consuming, "its reserve is left out; only thermal units hold any")
    grid.warn("g", member & thermal & (cost < 0), "a negative reserve cost is taken as 0")

    products = {f"r{z + 1}": _product(float(amount)) for z, amount in enumerate(required)}
    offers: list[dict[str, Any]] = [{} for _ in thermal]
    for k in np.flatnonzero(member & thermal):
        # One MW counts in all the zones of its unit, through a product that they are parents of.
        own = [f"r{z + 1}" for z in np.flatnonzero(zones[:, k])]
        name = "+".join(own)
        products.setdefault(name, _product(0.0) | {"Parent": own})
        offers[k]["Reserve eligibility"] = [name]
        if cost[k] > 0:
            offers[k]["Reserve costs ($/MW)"] = {name: float(cost[k])}
        if most[k] < np.inf:
            offers[k]["Reserve limits (MW)"] = {name: float(max(most[k], 0))}
    return ReserveData(products, offers)


def _product(amount: float | list[float]) -> dict[str, Any]:
    return {
        "Type": "spinning",
        "Amount (MW)": amount,
        "Shortfall penalty ($/MW)": _SHORTFALL_PENALTY,
    }


def _zones(grid: MatpowerCase) -> tuple[Bools, Floats]:
    zones, required = grid.reserves_zones, grid.reserves_req.ravel()
    if zones.shape != (len(required), len(grid.gen)):
        raise InputError(
            f"{grid.source}: mpc.reserves.zones is {len(zones)} by {zones.shape[1]}, but there "
            f"are {len(required)} requirements in mpc.reserves.req and {len(grid.gen)} generators"
        )
    if (bad := ~np.isin(zones, (0, 1))).any():
        raise grid.fault("reserves.zones", bad.sum(axis=1) > 0, "an entry is neither 0 nor 1")
    if (bad := ~np.isfinite(required) | (required < 0)).any():
        raise grid.fault("reserves.req", bad, f"{required[bad][0]} is not an amount of reserve")
    return zones == 1, required


def _by_generator(grid: MatpowerCase, part: str, member: Bools, default: float) -> Floats:
    """The file lists either all generators or those that are in some zone."""
    given = getattr(grid, f"reserves_{part}").ravel()
    if np.isnan(given).any():
        raise grid.fault(f"reserves.{part}", np.isnan(given), "it is not a number")
    if len(given) == len(member):
        return given
    if len(given) not in (0, member.sum()):
        raise InputError(
            f"{grid.source}: mpc.reserves.{part} has {len(given)} entries for {len(member)} "
            f"generators, of which {member.sum()} are in a zone"
        )
    values = np.full(len(member), default, float)
    values[member] = given if len(given) else default
    return values
