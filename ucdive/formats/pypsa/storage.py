"""PyPSA's storage units and stores.

One with only linear costs and free rates is a storage unit at its bus. Any other keeps its level
in a lossless unit on a bus of its own, and its powers are placed like those of generators.
"""

from dataclasses import dataclass, replace

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Storage
from ucdive.errors import InputError
from ucdive.formats.pypsa.costs import is_curved
from ucdive.formats.pypsa.network import Component, Network
from ucdive.formats.pypsa.parts import UNLIMITED_MW, UNLIMITED_MWH, Parts, labels, prefixed
from ucdive.formats.pypsa.powers import Placed, Power, place, sign_of


@dataclass(frozen=True, eq=False)
class PlacedStorage:
    assets: Component
    record: Storage
    apart: Bools  # the level is on a bus of its own
    powers: tuple[Placed, ...]  # of those apart: p_dispatch and p_store, or a store's p


def place_storage_units(parts: Parts, network: Network) -> PlacedStorage:
    assets = network["storage_units"]
    bus, sign = assets.references("bus", parts.positions), sign_of(assets)
    most_out, most_in = (
        parts.capped(assets, way * assets.rated("p_nom", key, way), UNLIMITED_MW, "MW")
        for key, way in (("p_max_pu", 1), ("p_min_pu", -1))
    )
    parts.contradictions += assets.describe(
        (most_out < 0) | (most_in < 0), "p_max_pu must not be negative, nor p_min_pu positive"
    )
    stored, delivered = (assets.finite(f"efficiency_{key}", 1) for key in ("store", "dispatch"))
    assets.refuse(
        (stored < 0) | (delivered <= 0),
        "efficiency_dispatch must be above 0, and efficiency_store at least 0",
    )
    net, out, into = (assets.series(f"p_{key}set", np.nan) for key in ("", "dispatch_", "store_"))
    apart = is_curved(assets) | any_along((sign != 1) | ~np.isnan([net, out, into]).all(axis=0), 1)
    reservoir = parts.add_buses(prefixed(assets, " level"), apart)
    # A set net power is the load of a bus that both powers pass in the snapshots that set it.
    is_set = ~np.isnan(net)
    meter = parts.add_buses(prefixed(assets, " p_set"), any_along(is_set, 1), np.nan_to_num(net))

    def power(owner: Component, high: Floats, pin: Floats, way: int, level: Floats) -> Placed:
        ports = [(bus, way * sign), (reservoir, level), (meter, way * is_set.astype(float))]
        ports = [(at[apart], factor[apart]) for at, factor in ports]
        suffix = " p_dispatch" if way > 0 else " p_store"
        bounds = np.zeros(high.shape)[apart], high[apart]
        return place(parts, Power(owner, *bounds, pin[apart], ports, suffix=suffix))

    chosen = assets.select(apart)
    costless = replace(chosen, static={}, dynamic={}, piecewise={})
    powers = (
        power(chosen, most_out, out, 1, -1 / delivered),
        power(costless, most_in, into, -1, stored),
    )
    size = assets.rated("p_nom", "max_hours", 1)
    bounds = np.zeros(size.shape), size
    record = _levels(parts, network, assets, bounds, "state_of_charge", "cyclic_state_of_charge")
    inside = apart[:, None]
    record = replace(
        record,
        bus=np.where(apart, reservoir, bus),
        discharge_cost=parts.weighting * assets.finite("marginal_cost") * ~inside,
        charge_efficiency=np.where(inside, 1, stored),
        discharge_efficiency=np.where(inside, 1, delivered),
        max_charge=np.where(inside, most_in * stored, most_in).clip(min=0),
        max_discharge=np.where(inside, most_out / delivered, most_out).clip(min=0),
        inflow=assets.finite("inflow"),
        spill_cost=parts.weighting * assets.finite("spill_cost"),
    )
    return PlacedStorage(assets, record, apart, powers)


def place_stores(parts: Parts, network: Network) -> PlacedStorage:
    assets = network["stores"]
    if len(assets) and not network.stores.all():
        raise InputError(f"{network.source}: a Store needs snapshot_weightings.stores above 0")
    bus, sign = assets.references("bus", parts.positions), sign_of(assets)
    bounds = assets.rated("e_nom", "e_min_pu", 0), assets.rated("e_nom", "e_max_pu", 1)
    record = _levels(parts, network, assets, bounds, "e", "e_cyclic")
    # A store's power has no limit but what its levels allow.
    kept = 1 - record.loss
    lowest, highest = (
        kept * np.roll(end, 1, axis=1) for end in (record.min_level, record.max_level)
    )
    for end in (lowest, highest):
        end[:, 0] = np.where(record.cyclic, end[:, 0], record.initial_level)
    most_in = ((record.max_level - lowest) / network.stores).clip(min=0)
    most_out = ((highest - record.min_level) / network.stores).clip(min=0)

    pin = assets.series("p_set", np.nan)
    apart = is_curved(assets) | any_along((sign != 1) | ~np.isnan(pin), 1)
    reservoir = parts.add_buses(prefixed(assets, " level"), apart)
    ports = [(reservoir[apart], -np.ones(sign.shape)[apart]), (bus[apart], sign[apart])]
    power = Power(assets.select(apart), -most_in[apart], most_out[apart], pin[apart], ports, True)
    cost = parts.weighting * assets.finite("marginal_cost") * ~apart[:, None]
    record = replace(
        record,
        names=labels(assets, network["storage_units"].names),
        bus=np.where(apart, reservoir, bus),
        charge_cost=0 - cost,
        discharge_cost=cost,
        max_charge=most_in,
        max_discharge=most_out,
    )
    return PlacedStorage(assets, record, apart, (place(parts, power),))


def _levels(
    parts: Parts,
    network: Network,
    assets: Component,
    bounds: tuple[Floats, Floats],
    level: str,
    cyclic_key: str,
) -> Storage:
    """Lossless units with the assets' levels, and as yet no bus or rates."""
    pin = assets.series(f"{level}_set", np.nan)
    low, high = (
        parts.capped(assets, end, UNLIMITED_MWH, "MWh")
        for end in (np.fmax(bounds[0], pin), np.fmin(bounds[1], pin))
    )
    parts.contradictions += assets.describe(
        low > high + 1e-9, f"in some snapshots no {level} meets its limits and {level}_set"
    )
    high = np.maximum(low, high)
    cyclic = assets.flags(cyclic_key)
    standing_loss = assets.finite("standing_loss")
    assets.refuse(standing_loss > 1, "standing_loss must be at most 1")
    loss = 1 - (1 - standing_loss) ** network.stores
    loss[~cyclic, 0] = 0  # PyPSA takes none from the initial level
    zeros, ones = np.zeros(low.shape), np.ones(low.shape)
    nowhere: Ints = np.zeros(len(assets), np.int64)
    return Storage(
        names=assets.names,
        bus=nowhere,
        min_level=low,
        max_level=high,
        simultaneous=ones > 0,
        charge_cost=zeros,
        discharge_cost=zeros,
        charge_efficiency=ones,
        discharge_efficiency=ones,
        loss=loss,
        min_charge=zeros,
        max_charge=zeros,
        min_discharge=zeros,
        max_discharge=zeros,
        initial_level=np.where(cyclic, low[:, -1], assets.numbers(f"{level}_initial")),
        min_final_level=low[:, -1],
        max_final_level=high[:, -1],
        level_cost=parts.weighting * assets.finite("marginal_cost_storage"),
        cyclic=cyclic,
        weight=ones * network.stores * 60 / network.step_minutes,
        fuel=tuple(assets.texts("carrier")),
    )
