"""One small case with every kind of element, and a schedule for it that was worked out by hand.

The grid is a triangle of equal lines. Buses a, b and c inject
    a:  60  60  90  90
    b:   0  30  30   0
    c: -60 -90 -120 -90
so line ac carries 40, 50, 70 and 60 MW, and all of a's injection when ab is out.
"""

import numpy as np

from ucdive.case.records import Security
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.file import read_schedule
from ucdive.solution.record import Milestone
from ucdive.solution.result import Result
from ucdive.solution.schedule import BindingLimits, Prices

# g1 700 + 700 + 1,200 + 1,200; g2 2 x 600 and a start at 250; w1 20; storage 10 + 8; d1 -200.
COST = 3800 + 1450 + 20 + 18 - 200


def case_document():
    def line(ends):
        return {"Source bus": ends[0], "Target bus": ends[1], "Susceptance (S)": 10}

    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 4},
        "Buses": {
            "a": {"Load (MW)": 0},
            "b": {"Load (MW)": 0},
            "c": {"Load (MW)": [55, 95, 124, 90]},
        },
        "Generators": {
            "g1": {
                "Bus": "a",
                "Type": "Thermal",
                "Production cost curve (MW)": [20, 70, 120],
                "Production cost curve ($)": [300, 800, 1800],
                "Initial status (h)": 5,
                "Initial power (MW)": 65,
                "Reserve eligibility": ["r1"],
            },
            "g2": {
                "Bus": "b",
                "Type": "Thermal",
                "Production cost curve (MW)": [10, 50],
                "Production cost curve ($)": [200, 1000],
                "Startup delays (h)": [1, 3, 4],
                "Startup costs ($)": [100, 250, 400],
                "Initial status (h)": -2,
                "Initial power (MW)": 0,
                "Reserve eligibility": ["r1"],
            },
            "w1": {"Bus": "c", "Type": "Profiled", "Cost ($/MW)": 1, "Maximum power (MW)": 8},
        },
        "Transmission lines": {name: line(name) for name in ("ab", "bc", "ac")},
        "Contingencies": {"c1": {"Affected lines": ["ab"]}},
        "Reserves": {"r1": {"Type": "spinning", "Amount (MW)": 10}},
        "Price-sensitive loads": {"d1": {"Bus": "c", "Revenue ($/MW)": 20, "Demand (MW)": 6}},
        "Storage units": {
            "s1": {
                "Bus": "c",
                "Maximum level (MWh)": 20,
                "Charge cost ($/MW)": 1,
                "Discharge cost ($/MW)": 2,
                "Charge efficiency": 0.8,
                "Discharge efficiency": 0.8,
                "Loss factor": [0, 0, 0, 0.5],
                "Maximum charge rate (MW)": 12,
                "Maximum discharge rate (MW)": 12,
                "Initial level (MWh)": 2,
            }
        },
    }


def solution_document():
    """As UnitCommitment.jl would write it, without the keys that follow from these."""
    return {
        "Is on": {"g1": [1, 1, 1, 1], "g2": [0, 1, 1, 0]},
        "Thermal production (MW)": {"g1": [60, 60, 90, 90], "g2": [0, 30, 30, 0]},
        "Spinning reserve (MW)": {"r1": {"g1": [10, 5, 5, 10], "g2": [0, 5, 5, 0]}},
        "Profiled production (MW)": {"w1": [5, 5, 5, 5]},
        "Price-sensitive loads (MW)": {"d1": [0, 0, 5, 5]},
        "Storage charging rates (MW)": {"s1": [10, 0, 0, 0]},
        "Storage discharging rates (MW)": {"s1": [0, 0, 4, 0]},
        "Storage level (MWh)": {"s1": [10, 10, 5, 2.5]},
        "Is charging": {"s1": [1, 0, 0, 0]},
        "Is discharging": {"s1": [0, 0, 1, 0]},
    }


def limited_document():
    """Line ac is at its emergency limit in the last two periods."""
    limits = {"Normal flow limit (MW)": 80, "Emergency flow limit (MW)": 90}
    document = case_document()
    document["Transmission lines"]["ac"] |= limits
    return document


def result(names=None):
    """The schedule as a `Result` with made-up prices. `names` maps old names to new ones."""
    case = parse_case(renamed(limited_document(), names or {}))
    energy = np.tile([10.0, 10, 20, 20], (3, 1))
    congestion = np.outer([0.0, 15, 15], [0, 0, 1, 0])
    prices = Prices(
        lmp=energy + congestion,
        energy=energy,
        congestion=congestion,
        reserve=np.array([[0.0, 0, 2, 0]]),
        flow=np.array([[20.0, 10, 20, 30], [20, 40, 50, 30], [40, 50, 70, 60]]),
        binding=BindingLimits(*(np.array([value]) for value in (2, 0, 2, 90.0, 15.0))),
    )
    return Result(
        status="feasible",
        objective=float(COST),
        bound=0.99 * COST,
        gap=0.01,
        seconds=2.0,
        model="lp",
        case=case,
        security=Security(),
        schedule=read_schedule(case, renamed(solution_document(), names or {})),
        prices=prices,
        history=(Milestone(0.5, None, 4900.0), Milestone(1.5, float(COST), 0.99 * COST)),
    )


def renamed(value, names):
    if isinstance(value, dict):
        return {names.get(key, key): renamed(item, names) for key, item in value.items()}
    if isinstance(value, list):
        return [renamed(item, names) for item in value]
    return names.get(value, value)
