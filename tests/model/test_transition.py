from dataclasses import replace

import numpy as np
import pytest
from cases import random_document
from oracle import textbook_mip
from scipy.optimize import milp
from scipy.sparse import csr_array

import ucdive
from ucdive.case.horizon import with_horizon
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.model.tight import build_tight
from ucdive.model.transition import build_transition
from ucdive.search.workers.highs import load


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
    case = with_horizon(case118, 4)
    expected = solve(case, "tight").objective
    assert solve(case, "state-transition").objective == pytest.approx(expected, rel=1e-5)


def with_scaled_intercepts(formulation):
    """(13) with each intercept times is_on: the same schedules and costs, and a far stronger LP.

    With the unit on, a row is as it was. With it off, the row only says that the cost is not
    negative, as the column's bound already does.
    """
    mip, on = formulation.problem.mip, formulation.problem.on
    families = [f for f in formulation.labels.rows if f.name.startswith("cost_segment")]
    rows = np.concatenate([f.first + np.arange(f.present.sum()) for f in families])
    columns = np.concatenate([on[f.present] for f in families])
    assert (mip.lower[mip.matrix[rows].indices] == 0).all()
    upper = mip.row_upper.copy()
    moved = csr_array((-upper[rows], (rows, columns)), shape=mip.matrix.shape)
    upper[rows] = 0
    return replace(mip, matrix=mip.matrix + moved, row_upper=upper)


def test_the_whole_day_of_case118_has_one_optimum(case118):
    best, formulation = solve(case118, "tight"), build_transition(case118)
    on, mip = formulation.problem.on, formulation.problem.mip
    lower, upper = mip.lower.copy(), mip.upper.copy()
    lower[on] = upper[on] = best.schedule.on
    held = load(replace(mip, lower=lower, upper=upper), relax=False)
    held.setOptionValue("mip_rel_gap", 0)
    held.run()
    assert held.getInfo().objective_function_value == pytest.approx(best.objective, rel=1e-6)

    free = load(with_scaled_intercepts(formulation), relax=False)
    free.setOptionValue("mip_rel_gap", 5e-6)
    # HiGHS is given the optimum, so looking for schedules would only delay its proof.
    free.setOptionValue("mip_heuristic_effort", 0.0)
    for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
        free.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    free.setSolution(held.getSolution())
    free.run()
    assert free.getInfo().mip_dual_bound == pytest.approx(best.objective, rel=1e-5)
