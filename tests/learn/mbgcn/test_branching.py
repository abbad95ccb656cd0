import numpy as np
import pytest
from cases import random_document
from pyscipopt import SCIP_PARAMSETTING
from scipy.optimize import linprog

import ucdive
from ucdive.errors import InputError
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.learn.mbgcn.branching.expert import Decision, Recorder
from ucdive.learn.mbgcn.branching.rule import include_rule, require_brancher
from ucdive.learn.mbgcn.branching.training import agreement
from ucdive.learn.model_file import ModelFile, read_model, write_model
from ucdive.learn.predictors import WEIGHTS
from ucdive.search.workers.job import Job
from ucdive.search.workers.scip import load, solve


def solved(mip, brancher=None):
    model, warnings = load(mip)[0], []
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    rule = brancher and include_rule(model, brancher, warnings.append)
    model.optimizeNogil()
    return model, rule, warnings


def edited(path, **arrays):
    model = read_model(WEIGHTS / "brancher.h5")
    write_model(ModelFile(model.kind, model.settings, {**model.arrays, **arrays}), path)
    return path


def test_the_network_branches_and_the_optimum_stays(hard_mip):
    model, rule, warnings = solved(hard_mip, "neural")
    assert model.getObjVal() == pytest.approx(solved(hard_mip)[0].getObjVal())
    assert rule.decisions > 10 and not warnings


def test_other_weights_grow_another_tree(hard_mip, tmp_path):
    name = "weights.output.out.weight"
    turned = edited(tmp_path / "b.h5", **{name: -read_model(WEIGHTS / "brancher.h5").arrays[name]})
    assert solved(hard_mip, turned)[0].getNNodes() != solved(hard_mip, "neural")[0].getNNodes()


@pytest.mark.parametrize("fault", ["overflow", "gone"])
def test_a_failing_rule_warns_once_and_scip_goes_on(hard_mip, tmp_path, fault):
    path = tmp_path / "b.h5"
    if fault == "overflow":
        edited(path, **{"weights.column.norm": np.zeros((3, 19), "f4")})
    model, _, warnings = solved(hard_mip, path)
    assert len(warnings) == 1 and "relpscost takes over" in warnings[0]
    assert model.getObjVal() == pytest.approx(solved(hard_mip)[0].getObjVal())


def test_a_bad_file_is_refused_before_the_solve(tmp_path):
    case = parse_case(random_document(0))
    with pytest.raises(InputError, match="no such model"):
        ucdive.solve(case, branching=tmp_path / "none.h5")
    with pytest.raises(InputError, match="its kind is 'pi-gcn'"):
        ucdive.solve(case, branching=WEIGHTS / "pi-gcn.h5")
    with pytest.raises(InputError, match="has shape"):
        require_brancher(edited(tmp_path / "b.h5", **{"weights.output.out.bias": np.zeros(2)}))


@pytest.mark.parametrize("model", ["none", "pi-gcn", "mb-gcn"])
def test_it_runs_alone_and_with_either_diver(model, caplog):
    case = parse_case(random_document(3, units=5, periods=6))
    result = ucdive.solve(case, model=model, branching="neural", gap=0, jobs=1)
    assert result.model == model and "neural branching failed" not in caplog.text
    assert result.objective == pytest.approx(ucdive.solve(case, model="lp", gap=0).objective)


def test_scip_tells_of_its_first_branching_at_once_and_of_others_later(hard_mip):
    reports = []
    reports.append(solve(Job(hard_mip, "scip", 0, 60, branching="neural"), reports.append))
    counts = [report.branchings for report in reports if report.branchings]
    assert counts[0] == 1 and sum(counts) > 1


def test_the_expert_scores_by_equation_16(hard_mip):
    mip, (model, _) = hard_mip, load(hard_mip)
    for switch in (model.setPresolve, model.setHeuristics, model.setSeparating):
        switch(SCIP_PARAMSETTING.OFF)
    recorder = Recorder(1, np.random.default_rng(0))
    recorder.include_in(model)
    model.optimize()
    assert model.getNNodes() == 1 and recorder.error is None

    def lp(column=None, value=None):
        bounds = [(value, value) if j == column else (0, 1) for j in range(len(mip.cost))]
        return linprog(mip.cost, mip.matrix, mip.row_upper, bounds=bounds)

    root = lp()
    fractional = np.flatnonzero(np.abs(root.x - root.x.round()) > 1e-6)
    expected = {
        root.x[j]: (lp(j, 0).fun - root.fun) * (lp(j, 1).fun - root.fun) for j in fractional
    }
    (decision,) = recorder.decisions
    values = decision.graph.columns[decision.graph.targets, 16]
    assert decision.scores[values.argsort()] == pytest.approx(
        [expected[x] for x in sorted(expected)]
    )


def test_agreement_counts_any_of_the_tied_best():
    decision = Decision(None, np.array([9.0, 1, 1, 1, 1, 1, 9]))
    guesses = [[0, 1, 1, 1, 1, 1, 2], [1, 2, 2, 2, 2, 0, 0], [0, 1, 1, 1, 1, 1, 0]]
    assert agreement([decision] * 3, np.array(guesses)) == pytest.approx((1 / 3, 2 / 3))
