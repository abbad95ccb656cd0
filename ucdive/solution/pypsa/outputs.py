"""The attributes that `n.optimize()` fills in, worked out from a result."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ucdive.arrays import Floats, sum_by
from ucdive.case.records import Case
from ucdive.formats.pypsa.branches import typed_transformers
from ucdive.formats.pypsa.convert import Conversion, link_ports
from ucdive.formats.pypsa.costs import curves_mw, piecewise_cost
from ucdive.formats.pypsa.network import Network, Series
from ucdive.formats.pypsa.powers import Placed
from ucdive.formats.pypsa.refusals import NOMINAL
from ucdive.solution.accounts import net_injection, switches
from ucdive.solution.record import Status
from ucdive.solution.result import Result
from ucdive.solution.schedule import Prices, Schedule

Tables = dict[str, dict[str, Floats]]  # by table and attribute, (active assets, T)


@dataclass(frozen=True, eq=False)
class Outputs:
    """By (table, attribute), for all of a table's assets. Inactive ones have zeros."""

    static: dict[tuple[str, str], np.ndarray]
    dynamic: dict[tuple[str, str], Series]  # in the snapshots that were solved
    objective: float


def at_true_cost(conversion: Conversion, result: Result, gap: float) -> Result:
    """The result with quadratic costs in place of their tangents. `gap` is the one requested."""
    if result.schedule is None or result.objective is None:
        return result
    error = 0.0
    for placed in conversion.powers:
        held = placed.unit >= 0
        power = _power(placed, result.schedule)[held]
        error += placed.tangents.error(power, result.schedule.on[placed.unit[held]])
    cost = result.objective + error
    if not error or result.bound is None:
        return replace(result, objective=cost)
    reached = (cost - result.bound) / max(abs(cost), 1e-9)
    status: Status = "optimal" if reached <= gap else "feasible"
    return replace(result, objective=cost, gap=reached, status=status)


def outputs(conversion: Conversion, result: Result) -> Outputs:
    conversion = replace(conversion, case=result.case)  # `after` may have changed its start
    schedule, network = result.schedule, conversion.network
    assert schedule is not None and result.objective is not None
    tables = _dispatch(conversion, schedule) | _storage(conversion, schedule)
    tables |= _grid(network, conversion.case, schedule, result.prices)
    for table in ("generators", "links", "storage_units"):
        assets = network[table]
        if curves_mw(assets):
            power = tables[table]["p_dispatch" if table == "storage_units" else "p"]
            average = piecewise_cost(assets, power) / np.where(power == 0, 1, power)
            tables[table]["marginal_cost_piecewise_opt"] = average

    dynamic = {}
    for table, attributes in tables.items():
        every = network.components[table]
        for key, values in attributes.items() if len(every) else ():
            spread = np.zeros((len(every), conversion.case.periods))
            spread[every.flags("active", True)] = values
            dynamic[table, key] = Series(every.names, spread + 0.0)  # no negative zeros
    return Outputs(_static(conversion, result.prices), dynamic, result.objective)


def _power(placed: Placed, schedule: Schedule) -> Floats:
    power = np.zeros((len(placed.assets), schedule.power.shape[1]))
    for rows, values in (
        (placed.link, schedule.link_flow),
        (placed.profiled, schedule.profiled),
        (placed.unit, schedule.power * schedule.on),
    ):
        power[rows >= 0] = values[rows[rows >= 0]]
    return power / placed.scale[:, None] + placed.offset[:, None]


def _dispatch(conversion: Conversion, schedule: Schedule) -> Tables:
    starts, stops = switches(conversion.case.units, schedule.on)
    tables: Tables = {"loads": {"p": conversion.network["loads"].finite("p_set")}}
    for table, placed in (("generators", conversion.generators), ("links", conversion.links)):
        tables[table] = {"p": _power(placed, schedule)}
        committable = placed.assets.flags("committable")
        if committable.any():
            for key, values in (
                ("status", schedule.on),
                ("start_up", starts),
                ("shut_down", stops),
            ):
                tables[table][key] = 1.0 * values[placed.unit] * committable[:, None]
    positions = conversion.network["buses"].positions()
    for number, (_, factor) in link_ports(conversion.links.assets, positions):
        tables["links"][f"p{number}"] = -factor * tables["links"]["p"]
    return tables


def _storage(conversion: Conversion, schedule: Schedule) -> Tables:
    units = conversion.storage_units
    count = len(units.assets)
    out, into = schedule.discharge[:count].copy(), schedule.charge[:count].copy()
    out[units.apart], into[units.apart] = (_power(placed, schedule) for placed in units.powers)
    return {
        "storage_units": {
            "p": out - into,
            "p_dispatch": out,
            "p_store": into,
            "state_of_charge": schedule.level[:count],
            "spill": schedule.spill[:count],
        },
        "stores": {
            "p": (schedule.discharge - schedule.charge)[count:],
            "e": schedule.level[count:],
        },
    }


def _grid(network: Network, case: Case, schedule: Schedule, prices: Prices | None) -> Tables:
    buses, lines = len(network["buses"]), len(network["lines"])
    injection = net_injection(case, schedule)
    angle, flow = _power_flow(case, injection)
    # Stale prices would be worse than PyPSA's own zeros after a MILP.
    price = np.zeros(injection.shape)
    if prices is not None:
        price = (
            prices.lmp * case.step_hours / np.where(network.objective, network.objective, np.nan)
        )
    shift = typed_transformers(network).finite("phase_shift")
    return {
        "buses": {"p": injection[:buses], "v_ang": angle[:buses], "marginal_price": price[:buses]},
        "lines": {"p0": flow[:lines], "p1": -flow[:lines]},
        "transformers": {"p0": flow[lines:], "p1": -flow[lines:], "phase_shift_opt": shift},
    }


def _power_flow(case: Case, injection: Floats) -> tuple[Floats, Floats]:
    """The buses' angles in radians, 0 on average in each island as PyPSA's are, and the flows."""
    lines, island, angle = case.lines, case.buses.island, np.zeros(injection.shape)
    _, first, size = np.unique(island, return_index=True, return_counts=True)
    slack = np.isin(np.arange(len(island)), first)
    every = sparse.eye_array(len(slack), format="csr")
    incidence = every[lines.source] - every[lines.target]
    by_angle = incidence * (lines.base_mva * lines.susceptance)[:, None]
    if not slack.all():
        laplacian = (incidence.T @ by_angle).tocsr()[~slack][:, ~slack]
        driven = injection - (incidence.T @ lines.shift_flow)[:, None]
        angle[~slack] = splu(laplacian.tocsc()).solve(driven[~slack])
    angle -= (sum_by(island, len(size), angle) / size[:, None])[island]
    return angle, by_angle @ angle + lines.shift_flow[:, None]


def _static(conversion: Conversion, prices: Prices | None) -> dict[tuple[str, str], np.ndarray]:
    network = conversion.network
    static = {
        (table, f"{nominal}_opt"): network.components[table].numbers(nominal)
        for table, nominal in NOMINAL.items()
    }
    active = network.components["transformers"].flags("active", True)
    static["transformers", "s_nom_opt"][active] = typed_transformers(network).numbers("s_nom")
    saved = {}
    if prices is not None and (limits := conversion.case.energy_limits):
        saved = dict(zip(limits.names, prices.energy_limit[:, 0], strict=True))
    names = network.components["global_constraints"].names
    static["global_constraints", "mu"] = np.array([0.0 - saved.get(name, 0) for name in names])
    return {key: values for key, values in static.items() if len(values)}
