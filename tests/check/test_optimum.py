"""`solve` against solvers that were written from the format alone."""

import pytest
from cases import random_document
from oracle import brute_force, textbook_mip

import ucdive
from ucdive.check.validator import check_solution
from ucdive.formats.unitcommitment.reader import parse_case

# Each solve may start a process, so the seeds take turns at the pairings.
WAYS = [[("lp", "highs"), ("none", "scip")], [("lp", "scip"), ("none", "highs")]]


def assert_solved(document, optimum, ways, path, **options):
    case = parse_case(document)
    for model, solver in ways:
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
@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_is_that_of_brute_force(seed, extras, tmp_path):
    document = random_document(seed, extras=extras)
    assert_solved(document, brute_force(document), WAYS[seed % 2], tmp_path / "out.json")


@pytest.mark.parametrize("seed", range(100, 104))
def test_the_optimum_is_that_of_a_textbook_mip(seed, tmp_path):
    document = random_document(seed, units=5, periods=8, buses=5, extras=True)
    secure = seed % 3 > 0
    optimum = textbook_mip(document, secure)
    assert_solved(document, optimum, WAYS[seed % 2], tmp_path / "out.json", contingencies=secure)


def test_an_infeasible_case_is_called_so(tmp_path):
    document = random_document(0)
    document["Reserves"] = {"hard": {"Type": "spinning", "Amount (MW)": 1000}}
    for unit in document["Generators"].values():
        unit["Reserve eligibility"] = ["hard"]
    assert brute_force(document) is None
    assert_solved(document, None, WAYS[0] + WAYS[1], tmp_path / "out.json")


@pytest.mark.parametrize("seed", range(200, 204))
def test_the_two_oracles_agree(seed):
    document = random_document(seed, extras=True)
    assert textbook_mip(document) == pytest.approx(brute_force(document), rel=1e-6)
