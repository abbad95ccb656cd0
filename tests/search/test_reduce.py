import numpy as np
import pytest
from cases import random_document
from scipy.optimize import Bounds, LinearConstraint, milp

from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.model.tight import build_tight
from ucdive.search.relaxation.reduce import Infeasible, reduce
from ucdive.search.relaxation.submodel import Fixing


def optimum(mip, lower, upper):
    rows = LinearConstraint(mip.matrix, mip.row_lower, mip.row_upper)
    bounds, exact = Bounds(lower, upper), {"mip_rel_gap": 0}
    answer = milp(mip.cost, constraints=rows, integrality=mip.integer, bounds=bounds, options=exact)
    return answer.fun + mip.offset if answer.success else None


@pytest.mark.parametrize("seed", range(20))
def test_a_reduced_mip_has_the_same_optimum(seed):
    problem = build_tight(parse_case(random_document(seed, 5, 6, extras=True))).problem
    mip, random = problem.mip, np.random.default_rng(seed)
    plan = problem.structure.response.paths.nearest(random.random((5, 6)))
    lower, upper = Fixing.of(plan, random.random((5, 6)) < 0.7).bounds(problem, None)
    columns, rows = np.zeros(len(lower), bool), np.zeros(len(mip.row_lower), bool)
    expected = optimum(mip, lower, upper)
    try:
        small = reduce(
            mip, lower, upper, keep_columns=columns, keep_rows=rows, intact_rows=rows
        ).mip
    except Infeasible:
        assert expected is None
        return
    assert len(small.cost) < len(mip.cost)
    assert optimum(small, small.lower, small.upper) == pytest.approx(expected)
