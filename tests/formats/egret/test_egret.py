import copy
import json

import numpy as np
import pytest

import ucdive

# The optimal costs that Egret's own tests expect.
EXPECTED = {
    "test_case_1": 4_201_915.017,
    "test_case_2": 5_454_367.767,
    "test_case_3": 5_999_272.361,
    "tiny_uc_9": 52_800,
    "tiny_uc_tc_3": 486_110.333,
    "tiny_uc_tc_4": 486_110.333,
    "tiny_uc_tc_9": -1_029_524.005,
    "tiny_uc_tc_10": -1_568_449.662,
}


def series(*values):
    return {"data_type": "time_series", "values": list(values)}


def curve(*points):
    return {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": list(points)}


def thermal(bus, price, **more):
    return {
        "generator_type": "thermal",
        "bus": bus,
        "p_min": 0,
        "p_max": 100,
        "ramp_up_60min": 1000,
        "ramp_down_60min": 1000,
        "initial_status": 1,
        "initial_p_output": 0,
        "p_cost": curve([0, 0], [100, 100 * price]),
    } | more


def branch(**more):
    return {"from_bus": "a", "to_bus": "b", "reactance": 0.1, "rating_long_term": 100} | more


def document(system=None, **elements):
    """Two hours of 60 MW at bus b, a unit at 10 $/MWh at bus a, and one at 50 $/MWh at b."""
    base = {
        "bus": {"a": {}, "b": {}},
        "load": {"city": {"bus": "b", "p_load": 60}},
        "generator": {"cheap": thermal("a", 10), "dear": thermal("b", 50)},
        "branch": {"one": branch()},
    }
    merged = {kind: base.get(kind, {}) | elements.get(kind, {}) for kind in base | elements}
    top = {"time_keys": ["1", "2"], "baseMVA": 100, "load_mismatch_cost": 1000}
    return {"system": top | (system or {}), "elements": merged}


def cheap(**more):
    return {"generator": {"cheap": thermal("a", 10, **more)}}


N_MINUS_1 = {"contingency": {"c": {"branch_contingency": "two"}}}
BATTERY = {"bus": "b", "energy_capacity": 40, "max_charge_rate": 40, "max_discharge_rate": 40}
WORKED = {
    "plain": (document(), 1200),
    "half hours": (document({"time_period_length_minutes": 30}), 600),
    "out of service": (document(**cheap(in_service=False)), 6000),
    "fixed commitment": (document(**cheap(fixed_commitment=series(None, 0))), 600 + 3000),
    # Off for 1 of 1.5 hours, and then starting at half its hourly ramp.
    "start": (
        document(**cheap(initial_status=-1, min_down_time=1.5, ramp_up_60min=80, startup_cost=7)),
        3000 + 400 + 1000 + 7,
    ),
    "fuel": (
        document(**cheap(p_fuel=curve([20, 50], [40, 90]), fuel_cost=series(1, 2))),
        130 + 260,
    ),
    # Two chords of 0.1 p^2: 5 $/MWh up to 50 MW, and then 15.
    "polynomial": (
        document(**cheap(p_cost={"cost_curve_type": "polynomial", "values": {"2": 0.1}})),
        2 * (250 + 150),
    ),
    "hard rating": (document(branch={"one": branch(rating_long_term=40)}), 2 * (400 + 1000)),
    "soft rating": (
        document(branch={"one": branch(rating_long_term=40, violation_penalty=5)}),
        2 * (600 + 100),
    ),
    "dc branch": (
        document(
            branch={"one": branch(rating_long_term=40)},
            dc_branch={"dc": branch(rating_long_term=20, planned_outage=series(False, True))},
        ),
        600 + 1400,
    ),
    # The shift drives 100 * 0.04 / 0.2 = 20 MW round the loop, so "one" carries 20 + p / 2.
    "phase shift": (
        document(
            branch={
                "one": branch(rating_long_term=40),
                "two": branch(branch_type="transformer", transformer_phase_shift=np.degrees(0.04)),
            }
        ),
        2 * (400 + 1000),
    ),
    "interface": (
        document(
            interface={"i": {"lines": ["one"], "line_orientation": [-1], "minimum_limit": -30}}
        ),
        2 * (300 + 1500),
    ),
    # Overflow after the outage is worth paying for, but the base case stops the flow at 50 MW.
    "soft contingency, hard rating": (
        document(
            {"contingency_flow_violation_cost": 3},
            branch={"one": branch(rating_long_term=25, rating_emergency=30), "two": branch()},
            **N_MINUS_1,
        ),
        2 * (500 + 500 + 3 * 20),
    ),
    "soft contingency, soft rating": (
        document(
            {"contingency_flow_violation_cost": 3},
            branch={
                "one": branch(rating_long_term=25, rating_emergency=30, violation_penalty=7),
                "two": branch(),
            },
            **N_MINUS_1,
        ),
        2 * (600 + 7 * 5 + 3 * 30),
    ),
    "over-generation": (
        document(
            generator={
                "wind": {"generator_type": "renewable", "bus": "a", "p_min": 70, "p_max": 70}
            }
        ),
        2 * 10 * 1000,
    ),
    "elastic load": (
        document(load={"mill": {"bus": "b", "p_load": 90, "p_price": 30}}),
        2 * (1000 - 1200),
    ),
    "shunt": (document(shunt={"s": {"bus": "b", "shunt_type": "fixed", "gs": 5}}), 1300),
    "reserve": (document({"reserve_requirement": 150}), 1200 + 2 * 10 * 100),
    # 20 MWh are stored at first. Egret's spelling halves what they deliver.
    "storage": (
        document(storage={"s": BATTERY | {"end_state_of_charge": 0, "discharge_efficienty": 0.5}}),
        1200 - 100,
    ),
}


@pytest.mark.parametrize("name", WORKED)
def test_a_case_worked_by_hand(name):
    given, cost = WORKED[name]
    before = copy.deepcopy(given)
    result = ucdive.solve(given, gap=1e-7, model="lp", jobs=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost))
    assert given == before


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (document({"spinning_reserve_requirement": series(0, 5)}), "spinning reserve"),
        (document(area={"x": {"flexible_ramp_up_requirement": 1}}), 'area "x".*flexible ramping'),
        (document(**cheap(startup_curve=[5])), '"cheap": "startup_curve"'),
        (document(**cheap(aux_fuel_capable=True)), "dual fuel"),
        (document(**cheap(startup_capacity=series(10, 20), initial_status=-1)), "varies in time"),
        (document(**cheap(p_cost=curve([0, 0], [50, 900], [100, 1000]))), "must be convex"),
        (document(**cheap(p_max=series(1, 2, 3))), '"p_max" has length 3'),
        (document(**cheap(min_up_time=3, fixed_commitment=0)), "contradicts"),
        (document(load={"city": {"bus": "c", "p_load": 1}}), 'unknown bus "c"'),
        (document(storage={"s": BATTERY | {"ramp_up_input_60min": 5}}), "ramp limits of storage"),
        (document(security_constraint={"sc": {}}), "security constraints"),
        (document(contingency={"c": {"branch_contingency": ["one", "one"]}}), "single outages"),
        (document(branch={"one": branch(planned_outage=series(0, 1))}), "splits the grid"),
        ({"system": [], "elements": {}}, "expected an object"),
    ],
)
def test_refusals_name_the_feature(given, words):
    with pytest.raises(ucdive.InputError, match=words):
        ucdive.read(given)


