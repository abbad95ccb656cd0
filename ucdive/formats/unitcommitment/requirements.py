"""Reading reserves, flexiramp and energy limits."""

from dataclasses import replace

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.records import EnergyLimits, Flexiramp, Reserves, Units
from ucdive.case.wording import quoted
from ucdive.formats.unitcommitment.lookups import matrix, members
from ucdive.formats.unitcommitment.sections import Sections
from ucdive.formats.unitcommitment.table import LISTS, Table

_ELIGIBILITY, _RESPONSE = "Reserve eligibility", "Response time (min)"


def read_products(sections: Sections, units: Units) -> tuple[Reserves, Flexiramp]:
    """Both kinds share a section of the file, and a unit's list of what it is eligible for."""
    names = sections.reserves.names + sections.flexiramp.names
    positions = {name: row for row, name in enumerate(names)}
    listed = members(sections.thermal, _ELIGIBILITY, positions, "reserve").T

    def requirement(table: Table, listed: Bools) -> tuple[tuple[str, ...], Floats, Floats, Bools]:
        eligible = listed | members(table, "Zone", sections.buses.positions(), "bus")[:, units.bus]
        amount = table.series("Amount (MW)", low=0)
        return table.names, amount, table.penalties("Shortfall penalty ($/MW)", -1), eligible

    count = len(sections.reserves)
    reserves = _detailed(Reserves(*requirement(sections.reserves, listed[:count])), sections, units)
    flexiramp = Flexiramp(*requirement(sections.flexiramp, listed[count:]))
    sections.thermal.refuse(
        flexiramp.eligible.sum(axis=0) > 1, _ELIGIBILITY, "may have only one flexiramp reserve"
    )
    for table, amount, providers in (
        (sections.reserves, reserves.amount, reserves.eligible.any(axis=1) @ reserves.serves),
        (sections.flexiramp, flexiramp.amount, flexiramp.eligible.any(axis=1)),
    ):
        table.warn(amount.any(axis=1) & ~providers, f"in no unit's {quoted(_ELIGIBILITY)}")
    return reserves, flexiramp


def _detailed(plain: Reserves, sections: Sections, units: Units) -> Reserves:
    """The products with their kinds and nesting, and each unit's caps and costs."""
    table, thermal = sections.reserves, sections.thermal
    positions = table.positions()
    down = np.array([way == "down" for way in table.types("Up", "Down", key="Direction")], bool)
    offline = np.array([t != "spinning" for t in table.types("Spinning", "Non-spinning")], bool)
    table.refuse(down & offline, "Direction", 'must be "Up" for a non-spinning reserve')

    parents = np.zeros((len(table), len(table)), bool)
    for row, value in enumerate(table.values("Parent", ())):
        for name in value if isinstance(value, LISTS) else [value]:
            parents[row, table.look_up(row, "Parent", name, positions, "reserve")] = True
    opposed = parents & (down[:, None] != down)
    table.refuse(opposed.any(axis=1), "Parent", 'must have the same "Direction"')

    def offered(key: str, default: float) -> Floats:
        values = matrix(thermal, key, positions, "reserve", default, low=0).T
        stray = (values != default) & ~plain.eligible
        thermal.refuse(stray.any(axis=0), key, "names a reserve that the unit is not eligible for")
        return values

    table.refuse(table.numbers(_RESPONSE, 1) <= 0, _RESPONSE, "must be above 0")
    timed = table.has(_RESPONSE)
    steps = table.numbers(_RESPONSE, 1)[:, None] / sections.step_minutes
    reach = steps * np.where(down[:, None], units.ramp_down, units.ramp_up)
    reach[~(timed[:, None] & plain.eligible)] = np.inf
    reserves = replace(
        plain,
        down=down,
        offline=offline,
        parents=parents,
        cap=np.minimum(offered("Reserve limits (MW)", np.inf), reach),
        cost=offered("Reserve costs ($/MW)", 0.0),
    )
    circular = (parents & reserves.serves.T).any(axis=1)
    table.refuse(circular, "Parent", "leads back to this reserve")
    return reserves


def read_energy_limits(sections: Sections) -> EnergyLimits:
    table, thermal = sections.energy_limits, len(sections.thermal)
    generators = sections.thermal.names + sections.profiled.names
    output = _rates(table, "Generators", generators, "unit")
    drawn = _rates(table, "Storage units", sections.storage.names, "storage unit")
    low, high = table.numbers("Minimum", -np.inf), table.numbers("Maximum", np.inf)
    table.refuse(low > high, "Minimum", 'must not exceed "Maximum"', low)
    table.warn(~output.any(axis=1) & ~drawn.any(axis=1), 'nothing is listed under "Generators"')
    return EnergyLimits(
        names=table.names,
        lower=low,
        upper=high,
        unit_rate=output[:, :thermal],
        profiled_rate=output[:, thermal:],
        storage_rate=drawn,
        weight=table.series("Time weight", 1, low=0),
        used=table.numbers("Already used", 0),
        carried=table.flags("Carry over?", False),
    )


def _rates(table: Table, key: str, names: tuple[str, ...], kind: str) -> Floats:
    """From {name: rate}, or from a list of names, whose MWh count as they are."""
    positions = {name: row for row, name in enumerate(names)}
    listed = np.array([isinstance(value, LISTS) for value in table.values(key, None)], bool)
    rates = np.empty((len(table), len(names)))
    rates[listed] = members(table.select(listed), key, positions, kind)
    rates[~listed] = matrix(table.select(~listed), key, positions, kind)
    return rates
