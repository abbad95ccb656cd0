"""Make the example `week`, for `ucdive simulate`. All of it is invented.

python examples/make_week.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

from ucdive.formats.matpower.convert import DAY_SHAPE
from ucdive.formats.unitcommitment.writer import write_document

DAYS = 7

# Bus, fuel, least and most MW, $/MWh, $ for a start, least hours on and off, and whether it is on.
UNITS = {
    "nuclear": ("north", "Nuclear", 180, 200, 9, 20_000, 48, True),
    "coal 1": ("north", "Coal", 70, 220, 23, 5_000, 12, True),
    "coal 2": ("west", "Coal", 45, 150, 26, 3_000, 8, True),
    "combined cycle 1": ("city", "Gas", 50, 200, 34, 600, 4, False),
    "combined cycle 2": ("east", "Gas", 40, 160, 37, 500, 4, False),
    "turbine 1": ("city", "Gas", 6, 60, 58, 40, 1, False),
    "turbine 2": ("south", "Gas", 6, 60, 63, 40, 1, False),
    "diesel": ("city", "Oil", 2, 40, 140, 10, 1, False),
}
LOAD_SHARES = {"north": 0.1, "west": 0.15, "east": 0.15, "south": 0.15, "city": 0.45}
# The ends of each line, and its limit in MW.
LINES = [
    ("north", "west", 260),
    ("north", "east", 260),
    ("north", "city", 230),
    ("west", "city", 230),
    ("east", "city", 230),
    ("west", "south", 180),
    ("south", "city", 180),
]


def thermal(bus, fuel, least, most, price, start, hours, on):
    mw = np.linspace(least, most, 3)
    slopes = price * np.array([1.0, 0.97, 1.08])
    return {
        "Bus": bus,
        "Type": "Thermal",
        "Fuel": fuel,
        "Production cost curve (MW)": mw.tolist(),
        "Production cost curve ($)": np.cumsum(np.diff(mw, prepend=0) * slopes).round(2).tolist(),
        "Startup costs ($)": [start],
        "Startup delays (h)": [hours],
        "Minimum uptime (h)": hours,
        "Minimum downtime (h)": hours,
        "Ramp up limit (MW)": most / 2 if hours > 1 else most,
        "Ramp down limit (MW)": most / 2 if hours > 1 else most,
        "Initial status (h)": 48 if on else -48,
        "Initial power (MW)": least if on else 0,
        "Reserve eligibility": [] if fuel == "Nuclear" else ["spinning"],
    }


def profiled(bus, fuel, mw):
    series = mw.round(1).tolist()
    return {
        "Bus": bus,
        "Type": "Profiled",
        "Fuel": fuel,
        "Cost ($/MW)": 0,
        "Maximum power (MW)": series,
    }


def week():
    hours = np.arange(24 * DAYS)
    load = 900 * np.tile(DAY_SHAPE, DAYS) * np.repeat([1, 1.02, 1.04, 1, 0.97, 0.85, 0.8], 24)
    wind = 320 * np.clip(0.45 + 0.4 * np.sin(hours / 13) + 0.2 * np.sin(hours / 4.7), 0, 1)
    sky = np.repeat([1, 0.8, 0.3, 0.5, 0.9, 1, 1], 24)
    sun = 180 * sky * np.maximum(np.sin((hours % 24 - 6) * np.pi / 13), 0)
    lines = {
        f"{source}-{target}": {
            "Source bus": source,
            "Target bus": target,
            "Susceptance (S)": 10,
            "Normal flow limit (MW)": limit,
            "Emergency flow limit (MW)": limit + 30,
        }
        for source, target, limit in LINES
    }
    return {
        "SOURCE": "Invented by ucdive's examples/make_week.py. For testing methods only.",
        "Parameters": {
            "Version": "0.4",
            "Time horizon (h)": len(hours),
            "Start time": "2024-04-01T00:00",
        },
        "Buses": {
            bus: {"Load (MW)": (share * load).round(1).tolist()}
            for bus, share in LOAD_SHARES.items()
        },
        "Generators": {name: thermal(*unit) for name, unit in UNITS.items()}
        | {
            "wind farm": profiled("north", "Wind", wind),
            "solar park": profiled("south", "Solar", sun),
        },
        "Storage units": {
            "battery": {
                "Bus": "city",
                "Maximum level (MWh)": 160,
                "Initial level (MWh)": 80,
                "Maximum charge rate (MW)": 40,
                "Maximum discharge rate (MW)": 40,
                "Charge efficiency": 0.88,
                "Charge cost ($/MW)": 0,
                "Discharge cost ($/MW)": 1,
            }
        },
        "Reserves": {
            "spinning": {
                "Type": "spinning",
                "Amount (MW)": (0.05 * load).round(1).tolist(),
                "Shortfall penalty ($/MW)": 500,
            }
        },
        "Transmission lines": lines,
        "Contingencies": {f"loss of {name}": {"Affected lines": [name]} for name in lines},
    }


if __name__ == "__main__":
    folder = (
        Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "ucdive" / "examples"
    )
    write_document(week(), folder / "week.json.gz")
