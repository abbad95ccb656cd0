"""The rows of `gen.csv` as entries of a case document, read as Prescient reads them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import Any

import numpy as np

from ucdive.formats.rts_gmlc.tables import Row

Entry = dict[str, Any]

_PROFILED = {"WIND", "PV", "RTPV", "HYDRO", "ROR"}
_LEFT_OUT = {
    "CSP": "a committed unit that draws on a heat store is not modelled",
    "SYNC_COND": "a synchronous condenser gives no real power",
}


@dataclass
class Fleet:
    thermal: dict[str, Entry] = field(default_factory=dict)
    profiled: dict[str, Entry] = field(default_factory=dict)
    storage: dict[str, Entry] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)  # the names, for each reason


def read_fleet(generators: Mapping[str, Row], reservoirs: list[Row], minutes: int) -> Fleet:
    """Costs and ramps become amounts for a period of `minutes`."""
    fleet = Fleet()
    heads = {row.name: row for row in reservoirs if row.text("position", "head") == "head"}
    for name, row in generators.items():
        kind = row.text("Unit Type").upper()
        common = {"Bus": row.text("Bus ID"), "Fuel": row.text("Fuel", "")}
        if kind in _LEFT_OUT:
            fleet.left_out.setdefault(_LEFT_OUT[kind], []).append(name)
        elif kind in _PROFILED:
            fleet.profiled[name] = common | _profiled(row, minutes)
        elif kind != "STORAGE":
            fleet.thermal[name] = common | _thermal(row, minutes)
        elif name in heads:
            fleet.storage[name] = common | _storage(row, heads[name])
        else:
            fleet.left_out.setdefault("storage.csv gives no volume", []).append(name)
    return fleet


def _profiled(row: Row, minutes: int) -> Entry:
    return {
        "Type": "Profiled",
        "Minimum power (MW)": row.number("PMin MW", 0),
        "Maximum power (MW)": row.number("PMax MW"),
        "Cost ($/MW)": row.number("VOM", 0) * minutes / 60,
    }


def _thermal(row: Row, minutes: int) -> Entry:
    mw, dollars_an_hour = _cost_curve(row)
    min_down = _whole_periods(row.number("Min Down Time Hr", 0), minutes)
    starts = _starts(row, min_down, minutes)
    ramp = row.number("Ramp Rate MW/Min", 0) * minutes
    return {
        "Type": "Thermal",
        "Production cost curve (MW)": mw.tolist(),
        "Production cost curve ($)": (dollars_an_hour * minutes / 60).tolist(),
        "Startup delays (h)": list(starts),
        "Startup costs ($)": list(starts.values()),
        "Shutdown cost ($)": row.number("Non Fuel Shutdown Cost $", 0),
        "Minimum uptime (h)": _whole_periods(row.number("Min Up Time Hr", 0), minutes),
        "Minimum downtime (h)": min_down,
        "Startup limit (MW)": float(mw[0]),
        "Shutdown limit (MW)": float(mw[0]),
        "Shutdown limit with reserve (MW)": float(mw[0]),
        **({"Ramp up limit (MW)": ramp, "Ramp down limit (MW)": ramp} if ramp else {}),
    }


def _cost_curve(row: Row) -> tuple[np.ndarray, np.ndarray]:
    """Heat rates are in Btu/kWh: an average up to the first point, and increments after it."""
    points = list(takewhile(lambda k: k == 0 or row.has(f"Output_pct_{k}"), count()))
    shares = [row.number(f"Output_pct_{k}") for k in points]
    mw = np.round(np.array(shares) * row.number("PMax MW"), 4)
    rates = [row.number("HR_avg_0"), *(row.number(f"HR_incr_{k}") for k in points[1:])]
    mmbtu = np.cumsum(np.diff(mw, prepend=0) * rates) / 1000
    return mw, mmbtu * row.number("Fuel Price $/MMBTU") + mw * row.number("VOM", 0)


def _starts(row: Row, min_down: float, minutes: int) -> dict[float, float]:
    """Dollars for a start, by the hours off from which they apply."""
    fixed, starts = row.number("Non Fuel Start Cost $", 0), {}
    for state in ("Hot", "Warm", "Cold"):
        # The columns are in MMBtu under either name.
        heat = next(filter(row.has, (f"Start Heat {state} {u}" for u in ("MBTU", "MMBTU"))), None)
        if heat and row.has(f"Start Time {state} Hr"):
            rest = max(_whole_periods(row.number(f"Start Time {state} Hr"), minutes), min_down)
            starts[rest] = fixed + row.number(heat) * row.number("Fuel Price $/MMBTU")
    (_, warmest), *colder = sorted(starts.items()) or [(0, fixed)]
    return {min_down: warmest, **dict(colder)}


def _whole_periods(hours: float, minutes: int) -> float:
    """The hours, rounded up to one period or more."""
    return max(math.ceil(hours * 60 / minutes - 1e-6), 1) * minutes / 60


def _storage(row: Row, reservoir: Row) -> Entry:
    power = row.number("PMax MW")
    return {
        "Maximum level (MWh)": 1000 * reservoir.number("Max Volume GWh"),
        "Initial level (MWh)": 1000 * reservoir.number("Initial Volume GWh", 0),
        "Maximum charge rate (MW)": row.number("Pump Load MW", 0) or power,
        "Maximum discharge rate (MW)": power,
        "Charge efficiency": (row.number("Storage Roundtrip Efficiency", 0) or 100) / 100,
        "Charge cost ($/MW)": 0,
        "Discharge cost ($/MW)": 0,
    }
