import copy

import numpy as np
import pytest
from cases import random_document

import ucdive
from ucdive.formats.unitcommitment.reader import parse_case


def solve(document):
    return ucdive.solve(parse_case(document), model="lp", gap=0, jobs=1)


@pytest.mark.parametrize(
    ("number", "expected"), [(1, [50, 50]), (2, [50, 60]), (3, [50, 70, 100]), (4, [50, 70, 90])]
)
def test_the_price_fixtures(data, number, expected):
    path = data / f"format-fixtures/lmp_simple_test_{number}.json.gz"
    result = ucdive.solve(path, model="lp", jobs=1)
    prices = dict(zip(result.case.buses.names, result.prices.lmp[:, 0], strict=True))
    assert [prices[bus] for bus in sorted(prices)] == pytest.approx(expected)


def test_a_price_is_the_cost_of_one_more_megawatt():
    congested = half_hourly = 0
    for seed in range(14):
        document = random_document(seed, units=4, buses=4, extras=True)
        result = solve(document)
        if result.schedule is None or document.get("Storage units"):
            continue
        case, prices = result.case, result.prices
        assert prices.energy + prices.congestion == pytest.approx(prices.lmp)
        for name, on in zip(case.units.names, result.schedule.on.tolist(), strict=True):
            document["Generators"][name]["Commitment status"] = on
        spread = np.abs(prices.congestion) * (case.buses.load > 1) + 1e-9 * (case.buses.load > 1)
        bus, period = np.unravel_index(spread.argmax(), spread.shape)
        slopes = []
        for change in (-0.01, 0.01):
            other, load = copy.deepcopy(document), case.buses.load[bus].copy()
            load[period] += change
            other["Buses"][case.buses.names[bus]]["Load (MW)"] = load.tolist()
            cost = solve(other).objective
            cost = np.inf if cost is None else cost
            slopes.append((cost - result.objective) / change / case.step_hours)
        assert slopes[0] - 0.01 <= prices.lmp[bus, period] <= slopes[1] + 0.01, seed
        sharp = slopes[1] - slopes[0] < 0.01
        congested += sharp and len(prices.binding.line) > 0
        half_hourly += sharp and case.step_minutes == 30
    assert congested >= 2
    assert half_hourly >= 1


def test_the_reserve_price_is_the_margin_given_up():
    def unit(cost, eligible):
        return {
            "Bus": "b",
            "Type": "Thermal",
            "Production cost curve (MW)": [0, 100],
            "Production cost curve ($)": [0, 100 * cost],
            "Initial status (h)": 1,
            "Initial power (MW)": 50,
            "Reserve eligibility": eligible,
        }

    result = solve(
        {
            "Parameters": {"Version": "0.4", "Time horizon (min)": 15, "Time step (min)": 15},
            "Buses": {"b": {"Load (MW)": 120}},
            "Generators": {"cheap": unit(5, ["r"]), "dear": unit(8, [])},
            "Reserves": {"r": {"Type": "spinning", "Amount (MW)": 10}},
        }
    )
    # Costs are per step, so a quarter of an hour makes each four times as much per MWh.
    assert result.prices.lmp[0, 0] == pytest.approx(32)
    assert result.prices.reserve[0, 0] == pytest.approx(12)
