from dataclasses import replace

import pytest
from cases import random_document
from oracle import textbook_mip
from scipy.optimize import milp

import ucdive
from ucdive.case.reader import parse_case
from ucdive.days.horizon import with_horizon
from ucdive.model.tight import build_tight
from ucdive.model.transition import build_transition


def optimum(formulation):
    mip = formulation.problem.mip
    found = milp(
        mip.cost,
        integrality=mip.integer,
        bounds=(mip.lower, mip.upper),
        constraints=(mip.matrix, mip.row_lower, mip.row_upper),
        options={"mip_rel_gap": 1e-9},
    )
    return found.fun if found.success else float("inf")


@pytest.mark.parametrize("seed", range(60))
def test_both_formulations_have_one_optimum(seed):
    case = parse_case(random_document(seed, units=3, periods=8, extras=True))
    assert optimum(build_transition(case)) == pytest.approx(optimum(build_tight(case)), rel=1e-7)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("model", ["lp", "none"])
def test_a_solve_meets_the_oracle(seed, model):
    document = random_document(seed, units=4, periods=4, buses=4, extras=True)
    result = ucdive.solve(
        parse_case(document), model=model, formulation="state-transition", gap=0, jobs=1
    )
    assert result.objective == pytest.approx(textbook_mip(document), rel=1e-6)


@pytest.fixture(scope="module")
def case118(data):
    return ucdive.read(data / "instances/matpower/case118/2017-02-01.json.gz")


def solve(case, formulation):
    result = ucdive.solve(case, model="lp", formulation=formulation, gap=1e-5, jobs=1)
    assert result.status == "optimal"
    return result


def test_the_first_hours_of_case118_have_one_optimum(case118):
    """The weaker LP takes too long to prove the whole day."""
    case = with_horizon(case118, 4)
    expected = solve(case, "tight").objective
    assert solve(case, "state-transition").objective == pytest.approx(expected, rel=1e-5)


def test_the_best_schedule_of_case118_costs_the_same_in_both(case118):
    best = solve(case118, "tight")
    held = replace(case118, units=replace(case118.units, status=best.schedule.on.astype(int)))
    assert solve(held, "state-transition").bound == pytest.approx(best.objective, rel=1e-5)
