import math
from types import SimpleNamespace

import numpy as np
import pytest
from cases import random_document
from pyscipopt import SCIP_PARAMSETTING, Model
from scipy.sparse import csr_array

from ucdive.case.records import Security
from ucdive.clock import Clock, OutOfTime
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.learn.mbgcn.branching.base import Rule
from ucdive.learn.mbgcn.graph import COLUMN_FEATURES, ROW_FEATURES
from ucdive.learn.mbgcn.root import solve_root
from ucdive.learn.mbgcn.scip_graph import LpReader
from ucdive.model.grid import Grid
from ucdive.model.mip import Mip
from ucdive.model.problem import Problem
from ucdive.model.screen import screen
from ucdive.model.transition import build_transition
from ucdive.search.workers.scip import load


class Probe(Rule):
    """Calls `look` at each node and leaves the branching to SCIP."""

    def __init__(self, look):
        self.errors = []
        super().__init__(self.errors.append)
        self.look = look

    def choose(self, candidates):
        self.look(self, candidates)


def probe(model, look):
    rule = Probe(look)
    rule.include_in(model)
    model.optimize()
    assert not rule.errors


def first_scip_graph(mip):
    """SCIP's graph of its first LP, and the number of the MIP's column at each of its positions."""
    model, variables = load(mip)
    for switch in (model.setPresolve, model.setHeuristics, model.setSeparating):
        switch(SCIP_PARAMSETTING.OFF)
    model.setParams({"propagating/maxroundsroot": 0, "misc/usesymmetry": 0, "limits/nodes": 1})
    seen = []

    def look(rule, _):
        at = np.array([model.getTransformedVar(v).getCol().getLPPos() for v in variables])
        seen.append((LpReader().read(model, at), np.argsort(at)))

    probe(model, look)
    return seen[0]


def highs_graph(mip):
    nothing = np.zeros((0, 1), int)
    problem = Problem(mip, nothing, nothing, csr_array((0, len(mip.cost))), np.zeros((0, 1)))
    root = solve_root(
        problem, SimpleNamespace(limited=False, topology=nothing[:, 0]), Clock(60), 60
    )
    return root.graph(np.arange(len(mip.cost)))


@pytest.mark.parametrize("seed", range(4))
def test_highs_gives_the_features_that_scip_shows(seed):
    """On an LP with one optimal basis. Of several, the two solvers may choose different ones."""
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(12, 24)) * (rng.random((12, 24)) < 0.7)
    upper = np.tile([1.0, 1.0, 4.0, 2.5], 6)
    middle = matrix @ (upper / 2)
    low, high = middle - rng.random(12), middle + rng.random(12)
    low[:4], high[4:8], high[8] = -np.inf, np.inf, low[8]
    cost = rng.normal(size=24)
    mip = Mip(cost, 0.0, 0 * upper, upper, upper != 2.5, csr_array(matrix), low, high)
    (theirs, order), ours = first_scip_graph(mip), highs_graph(mip)
    np.testing.assert_allclose(theirs.columns, ours.columns[order], atol=1e-5)
    np.testing.assert_allclose(theirs.rows, ours.rows, atol=1e-5)
    np.testing.assert_allclose(theirs.edges.toarray(), ours.edges.toarray()[:, order], atol=1e-6)


