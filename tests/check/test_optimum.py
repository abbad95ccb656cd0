"""`solve` against solvers that were written from the format alone."""

import pytest
from cases import random_document
from oracle import brute_force, textbook_mip

import ucdive
from ucdive.case.reader import parse_case
from ucdive.check.validator import check_solution

WAYS = [(model, solver) for model in ("lp", "none") for solver in ("highs", "scip")]


def assert_solved(document, optimum, path, **options):
    case = parse_case(document)
    for model, solver in WAYS:
        result = ucdive.solve(case, model=model, solver=solver, gap=1e-7, jobs=1, **options)
        if optimum is None:
            assert result.status == "infeasible", (model, solver)
            continue
        assert result.status == "optimal", (model, solver)
        assert result.objective == pytest.approx(optimum, rel=1e-6), (model, solver)
        assert result.bound == pytest.approx(optimum, rel=1e-6), (model, solver)
        result.write(path)
        assert check_solution(case, path, result.security).violations == (), (model, solver)


@pytest.mark.parametrize("extras", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_optimum_is_that_of_brute_force(seed, extras, tmp_path):
    document = random_document(seed, extras=extras)
    assert_solved(document, brute_force(document), tmp_path / "solution.json")


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_optimum_is_that_of_a_textbook_mip(seed, tmp_path):
    document = random_document(seed, units=5, periods=8, buses=5, extras=True)
    secure = seed % 3 > 0
    optimum = textbook_mip(document, secure)
    assert_solved(document, optimum, tmp_path / "solution.json", contingencies=secure)


def test_an_infeasible_case_is_called_so(tmp_path):
    document = random_document(0)
    document["Reserves"] = {"hard": {"Type": "spinning", "Amount (MW)": 1000}}
    for unit in document["Generators"].values():
        unit["Reserve eligibility"] = ["hard"]
    assert brute_force(document) is None
    assert_solved(document, None, tmp_path / "solution.json")


@pytest.mark.parametrize("seed", range(200, 206))
def test_the_two_oracles_agree(seed):
    document = random_document(seed, extras=True)
    assert textbook_mip(document) == pytest.approx(brute_force(document), rel=1e-6)
