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
