"""Egret's tight model with HiGHS on a window of RTS-GMLC: egret_window.py FILE GAP SECONDS FLOWS.

FILE is the window as ucdive writes it, so both solve the same model. Egret's own reserve products
have other rules than the case's, so these are added here as rows. FLOWS is `ptdf`, Egret's default
of adding line limits as they are violated, or `btheta`, which has them all from the start.

Needs `pip install gridx-egret highspy`, in this environment or in another.
"""

import gzip
import json
import sys
from collections import defaultdict

import pyomo.environ as pyo
from egret.data.model_data import ModelData
from egret.models.unit_commitment import create_tight_unit_commitment_model, solve_unit_commitment

BASE_MVA = 100  # Egret works per unit of this


def series(value):
    return {"data_type": "time_series", "values": value} if isinstance(value, list) else value


def generator(unit):
    common = {"bus": unit["Bus"], "in_service": True, "fuel": unit["Fuel"]}
    if unit["Type"] == "Profiled":
        limits = {"p_min": unit["Minimum power (MW)"], "p_max": unit["Maximum power (MW)"]}
        return common | {"generator_type": "renewable"} | {k: series(v) for k, v in limits.items()}
    mw = unit["Production cost curve (MW)"]
    curve = list(zip(mw, unit["Production cost curve ($)"], strict=True))
    return common | {
        "generator_type": "thermal",
        "p_min": mw[0],
        "p_max": mw[-1],
        "p_cost": {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": curve},
        "startup_cost": list(
            zip(unit["Startup delays (h)"], unit["Startup costs ($)"], strict=True)
        ),
        "shutdown_cost": unit.get("Shutdown cost ($)", 0),
        "min_up_time": unit["Minimum uptime (h)"],
        "min_down_time": unit["Minimum downtime (h)"],
        "ramp_up_60min": unit["Ramp up limit (MW)"],
        "ramp_down_60min": unit["Ramp down limit (MW)"],
        "startup_capacity": unit["Startup limit (MW)"],
        "shutdown_capacity": unit["Shutdown limit (MW)"],
        "initial_status": unit["Initial status (h)"],
        "initial_p_output": min(max(unit["Initial power (MW)"], mw[0]), mw[-1])
        * (unit["Initial status (h)"] > 0),
    }


def branch(line):
    return {
        "from_bus": line["Source bus"],
        "to_bus": line["Target bus"],
        "in_service": True,
        "branch_type": "line",
        "reactance": 1 / line["Susceptance (S)"],
        "resistance": 0,
        "charging_susceptance": 0,
        "rating_long_term": line["Normal flow limit (MW)"],
        "rating_short_term": line["Normal flow limit (MW)"],
        "rating_emergency": line["Normal flow limit (MW)"],
        "violation_penalty": line["Flow limit penalty ($/MW)"],
        "angle_diff_min": -90,
        "angle_diff_max": 90,
    }


def storage(unit):
    rates = unit["Maximum charge rate (MW)"], unit["Maximum discharge rate (MW)"]
    ramps = (f"ramp_{way}_{side}_60min" for way in ("up", "down") for side in ("input", "output"))
    return dict.fromkeys(ramps, max(rates)) | {
        "bus": unit["Bus"],
        "in_service": True,
        "energy_capacity": unit["Maximum level (MWh)"],
        "initial_state_of_charge": unit["Initial level (MWh)"] / unit["Maximum level (MWh)"],
        "end_state_of_charge": 0,
        "max_charge_rate": rates[0],
        "max_discharge_rate": rates[1],
        "charge_efficiency": unit["Charge efficiency"],
    }


def model_data(case):
    buses, parameters = case["Buses"], case["Parameters"]
    system = {
        "baseMVA": BASE_MVA,
        "time_keys": [str(t + 1) for t in range(parameters["Time horizon (h)"])],
        "time_period_length_minutes": 60,
        "reference_bus": next(iter(buses)),
        "reference_bus_angle": 0,
        "load_mismatch_cost": parameters["Power balance penalty ($/MW)"],
        "reserve_requirement": 1e-6,  # any at all makes Egret keep track of each unit's headroom
    }
    elements = {
        "bus": {name: {"base_kv": 230} for name in buses},
        "load": {
            name: {"bus": name, "in_service": True, "p_load": series(bus["Load (MW)"])}
            for name, bus in buses.items()
        },
        "generator": {name: generator(unit) for name, unit in case["Generators"].items()},
        "branch": {name: branch(line) for name, line in case["Transmission lines"].items()},
        "storage": {name: storage(unit) for name, unit in case["Storage units"].items()},
        "dc_branch": {
            name: {
                "from_bus": link["Source bus"],
                "to_bus": link["Target bus"],
                "rating_long_term": link["Maximum flow (MW)"],
            }
            for name, link in case["Links"].items()
        },
    }
    return ModelData({"system": system, "elements": elements})


def add_reserves(model, case):
    products, periods = case["Reserves"], list(model.TimePeriods)
    caps = {
        (product, name): mw / BASE_MVA
        for name, unit in case["Generators"].items()
        for product, mw in unit.get("Reserve limits (MW)", {}).items()
    }
    model.held = pyo.Var(list(caps), periods, bounds=lambda _, p, g, t: (0, caps[p, g]))
    model.short = pyo.Var(list(products), periods, within=pyo.NonNegativeReals)
    model.reserve_rows = rows = pyo.ConstraintList()
    above, penalties = model.PowerGeneratedAboveMinimum, 0
    for t in periods:
        up, down, held = defaultdict(int), defaultdict(int), defaultdict(int)
        for product, g in caps:
            side = down if products[product].get("Direction") == "down" else up
            side[g] += model.held[product, g, t]
            held[product] += model.held[product, g, t]
        for name, product in products.items():
            rows.add(held[name] + model.short[name, t] >= product["Amount (MW)"][t - 1] / BASE_MVA)
            penalties += product["Shortfall penalty ($/MW)"] * BASE_MVA * model.short[name, t]
        for g in up:
            rows.add(up[g] <= model.ReserveProvided[g, t])
        for g in down:
            unit = case["Generators"][g]
            mw, ramp = unit["Production cost curve (MW)"], unit["Ramp down limit (MW)"]
            rows.add(down[g] <= above[g, t])
            if ramp < mw[-1] - mw[0]:
                before = (
                    above[g, t - 1] if t > 1 else (unit["Initial power (MW)"] - mw[0]) / BASE_MVA
                )
                rows.add(before - above[g, t] + down[g] <= ramp / BASE_MVA)
    model.TotalCostObjective.expr += penalties
    return model


def main():
    path, gap, seconds, flows = sys.argv[1:]
    with gzip.open(path) as file:
        case = json.load(file)

    def build(data, **options):
        options["network_constraints"] = f"{flows}_power_flow"
        return add_reserves(create_tight_unit_commitment_model(data, **options), case)

    # Only this interface to HiGHS takes Egret's warm starts. It lacks two things that Egret uses.
    interface = type(pyo.SolverFactory("appsi_highs"))
    interface.name, interface.reset = "highs", lambda _: None
    solved, results = solve_unit_commitment(
        model_data(case),
        "appsi_highs",
        solver_tee=False,
        solver_options={"mip_rel_gap": float(gap), "time_limit": float(seconds)},
        uc_model_generator=build,
        return_results=True,
    )
    proven = str(results.solver.termination_condition) == "optimal"
    answer = {
        "status": "optimal" if proven else "feasible",
        "objective": solved.data["system"]["total_cost"],
        "bound": results.problem.lower_bound,
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
