"""The two-stage solve against an oracle that was written from the format alone."""

import copy

import numpy as np
import pytest
from cases import random_document
from oracle import textbook_mip, two_stage_mip
from scenario_cases import scenario_documents
from wide_cases import wide_document

import ucdive
from ucdive.check.grid import prepare_flows
from ucdive.search.guess.prediction import LineLimits, Prediction
from ucdive.search.proof.tree import Tree
from ucdive.solution.accounts import net_injection

EXACT = {"model": "lp", "gap": 1e-7, "jobs": 1}


def assert_brackets(result, documents, gap):
    if (optimum := two_stage_mip(documents)) is None:
        assert result.status == "infeasible"
        return
    slack = 2e-6 * abs(optimum)
    assert result.status == "optimal"
    assert optimum - slack <= result.objective <= optimum + gap * abs(result.objective) + slack
    for moment in (*result.history, result):
        assert moment.bound is None or moment.bound <= optimum + slack
    verdict = ucdive.validate(documents, result)
    assert verdict.violations == ()
    assert verdict.cost == pytest.approx(result.objective)


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_the_oracles(seed):
    base = wide_document(seed) if seed % 2 else random_document(seed, 4, 5, 4, extras=True)
    documents = scenario_documents(base, seed, varied=True)
    options = EXACT | {"model": "none" if seed % 5 == 4 else "lp"}
    assert_brackets(ucdive.solve(documents, **options), documents, 1e-7)


@pytest.mark.parametrize("seed", range(24, 29))
def test_wrong_predictions_never_bend_the_bound(seed, monkeypatch):
    random = np.random.default_rng(seed)
    on = random.choice([0.0, 1.0, 0.5], (5, 6), p=[0.45, 0.45, 0.1])
    limits = LineLimits(*random.integers(-1, 3, (3, 20)), random.choice([-1, 1], 20))
    wrong = Prediction("test", on, np.ones(on.shape), limits, random.uniform(-50, 200, (4, 6)))
    monkeypatch.setattr("ucdive.learn.predictors.load_predictor", lambda _: lambda *_: wrong)
    if seed % 4 == 0:  # so that a MIP must give the proof
        monkeypatch.setattr(Tree, "unfinished", False)
    documents = scenario_documents(random_document(seed, 5, 6, 4, seed % 2), seed, varied=seed % 2)
    gap = (0.0, 0.001, 0.02)[seed % 3]
    result = ucdive.solve(documents, gap=gap, jobs=1)
    assert result.model == "test"
    assert_brackets(result, documents, gap)


@pytest.mark.parametrize("count", [1, 3])
def test_identical_scenarios_cost_what_one_does(count):
    document = random_document(3, extras=True)
    result = ucdive.solve([document] * count, **EXACT)
    assert result.objective == pytest.approx(textbook_mip(document), rel=1e-6)
    assert list(result.scenarios) == ["s1", "s2", "s3"][:count]


def test_hedging_lies_between_foresight_and_trusting_the_mean():
    documents = scenario_documents(random_document(1, 4, 5), 1)
    for document in documents:
        document["Parameters"]["Surplus penalty ($/MW)"] = 50
    hedged = ucdive.solve(documents, **EXACT)
    chances = np.array(list(hedged.probabilities.values()))
    mean = copy.deepcopy(documents[0])
    for name, bus in mean["Buses"].items():
        bus["Load (MW)"] = chances @ [each["Buses"][name]["Load (MW)"] for each in documents]
    trusting = ucdive.solve(mean, **EXACT)
    apart = [ucdive.solve(each, commitment=trusting, **EXACT).objective for each in documents]
    together = ucdive.solve(documents, commitment=trusting, **EXACT)
    assert together.objective == pytest.approx(chances @ apart, rel=1e-6)
    foresight = chances @ [textbook_mip(each) for each in documents]
    assert foresight + 1 < hedged.objective < together.objective - 1


@pytest.mark.parametrize("seed", [2, 5])
def test_each_scenario_has_the_cost_and_prices_of_its_own_dispatch(seed):
    documents = scenario_documents(random_document(seed, 4, 4, 4), seed, varied=True)
    result = ucdive.solve(documents, **EXACT)
    for own in result.scenarios.values():
        alone = ucdive.solve(own.case, commitment=result, **EXACT)
        assert own.objective == pytest.approx(alone.objective, rel=1e-6)
        assert own.prices.lmp == pytest.approx(alone.prices.lmp, abs=1e-4)
        # Two dispatches may tie, so the flows are held to the validator's of this one.
        flows = prepare_flows(own.case, own.security).base(net_injection(own.case, own.schedule))
        assert own.prices.flow == pytest.approx(flows, abs=1e-4)
        assert set(own.prices.binding.line) == set(alone.prices.binding.line)


def test_an_impossible_scenario_is_named():
    documents = scenario_documents(random_document(0), 0)
    documents[1]["Reserves"] = documents[1].get("Reserves", {}) | {
        "hard": {"Type": "spinning", "Amount (MW)": 1000}
    }
    result = ucdive.solve(documents, **EXACT)
    assert (result.status, result.scenarios) == ("infeasible", {})
    assert result.reasons[0].startswith('Scenario "s2": ')


@pytest.mark.parametrize(
    "names", [("market_da_simple", "market_da_scenario"), ("case14-flex", "case14-flex")]
)
def test_the_fixtures_solve_and_validate(names, data, tmp_path):
    paths = [data / "format-fixtures" / f"{name}.json.gz" for name in names]
    result = ucdive.solve(paths, model="lp", jobs=1)
    assert result.status == "optimal"
    result.write(tmp_path / "out.json")
    assert ucdive.validate(paths, tmp_path / "out.json").cost == pytest.approx(result.objective)
