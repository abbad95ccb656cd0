"""Long cases of a few units, for simulations in windows of a few hours."""

from documents import battery, line, one_bus, unit

QUICK = {"model": "none", "solver": "highs", "jobs": 1, "gap": 0}
SHORT = {"window": 4, "step": 2, **QUICK}


def two_units(load, **slow):
    """A cheap unit that is slow to switch, and a dear one that can do anything."""
    cheap = unit(**{"mw": [20, 100], "cost": [200, 1000], "up": 3, "down": 3} | slow)
    document = one_bus(load, cheap=cheap, dear=unit(mw=[0, 100], cost=[0, 5000]))
    document["Parameters"]["Start time"] = "2024-01-01T00:00"
    return document


def coupled():
    """Minimum times, ramps, start-up costs, storage and an energy limit all span the steps."""
    load = [30, 70, 110, 130, 90, 15, 10, 15, 60, 120, 140, 80, 40, 10, 50, 90]
    document = two_units(load, ramp_up=30, ramp_down=30, delays=[3, 5], start_costs=[100, 300])
    document["Buses"] = {"a": {"Load (MW)": 0}, "b": {"Load (MW)": load}}
    document["Generators"]["dear"] |= {"Bus": "b", "Reserve eligibility": ["spin"], "Fuel": "Gas"}
    hydro = {"Type": "Profiled", "Maximum power (MW)": 20, "Cost ($/MW)": 0, "Fuel": "Hydro"}
    document["Generators"]["hydro"] = {"Bus": "b", **hydro}
    return document | {
        "Transmission lines": {"ab": line("a", "b", limit=85)},
        "Storage units": {"battery": battery("b") | {"Last period minimum level (MWh)": 60}},
        "Reserves": {"spin": {"Type": "spinning", "Amount (MW)": 5}},
        "Energy limits": {"water": {"Generators": ["hydro"], "Maximum": 100}},
    }
