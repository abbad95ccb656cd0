"""Whatever the prediction: bound <= true optimum <= cost, and `optimal` is within the gap."""

import numpy as np
import pytest
from cases import random_document
from oracle import textbook_mip
from wide_cases import wide_document

import ucdive
from ucdive.case.records import Security
from ucdive.formats.unitcommitment.reader import parse_case, read_case
from ucdive.model.grid import Grid
from ucdive.model.tight import build_tight
from ucdive.search.guess.prediction import LineLimits, Prediction
from ucdive.search.proof.tree import Tree
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.point import Estimate
from ucdive.search.relaxation.pricer import PathPricer
from ucdive.search.relaxation.submodel import Fixing


@pytest.fixture
def predict(monkeypatch):
    def use(on, limits=None):
        prediction = Prediction("test", on, np.ones(on.shape), limits)
        monkeypatch.setattr(
            "ucdive.learn.predictors.load_predictor", lambda _: lambda *_: prediction
        )

    return use


def assert_brackets(result, optimum, gap):
    if optimum is None:
        assert result.status == "infeasible"
        return
    slack = 1e-6 * abs(optimum)
    assert result.status == "optimal"
    assert optimum - slack <= result.objective <= optimum + gap * abs(result.objective) + slack
    for moment in (*result.history, result):
        assert moment.bound is None or moment.bound <= optimum + slack
    assert ucdive.validate(result.case, result).valid


@pytest.mark.parametrize("seed", range(30))
def test_random_predictions_never_bend_the_bound(seed, predict):
    document = random_document(seed, units=5, periods=6, buses=4, extras=seed % 2)
    random = np.random.default_rng(seed)
    nonsense = LineLimits(*random.integers(-1, 5, (3, 20)), random.choice([-1, 1], 20))
    predict(random.choice([0.0, 1.0, 0.5], (5, 6), p=[0.45, 0.45, 0.1]), nonsense)
    gap = (0.0, 0.001, 0.02)[seed % 3]
    result = ucdive.solve(parse_case(document), gap=gap, jobs=1 + (seed % 5 == 0))
    assert result.model == "test"
    assert_brackets(result, textbook_mip(document), gap)


@pytest.mark.parametrize("seed", range(40, 50))
def test_the_proof_by_a_reduced_mip_holds_without_the_tree(seed, monkeypatch):
    monkeypatch.setattr(Tree, "unfinished", False)
    document = random_document(seed, units=5, periods=6, buses=4, extras=seed % 2)
    solver = ("scip", "highs")[seed // 2 % 2]
    result = ucdive.solve(parse_case(document), model="lp", solver=solver, gap=1e-4, jobs=1)
    assert_brackets(result, textbook_mip(document), 1e-4)


@pytest.mark.parametrize("seed", range(60, 66))
def test_lifted_outlets_cut_no_schedule(seed):
    document = random_document(seed, units=4, periods=5, buses=2)
    for number, (name, unit) in enumerate(list(document["Generators"].items())[:3]):
        low, high = unit["Production cost curve (MW)"][0], unit["Production cost curve (MW)"][-1]
        document["Buses"][name] = {"Load (MW)": 2.0 * number}
        document["Transmission lines"][name] = {
            "Source bus": name,
            "Target bus": unit["Bus"],
            "Susceptance (S)": 10,
            "Normal flow limit (MW)": (0.8 * low + 1, (low + high) / 2)[(seed + number) % 2],
            "Flow limit penalty ($/MW)": 40,
        }
        unit["Bus"] = name
    result = ucdive.solve(parse_case(document), model="lp", gap=0, jobs=1)
    assert_brackets(result, textbook_mip(document), 0)


@pytest.mark.parametrize("search", ["prove", "paper"])
def test_an_all_wrong_prediction_gives_no_wrong_answer(search, predict):
    case = read_case(ucdive.__path__[0] + "/examples/small.json.gz")
    right = ucdive.solve(case, model="lp", jobs=1)
    predict(1.0 - right.schedule.on)
    result = ucdive.solve(case, search=search, jobs=1)
    if search == "paper":  # it never releases, and it proves nothing
        assert result.status in ("no_solution", "feasible")
        assert result.bound is None
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(right.objective, rel=1e-3)
    assert ucdive.validate(case, result).valid


def test_the_published_algorithm_finds_a_right_prediction_but_no_bound(predict):
    case = parse_case(random_document(3, units=5, periods=6, buses=4))
    right = ucdive.solve(case, model="lp", gap=0, jobs=1)
    predict(right.schedule.on.astype(float))
    result = ucdive.solve(case, search="paper", gap=0, jobs=2)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == pytest.approx(right.objective, rel=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", ["pi-gcn", "lp", "none"])
def test_a_case_without_thermal_units(model):
    document = random_document(2, extras=True)
    wind = {"Bus": "b1", "Type": "Profiled", "Cost ($/MW)": 3, "Maximum power (MW)": 500}
    document |= {"Generators": {"wind": wind}, "Reserves": {}}
    result = ucdive.solve(parse_case(document), model=model, jobs=1)
    assert_brackets(result, textbook_mip(document), 0.001)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(20))
def test_the_ascent_never_bends_the_bound(seed, monkeypatch):
    monkeypatch.setattr("ucdive.search.driver.stays_near", lambda *_: False)
    monkeypatch.setattr("ucdive.search.driver.worth_ascending", lambda *_: True)
    document = wide_document(seed, units=4, periods=6)
    result = ucdive.solve(parse_case(document), model="lp", gap=0, jobs=1)
    assert_brackets(result, textbook_mip(document), 0)


def test_pricing_the_caps_of_idle_units_raises_the_bound_and_keeps_it_true(monkeypatch):
    rises = []
    for seed in range(25):
        document = wide_document(seed, ["reserve products"], units=5, periods=4)
        case, optimum = parse_case(document), textbook_mip(document)
        problem = build_tight(case).problem
        limits, dual = Limits(problem, Grid(case, Security())), np.zeros(len(problem.mip.row_lower))
        dual[problem.system_rows] = np.random.default_rng(seed).uniform(
            0, 60, problem.system_rows.shape
        )
        idle = Estimate(problem, problem.mip.lower, dual, np.zeros(0, int), np.zeros(0), False)
        charged = PathPricer(problem, limits).bound(idle, Fixing.none(problem))
        with monkeypatch.context() as patch:
            patch.setattr("ucdive.search.relaxation.lagrangian.charge_for_caps", lambda *_: None)
            rises.append(charged - PathPricer(problem, limits).bound(idle, Fixing.none(problem)))
        assert optimum is None or charged <= optimum + 1e-6 * abs(optimum)
    assert np.count_nonzero(np.array(rises) > 1) >= 3


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_start_from_another_day_never_bends_the_bound(seed):
    document = wide_document(seed, ["reserve products", "inflow"], units=4, periods=5)
    case = parse_case(document)
    earlier = ucdive.solve(case.with_scaled_load(0.9), model="lp", gap=0.05, jobs=1)
    start = earlier if earlier.schedule else None
    result = ucdive.solve(case, model="lp", start=start, gap=0.002, jobs=1)
    assert_brackets(result, textbook_mip(document), 0.002)
