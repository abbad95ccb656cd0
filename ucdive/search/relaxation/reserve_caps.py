"""Prices for the reserve caps of units that are off.

An LP has no dual for the cap of a unit that it holds off. Without one, the unit seems able to sell
its whole headroom at the best reserve price, and every idle unit looks worth starting. Any price on
a cap gives a valid bound, so each gets the one that makes running look least profitable.
"""

import numpy as np

from ucdive.arrays import Floats
from ucdive.model.builder import gather
from ucdive.model.problem import Structure


def charge_for_caps(structure: Structure, x: Floats, reduced_cost: Floats) -> None:
    """Add `price * (reserve - cap * on)` to the reduced costs, wherever x has a unit off."""
    c = structure.thermal
    capped = np.isfinite(structure.reserve_cap) & (c.reserve >= 0)
    if not (off := capped.any(axis=0) & (x[c.on] <= 0)).any():
        return
    sizes, capped, held = structure.response.linear_caps(), capped[:, off], c.reserve[:, off]
    width = sizes.widths[0][:, off]
    cap = np.where(capped, structure.reserve_cap[:, off], width.sum(axis=0))
    # What one MW of headroom earns as each product, and as each segment of output.
    earns = np.vstack(
        [-gather(reduced_cost, held), -reduced_cost[c.power[off]] - sizes.slopes[:, off]]
    )
    earns, room = np.maximum(earns, 0), np.vstack([cap, width])
    # Headroom goes to what earns most, so its worth is what the last MW of it earns.
    order = np.argsort(-earns, axis=0)
    full = np.take_along_axis(room, order, 0).cumsum(axis=0) >= width.sum(axis=0) - 1e-9
    worth = (np.take_along_axis(earns, order, 0) * full).max(axis=0)
    price = np.maximum(earns[: len(cap)] - worth, 0) * capped
    reduced_cost[held[capped]] += price[capped]
    np.subtract.at(reduced_cost, c.on[off], (price * cap).sum(axis=0))
