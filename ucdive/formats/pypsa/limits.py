"""Energy limits from global constraints and from generators' `e_sum_min` and `e_sum_max`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import EnergyLimits
from ucdive.case.wording import quoted
from ucdive.formats.pypsa.network import Component, Network
from ucdive.formats.pypsa.parts import Parts, distinct
from ucdive.formats.pypsa.powers import Placed
from ucdive.formats.pypsa.storage import PlacedStorage

# These limit extendable assets only, so PyPSA leaves them out of a network that has none.
_OF_EXPANSION = (
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
    "tech_capacity_expansion_limit",
)


class _Limit(NamedTuple):
    name: str
    lower: float
    upper: float
    output: Floats  # (generators,) rate of each one's output
    fuel: Floats  # (generators,) rate of its output divided by its efficiency
    level: Floats  # (storage,) rate of the fall in each level


def needs_fuel_meter(network: Network) -> Bools:
    """The generators whose primary energy is limited, and not a fixed multiple of the output."""
    generators = network["generators"]
    counted = np.zeros(len(generators), bool)
    constraints = network["global_constraints"]
    primary = constraints.texts("type", "primary_energy") == "primary_energy"
    for row in np.flatnonzero(primary).tolist():
        counted |= _rates(network, row, generators.texts("carrier")) != 0
    efficiency = generators.finite("efficiency", 1)
    generators.refuse(counted[:, None] & (efficiency <= 0), "efficiency must be above 0")
    return counted & any_along(efficiency != efficiency[:, :1], 1)


def energy_limits(
    parts: Parts,
    network: Network,
    generators: Placed,
    fuel_meter: Ints,
    storage: Sequence[PlacedStorage],
) -> EnergyLimits:
    """`fuel_meter` is the profiled unit that gives each generator's primary energy, or -1."""
    stored = sum(len(kind.assets) for kind in storage)
    limits = [*_global(network, parts, storage), *_sums(generators.assets, stored)]
    count = len(generators.assets)
    output = np.array([limit.output for limit in limits]).reshape(len(limits), count)
    fuel = np.array([limit.fuel for limit in limits]).reshape(len(limits), count)
    metered = fuel_meter >= 0
    efficiency = generators.assets.finite("efficiency", 1)[:, 0]
    output += fuel * ~metered / np.where(efficiency > 0, efficiency, 1)

    unit_rate = np.zeros((len(limits), sum(map(len, parts.units))))
    profiled_rate = np.zeros((len(limits), sum(map(len, parts.profiled))))
    is_unit = generators.unit >= 0
    unit_rate[:, generators.unit[is_unit]] = output[:, is_unit]
    profiled_rate[:, generators.profiled[~is_unit]] = (output / generators.scale)[:, ~is_unit]
    profiled_rate[:, fuel_meter[metered]] = fuel[:, metered]
    constant = output @ generators.offset * network.generators.sum()
    return EnergyLimits(
        names=distinct([limit.name for limit in limits]),
        lower=np.array([limit.lower for limit in limits]) - constant,
        upper=np.array([limit.upper for limit in limits]) - constant,
        unit_rate=unit_rate,
        profiled_rate=profiled_rate,
        storage_rate=np.array([limit.level for limit in limits]).reshape(len(limits), stored),
        weight=np.tile(network.generators * 60 / network.step_minutes, (len(limits), 1)),
    )


def _global(network: Network, parts: Parts, storage: Sequence[PlacedStorage]) -> Iterator[_Limit]:
    constraints = network["global_constraints"]
    kinds, senses = constraints.texts("type", "primary_energy"), constraints.texts("sense", "==")
    modelled = np.isin(kinds, ["primary_energy", "operational_limit"])
    parts.notes += constraints.describe(
        ~modelled & ~np.isin(kinds, _OF_EXPANSION),
        "left out, as n.optimize() leaves out a type that it does not know.",
    )
    constraints.refuse(
        modelled & ~np.isin(senses, ["<=", ">=", "==", "="]), 'sense must be "<=", ">=" or "=="'
    )
    constraints.refuse(
        modelled & ~np.isnan(constraints.numbers("investment_period", np.nan)),
        "investment_period is set, but the network has no investment periods",
    )
    carriers = np.concatenate([_carriers(network, parts, kind.assets) for kind in storage])
    depleted = ~np.concatenate([kind.record.cyclic for kind in storage])
    constants = constraints.numbers("constant")
    for row in np.flatnonzero(modelled).tolist():
        rates = _rates(network, row, network["generators"].texts("carrier"))
        level = _rates(network, row, carriers) * depleted
        if rates.any() or level.any():  # PyPSA drops a constraint that has no terms
            primary = kinds[row] == "primary_energy"
            lower = -np.inf if senses[row] == "<=" else constants[row]
            upper = np.inf if senses[row] == ">=" else constants[row]
            name = constraints.names[row]
            yield _Limit(name, lower, upper, rates * (not primary), rates * primary, level)


def _sums(generators: Component, stored: int) -> Iterator[_Limit]:
    lower, upper = generators.numbers("e_sum_min", -np.inf), generators.numbers("e_sum_max", np.inf)
    for row in np.flatnonzero(np.isfinite(lower) | np.isfinite(upper)):
        rates = 1.0 * (np.arange(len(generators)) == row)
        name = f"Generator {generators.names[row]} e_sum"
        yield _Limit(name, lower[row], upper[row], rates, 0 * rates, np.zeros(stored))


def _rates(network: Network, row: int, carriers: np.ndarray) -> Floats:
    """What one MWh of each of these carriers counts for in a global constraint."""
    constraints, known = network["global_constraints"], network["carriers"]
    attribute = constraints.texts("carrier_attribute", "co2_emissions")[row]
    if constraints.texts("type", "primary_energy")[row] == "operational_limit":
        return 1.0 * (carriers == attribute)
    if attribute not in (*known.static, "co2_emissions"):
        constraints.refuse(
            np.arange(len(constraints)) == row,
            f"carrier_attribute {quoted(attribute)} is not a column of n.carriers",
        )
    rates = dict(zip(known.names, known.numbers(attribute), strict=True))
    return np.array([rates.get(carrier, 0.0) for carrier in carriers], float)


def _carriers(network: Network, parts: Parts, assets: Component) -> np.ndarray:
    """A store without a carrier has that of its bus."""
    own = assets.texts("carrier")
    of_bus = network["buses"].texts("carrier", "AC")[assets.references("bus", parts.positions)]
    return np.where((own == "") & (assets.kind == "Store"), of_bus, own)
