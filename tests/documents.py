"""Hand-sized case documents whose right answers can be worked out on paper."""

import json
from dataclasses import fields, is_dataclass

import numpy as np

# Short names for the keys that tests set most.
KEYS = {
    "mw": "Production cost curve (MW)",
    "cost": "Production cost curve ($)",
    "delays": "Startup delays (h)",
    "start_costs": "Startup costs ($)",
    "up": "Minimum uptime (h)",
    "down": "Minimum downtime (h)",
    "ramp_up": "Ramp up limit (MW)",
    "ramp_down": "Ramp down limit (MW)",
    "start_limit": "Startup limit (MW)",
    "stop_limit": "Shutdown limit (MW)",
    "held": "Initial status (h)",
    "power": "Initial power (MW)",
    "must_run": "Must run?",
    "status": "Commitment status",
    "reserves": "Reserve eligibility",
}


def unit(bus="a", **given):
    """10 to 100 MW at 10 $/MW, off for a day."""
    values = {"mw": [10, 100], "cost": [100, 1000], "held": -24, "power": 0} | given
    return {"Bus": bus, "Type": "Thermal"} | {KEYS[name]: v for name, v in values.items()}


def line(source, target, susceptance=10, limit=None):
    ends = {"Source bus": source, "Target bus": target, "Susceptance (S)": susceptance}
    return ends | ({} if limit is None else {"Normal flow limit (MW)": limit})


def battery(bus="a"):
    return {
        "Bus": bus,
        "Maximum level (MWh)": 100,
        "Charge cost ($/MW)": 1,
        "Discharge cost ($/MW)": 1,
        "Maximum charge rate (MW)": 10,
        "Maximum discharge rate (MW)": 10,
    }


def one_bus(load, step=60, **units):
    return {
        "Parameters": {
            "Version": "0.4",
            "Time horizon (min)": len(load) * step,
            "Time step (min)": step,
        },
        "Buses": {"a": {"Load (MW)": list(load)}},
        "Generators": units or {"g1": unit()},
    }


def grid(loads, lines, **units):
    """Two periods. `lines` are named l1, l2, ..., and each has a contingency c1, c2, ..."""
    return one_bus([0, 0], **units) | {
        "Buses": {name: {"Load (MW)": load} for name, load in loads.items()},
        "Transmission lines": {f"l{k}": entry for k, entry in enumerate(lines, 1)},
        "Contingencies": {f"c{k}": {"Affected lines": [f"l{k}"]} for k, _ in enumerate(lines, 1)},
    }


def everything():
    """One element of every kind, on a triangle."""
    ring = [line("a", "b", limit=80), line("b", "c"), line("c", "a")]
    thermal = unit(delays=[1, 3], start_costs=[50, 90], ramp_up=60, reserves=["r1"])
    wind = {"Bus": "b", "Type": "Profiled", "Cost ($/MW)": 0, "Maximum power (MW)": [5, 9]}
    return grid({"a": 0, "b": [30, 40], "c": 10}, ring, g1=thermal, w1=wind) | {
        "Storage units": {"s1": battery()},
        "Price-sensitive loads": {"d1": {"Bus": "c", "Demand (MW)": 5, "Revenue ($/MW)": 30}},
        "Reserves": {"r1": {"Type": "spinning", "Amount (MW)": [3, 4]}},
    }


def wide():
    """Every key beyond UnitCommitment.jl 0.4, on the triangle and a bus behind a link."""
    document = everything()
    document["Parameters"] |= {
        "Surplus penalty ($/MW)": [300, -1],
        "Base MVA": 50,
        "Start time": "2024-07-01T06:00",
        "Notes": ["Made up."],
    }
    document["Buses"]["d"] = {"Load (MW)": 4}
    units = document["Generators"]
    units["g1"] |= {
        "Reserve eligibility": ["r1", "low", "flex"],
        "Reserve limits (MW)": {"low": 8},
        "Reserve costs ($/MW)": {"r1": 0.5},
        "Shutdown cost ($)": [7, 9],
        "Startup surcharge ($)": [3, 0],
        "Startup minimum (MW)": 12,
        "Shutdown minimum (MW)": 11,
        "Fuel": "coal",
    }
    units["g2"] = unit("c", held=1, up=4, cost=[300, 3000], reserves=["cold"]) | {
        "In service?": [False, True],
        "Initial power known?": False,
        "Non-spinning reserve capacity (MW)": 20,
    }
    units["w1"]["Fuel"] = "wind"
    document["Storage units"]["s1"] |= {
        "Inflow (MW)": [2, 0],
        "Spill cost ($/MW)": 1,
        "Level cost ($/MWh)": 0.1,
        "Cyclic?": True,
        "Time weight": [1, 2],
        "Fuel": "water",
    }
    lines = document["Transmission lines"]
    lines["l1"] |= {"Phase shift (rad)": 0.01, "Flow limit penalty ($/MW)": [-1, 900]}
    lines["l2"] |= {"Minimum angle difference (rad)": -0.5, "Maximum angle difference (rad)": 0.4}
    lines["l4"] = line("a", "b") | {"In service?": [True, False]}
    document["Reserves"] |= {
        "low": {"Direction": "Down", "Amount (MW)": 2},
        "cold": {"Type": "Non-spinning", "Amount (MW)": [0, 1], "Parent": "r1"},
        "flex": {"Type": "Flexiramp", "Amount (MW)": 3, "Shortfall penalty ($/MW)": 40},
    }
    link = {"Source bus": "a", "Target bus": "d", "Maximum flow (MW)": 30, "Cost ($/MW)": 0.2}
    losses = {"Efficiency": 0.9, "Fixed loss (MW)": 0.5, "Other buses": {"c": [0.05, 0]}}
    corridor = {"Net flow lower limit (MW)": -70, "Net flow upper limit (MW)": [60, 70]}
    budget = {"Minimum": 5, "Maximum": 500, "Time weight": [1, 2], "Already used": 10}
    rates = {"Generators": {"g1": 0.9, "w1": 0.1}, "Storage units": {"s1": 1}}
    return document | {
        "Links": {"dc": link | losses},
        "Interfaces": {"out": {"Branches": {"l1": 1, "l3": -1}} | corridor},
        "Energy limits": {"co2": rates | budget | {"Carry over?": True}},
    }


def saved(folder, document, name="case.json"):
    path = folder / name
    path.write_text(json.dumps(document))
    return path


def assert_same_case(one, other):
    for field in fields(one):
        left, right = getattr(one, field.name), getattr(other, field.name)
        if is_dataclass(left):
            assert_same_case(left, right)
        elif isinstance(left, np.ndarray):
            np.testing.assert_allclose(1.0 * left, 1.0 * right, atol=1e-7, err_msg=field.name)
        elif field.name != "source":
            assert left == right, field.name
