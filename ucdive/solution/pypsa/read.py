"""The schedule in a solved network, whether ucdive or PyPSA itself solved it."""

from pathlib import Path
from typing import Any

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Security
from ucdive.errors import InputError
from ucdive.formats.pypsa.convert import Conversion, convert
from ucdive.formats.pypsa.sources import read_network
from ucdive.solution.file import solution_document
from ucdive.solution.layout import BLOCK
from ucdive.solution.record import SolveRecord
from ucdive.solution.schedule import Schedule


def solved_document(path: Path) -> dict[str, Any]:
    """The network's stored dispatch as the content of a solution file, which claims no cost."""
    network = read_network(path)
    if not any("p" in assets.dynamic for assets in network.components.values()):
        raise InputError(f"{path}: this network holds no results; solve it first")
    conversion = convert(network)
    schedule = stored_schedule(conversion)
    record = SolveRecord("feasible", None, None, None, 0, "", conversion.case, Security(), schedule)
    document = solution_document(record)
    block = document[BLOCK]
    return document | {BLOCK: {key: block[key] for key in ("Format version", "Time step (min)")}}


def stored_schedule(conversion: Conversion) -> Schedule:
    case, units, stores = conversion.case, conversion.storage_units, conversion.stores

    def zeros(*counts: int) -> Floats:
        return np.zeros((*counts, case.periods))

    out, into = units.assets.finite("p_dispatch"), units.assets.finite("p_store")
    net = stores.assets.finite("p")
    generated = conversion.generators.assets.finite("p")
    variables = generated, conversion.links.assets.finite("p0")
    variables_apart = out[units.apart], into[units.apart], net[stores.apart]
    on, power = zeros(len(case.units)) > 0, zeros(len(case.units))
    profiled, flow = zeros(len(case.profiled)), zeros(len(case.links))
    for placed, p in zip(conversion.powers, (*variables, *variables_apart), strict=True):
        running = placed.assets.finite("status", 1) > 0.5
        running[~placed.assets.flags("committable")] = True
        for table, rows, values in (
            (on, placed.unit, running),
            (power, placed.unit, p - placed.offset[:, None]),
            (profiled, placed.profiled, p * placed.scale[:, None]),
            (flow, placed.link, p),
        ):
            table[rows[rows >= 0]] = values[rows >= 0]
    metered = conversion.fuel_meter >= 0
    efficiency = conversion.generators.assets.finite("efficiency", 1)
    profiled[conversion.fuel_meter[metered]] = generated[metered] / efficiency[metered]

    # A level on a bus of its own is reached after the losses.
    into[units.apart] *= units.assets.finite("efficiency_store", 1)[units.apart]
    out[units.apart] /= units.assets.finite("efficiency_dispatch", 1)[units.apart]
    charge, discharge = np.vstack([into, np.maximum(-net, 0)]), np.vstack([out, np.maximum(net, 0)])
    return Schedule(
        on=on,
        power=power,
        reserve=zeros(0, len(case.units)),
        shortfall=zeros(0),
        curtail=zeros(len(case.buses)),
        overflow=zeros(len(case.lines)),
        profiled=profiled,
        served=zeros(0),
        charge=charge,
        discharge=discharge,
        level=np.vstack([units.assets.finite("state_of_charge"), stores.assets.finite("e")]),
        is_charging=charge > 0,
        is_discharging=discharge > 0,
        spill=np.vstack([units.assets.finite("spill"), zeros(len(net))]),
        link_flow=flow,
    )