def test_the_features_are_those_of_table_vi():
    """Worked by hand: the optimum is (1, 0.5, 0), only the first row binds, and |c| is 13."""
    matrix = csr_array([[3.0, 4.0, 0.0], [0.0, 2.0, 0.0], [0.0, 3.0, 4.0]])
    cost, upper = np.array([-4.0, -3.0, 12.0]), np.array([1.0, 5.0, np.inf])
    sides = np.array([-np.inf, -np.inf, 1.0]), np.array([5.0, 8.0, np.inf])
    graph = highs_graph(Mip(cost, 0.0, np.zeros(3), upper, np.isfinite(upper), matrix, *sides))
    x, y, z = (dict(zip(COLUMN_FEATURES, column, strict=True)) for column in graph.columns)
    assert (x["binary"], y["integer"], z["continuous"], z["has_ub"]) == (1, 1, 1, 0)
    assert (x["sol_is_at_ub"], x["basis_upper"], y["basis_basic"], y["sol_frac"]) == (1, 1, 1, 0.5)
    assert (x["coef"], x["reduced_cost"]) == pytest.approx((-4 / 13, -1.75 / 13))
    assert (z["age"], z["sol_is_at_lb"], y["age"]) == pytest.approx((1 / 6, 1, 0))
    assert ROW_FEATURES == ("obj_cos_sim", "bias", "is_tight", "dual_sol_val", "age")
    turned, tight = [-39 / 65, -0.2, 0, 0, 1 / 6], [-24 / 65, 1, 1, -0.75 / 65, 0]
    np.testing.assert_allclose(graph.rows[:2], [turned, tight], atol=1e-6)
    np.testing.assert_allclose(graph.edges.toarray()[:2], [[0, -0.6, -0.8], [0.6, 0.8, 0]])


def test_a_kept_matrix_gives_the_graph_of_a_fresh_read(hard_mip):
    model, _ = load(hard_mip)
    model.setParam("limits/nodes", 30)
    incumbents = []

    def look(rule, candidates):
        kept = rule.graph(candidates)
        fresh = LpReader().read(model, np.array([v.getCol().getLPPos() for v in candidates]))
        assert (kept.edges != fresh.edges).nnz == 0
        assert (kept.rows == fresh.rows).all() and (kept.columns == fresh.columns).all()
        own = dict(zip(COLUMN_FEATURES, kept.columns[kept.targets].T, strict=True))
        np.testing.assert_allclose(own["sol_val"], [v.getLPSol() for v in candidates], atol=1e-6)
        best = [model.getSolVal(model.getBestSol(), v) for v in candidates]
        np.testing.assert_allclose(own["inc_val"], best, atol=1e-6)
        incumbents.extend(best)

    probe(model, look)
    assert any(incumbents)


def test_an_implied_integer_is_marked():
    model = Model()
    model.hideOutput()
    for switch in (model.setPresolve, model.setHeuristics, model.setSeparating):
        switch(SCIP_PARAMSETTING.OFF)
    a, b, c, d = (model.addVar(vtype=kind, ub=1, obj=-1) for kind in "BBMC")
    model.addCons(2 * a + c <= 3)
    model.addCons(10 * a + 7 * b + d <= 12.5)
    model.addCons(7 * a + 10 * b + d <= 12.5)
    counts = []
    probe(
        model, lambda *_: counts.append(LpReader().read(model, np.arange(4)).columns[:, :4].sum(0))
    )
    assert counts[0].tolist() == [2, 0, 1, 1]


def test_the_root_obeys_every_line_limit_and_no_more():
    rows = 0
    for seed in range(6):
        case = parse_case(random_document(seed, units=4, buses=4, extras=True))
        problem, grid = build_transition(case).problem, Grid(case, Security())
        if (root := solve_root(problem, grid, Clock(math.inf), math.inf)) is None:
            continue
        found = screen(grid, problem.net_injection(root.x))
        assert (
            found.excess <= root.x[problem.overflow[tuple(found.keys[:, [0, 2]].T)]] + 1e-3
        ).all()
        for (line, outage, period, sign), row in zip(
            root.limits, range(-len(root.limits), 0), strict=True
        ):
            flow = sign * grid.factors(line, outage) @ problem.net_injection(root.x)[:, period]
            cap = (case.lines.normal_limit if outage < 0 else case.lines.emergency_limit)[
                line, period
            ]
            slack = root.mip.row_upper[row] - (root.mip.matrix @ root.x)[row]
            assert slack == pytest.approx(
                cap - flow + root.x[problem.overflow[line, period]], abs=1e-5
            )
            rows += 1
    assert rows


def test_the_root_stops_for_the_clock():
    case = parse_case(random_document(0))
    problem, grid, clock = build_transition(case).problem, Grid(case, Security()), Clock(60)
    with pytest.raises(OutOfTime):
        solve_root(problem, grid, clock, 0)
    clock.interrupted = True
    with pytest.raises(OutOfTime):
        solve_root(problem, grid, clock, 60)
