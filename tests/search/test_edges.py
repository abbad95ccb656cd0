from dataclasses import replace

import numpy as np
import pytest
from cases import random_document
from oracle import textbook_mip

import ucdive
from ucdive.clock import OutOfTime
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.search.workers.runner import SubMipRunner


def one_unit(load, curve, **parameters):
    unit = {
        "Bus": "b",
        "Type": "Thermal",
        "Production cost curve (MW)": curve,
        "Production cost curve ($)": [2 * mw for mw in curve],
        "Initial status (h)": 1,
        "Initial power (MW)": curve[0],
        "Must run?": True,
    }
    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 2} | parameters,
        "Buses": {"b": {"Load (MW)": load}},
        "Generators": {"g": unit},
    }


def battery(bus, rate):
    return {
        "Bus": bus,
        "Maximum level (MWh)": 60,
        "Charge cost ($/MW)": 0.1,
        "Discharge cost ($/MW)": 0.1,
        "Maximum charge rate (MW)": rate,
        "Maximum discharge rate (MW)": rate,
        "Charge efficiency": 0.9,
        "Allow simultaneous charging and discharging": False,
    }


@pytest.mark.parametrize(
    "way", [{"model": "none"}, {"model": "lp"}, {"model": "lp", "formulation": "state-transition"}]
)
def test_a_case_that_leaves_nothing_to_decide(way):
    hard = {"Hard power balance?": True}
    result = ucdive.solve(parse_case(one_unit(50, [50], **hard)), jobs=1, **way)
    assert (result.status, result.objective) == ("optimal", 200)
    assert result.prices is not None
    result = ucdive.solve(parse_case(one_unit(60, [50], **hard)), jobs=1, **way)
    assert result.status == "infeasible"


def test_the_published_algorithm_may_curtail():
    result = ucdive.solve(parse_case(one_unit(150, [10, 100])), model="lp", search="paper", jobs=1)
    assert result.objective == pytest.approx(2 * (200 + 50 * 1000))


def test_a_huge_storage_rate_leaks_nothing():
    document = random_document(1, buses=1)
    document["Storage units"] = {"s": battery("b1", 1000)}  # the level allows less than this
    optimum = textbook_mip(document)
    document["Storage units"] = {"s": battery("b1", 1e8)}
    result = ucdive.solve(parse_case(document), model="lp", gap=0, jobs=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert result.schedule.charge.max() > 1


def test_storage_modes_need_no_mip_solver(monkeypatch):
    monkeypatch.setattr(SubMipRunner, "start", lambda *args, **keywords: None)
    document = random_document(1, units=8, periods=12, buses=3)
    document["Storage units"] = {"s": battery("b1", 50)}
    result = ucdive.solve(parse_case(document), model="lp", gap=0.01, jobs=1)
    assert result.status == "optimal"
    assert np.any(result.schedule.discharge > 1)


def test_the_default_asks_the_network_only_where_it_pays():
    def answered(case, **options):
        return ucdive.solve(case, gap=0.05, jobs=1, **options).model

    document = random_document(1, units=8, periods=24, buses=1)
    document["Reserves"] = {"r": {"Type": "spinning", "Amount (MW)": 5}}
    for unit in document["Generators"].values():
        unit["Reserve eligibility"] = ["r"]
    plain = parse_case(document)
    assert (answered(plain), answered(plain, search="paper")) == ("lp", "pi-gcn")
    capped = replace(plain.reserves, cap=np.full(plain.reserves.cap.shape, 4.0))
    assert answered(replace(plain, reserves=capped)) == "pi-gcn"
    document["Buses"] |= {f"spare{k}": {"Load (MW)": 0} for k in range(7000)}
    large = replace(parse_case(document), reserves=capped)
    assert (answered(large), answered(large, model="pi-gcn")) == ("lp", "pi-gcn")


def test_the_default_is_quiet_about_parts_that_its_network_never_saw(caplog):
    document = random_document(1, units=8, periods=24, buses=1)
    document["Parameters"] |= {"Surplus penalty ($/MW)": 100}
    assert ucdive.solve(parse_case(document), gap=0.05, jobs=1).model == "lp"
    assert "far outside" not in caplog.text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", ["lp", "none"])
@pytest.mark.parametrize("seed", range(6))
def test_a_cost_of_zero_is_proven_and_priced(seed, model):
    """A unit that must run is paid what the rest of the day costs."""
    document = random_document(seed, units=4, periods=3, buses=4)
    if (cost := textbook_mip(document)) is None:
        pytest.skip("this case has no schedule")
    rebate = one_unit(0, [0])["Generators"]["g"] | {"Bus": "b1"}
    document["Generators"]["rebate"] = rebate | {"Production cost curve ($)": [-cost / 3]}
    result = ucdive.solve(parse_case(document), model=model, jobs=1, time_limit=20)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.objective == pytest.approx(0, abs=1e-4)
    assert result.prices is not None


@pytest.mark.filterwarnings("error")
def test_a_line_whose_penalty_passes_single_precision():
    document = random_document(4, buses=3)
    for line in document["Transmission lines"].values():
        line |= {"Normal flow limit (MW)": 1e4, "Flow limit penalty ($/MW)": 1e12}
    assert ucdive.solve(parse_case(document), model="lp", jobs=1).status == "optimal"


def test_a_search_that_runs_out_of_time_still_hands_over_a_schedule(monkeypatch):
    def too_slow(search):
        raise OutOfTime

    monkeypatch.setattr("ucdive.search.driver.Search._run", too_slow)
    case = ucdive.read(ucdive.__path__[0] + "/examples/small.json.gz")
    result = ucdive.solve(case, model="lp", jobs=1)
    assert (result.status, result.bound) == ("feasible", None)
    assert ucdive.validate(case, result).valid
