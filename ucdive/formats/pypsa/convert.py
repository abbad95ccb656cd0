"""From a network's tables to a case, remembering where each asset went."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import (
    Buses,
    Case,
    Contingencies,
    FlexibleLoads,
    ProfiledUnits,
    Reserves,
)
from ucdive.formats.pypsa.branches import branches
from ucdive.formats.pypsa.limits import energy_limits, needs_fuel_meter
from ucdive.formats.pypsa.network import Component, Network
from ucdive.formats.pypsa.parts import UNLIMITED_MW, Parts, joined, next_rows, prefixed
from ucdive.formats.pypsa.powers import Placed, Port, Power, place, sign_of
from ucdive.formats.pypsa.refusals import refuse_unmodelled
from ucdive.formats.pypsa.storage import PlacedStorage, place_storage_units, place_stores

QUADRATIC_TOLERANCE = 1e-4  # a tenth of the default gap


@dataclass(frozen=True, eq=False)
class Conversion:
    network: Network
    case: Case
    generators: Placed
    links: Placed
    storage_units: PlacedStorage  # the first rows of the case's storage
    stores: PlacedStorage  # the rest
    fuel_meter: Ints  # the profiled unit that gives each generator's primary energy, or -1
    contradictions: tuple[str, ...]  # with any, the case is not the network, which is infeasible

    @property
    def powers(self) -> tuple[Placed, ...]:
        return self.generators, self.links, *self.storage_units.powers, *self.stores.powers


def convert(network: Network, tolerance: float = QUADRATIC_TOLERANCE) -> Conversion:
    refuse_unmodelled(network)
    lines, island = branches(network)
    buses, periods = network["buses"], len(network.objective)
    positions = buses.positions()
    parts = Parts(
        Buses(buses.names, _load(network, positions), island),
        positions,
        network.objective,
        tolerance,
    )
    generators, fuel_meter = _place_generators(parts, network)
    links = network["links"]
    ports = [port for _, port in link_ports(links, positions)]
    placed_links = place(parts, _dispatch(links, ports, is_link=True))
    storage = place_storage_units(parts, network), place_stores(parts, network)
    limits = energy_limits(parts, network, generators, fuel_meter, storage)
    units, nothing, no_series = joined(parts.units), np.zeros(0, np.int64), np.zeros((0, periods))
    case = Case(
        source=network.source,
        periods=periods,
        step_minutes=network.step_minutes,
        balance_penalty=np.full(periods, np.inf),
        buses=parts.buses,
        units=units,
        profiled=joined(parts.profiled),
        flexible=FlexibleLoads((), nothing, no_series, no_series),
        storage=joined([kind.record for kind in storage]),
        reserves=Reserves((), no_series, no_series, np.zeros((0, len(units)), bool)),
        lines=lines,
        contingencies=Contingencies((), nothing),
        links=joined(parts.links),
        energy_limits=limits,
        start=network.start,
    )
    conversion = Conversion(
        network, case, generators, placed_links, *storage, fuel_meter, tuple(parts.contradictions)
    )
    if error := sum(placed.tangents.largest_error for placed in conversion.powers):
        parts.notes.append(
            "Quadratic costs are replaced by tangents, so bounds hold for the quadratic problem, "
            f"and a schedule's true cost is at most {error:,.4g} above its cost here."
        )
    return replace(conversion, case=replace(case, notes=tuple(dict.fromkeys(parts.notes))))


def link_ports(links: Component, positions: dict[str, int]) -> list[tuple[int, Port]]:
    """Each port by its number. A link without a further port has the factor 0 there."""
    efficiency = links.finite("efficiency", 1)
    ports = [
        (0, (links.references("bus0", positions), -np.ones(efficiency.shape))),
        (1, (links.references("bus1", positions), efficiency)),
    ]
    numbers = (re.fullmatch(r"bus([2-9]|[1-9]\d+)", key) for key in links.static)
    for number in sorted(int(match[1]) for match in numbers if match):
        bus = links.references(f"bus{number}", positions | {"": -1})
        factor = links.finite(f"efficiency{number}", 1) * (bus >= 0)[:, None]
        ports.append((number, (bus.clip(min=0), factor)))
    return ports


def _load(network: Network, positions: dict[str, int]) -> Floats:
    loads = network["loads"]
    demand = np.zeros((len(positions), len(network.objective)))
    drawn = -loads.numbers("sign", -1)[:, None] * loads.finite("p_set")
    np.add.at(demand, loads.references("bus", positions), drawn)
    return demand


def _dispatch(assets: Component, ports: list[Port], is_link: bool = False) -> Power:
    low, high = assets.rated("p_nom", "p_min_pu", 0), assets.rated("p_nom", "p_max_pu", 1)
    return Power(assets, low, high, assets.series("p_set", np.nan), ports, is_link)


def _place_generators(parts: Parts, network: Network) -> tuple[Placed, Ints]:
    """The generators, and the profiled unit that meters each one's primary energy, or -1.

    An energy limit has one rate for each unit, so a generator whose efficiency varies in time
    draws its fuel from a unit on a bus of its own, and the limit counts that unit.
    """
    assets, metered = network["generators"], needs_fuel_meter(network)
    fuel = metered[:, None] / np.where(metered[:, None], assets.finite("efficiency", 1), 1)
    names = prefixed(assets, " fuel")
    meter = parts.add_buses(names, metered)
    ports = [(assets.references("bus", parts.positions), sign_of(assets)), (meter, -fuel)]
    power = _dispatch(assets, ports)
    placed = place(parts, power)
    rows = next_rows(sum(map(len, parts.profiled)), metered)
    parts.profiled.append(_fuel_supplies(power, names, metered))
    return placed, rows


def _fuel_supplies(power: Power, names: tuple[str, ...], metered: Bools) -> ProfiledUnits:
    meter, drawn = power.ports[1]
    low, high = (
        (-drawn * np.nan_to_num(end, posinf=UNLIMITED_MW, neginf=-UNLIMITED_MW))[metered]
        for end in (power.low.clip(max=0), power.high.clip(min=0))
    )
    chosen = tuple(np.array(names, object)[metered])
    return ProfiledUnits(chosen, meter[metered], low, high, np.zeros(low.shape))