def test_the_rightly_spelt_efficiency_is_noted_as_without_effect():
    case = ucdive.read(document(storage={"s": BATTERY | {"discharge_efficiency": 0.5}}))
    assert (case.storage.discharge_efficiency == 1).all()
    assert "discharge_efficienty" in case.notes[0]


def test_a_file_is_told_by_its_content(cli, tmp_path):
    (path := tmp_path / "any.json").write_text(json.dumps(document()))
    assert cli("solve", path, "--model", "lp", "-o", tmp_path / "out.json").exit_code == 0
    assert "Cost: 1,200.00" in cli("validate", path, tmp_path / "out.json").output


@pytest.mark.parametrize("name", EXPECTED)
def test_egrets_own_cases_bracket_their_expected_cost(data, name):
    result = ucdive.solve(data / "egret" / f"{name}.json", gap=0.005, jobs=1)
    assert result.status == "optimal"
    assert result.bound - 0.01 <= EXPECTED[name] <= result.objective + 0.01


@pytest.mark.parametrize(("name", "words"), [("tiny_uc_1", "regulation"), ("tiny_uc_2", "fuel")])
def test_egrets_other_cases_are_refused_by_name(data, name, words):
    with pytest.raises(ucdive.InputError, match=words):
        ucdive.read(data / "egret" / f"{name}.json")
