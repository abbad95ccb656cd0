"""The study's bookkeeping. `python -m benchmarks.study --smoke` runs its stages."""

import json
import shutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest
from cases import random_document

import ucdive
from ucdive.learn.data.labels import read_labels


@pytest.fixture
def stage(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return lambda name: import_module(f"benchmarks.study.{name}")


def test_the_page_shows_the_stored_results(stage, monkeypatch):
    plan, written = stage("plan").Plan(), []
    monkeypatch.setattr(stage("page"), "write_bytes", lambda _, text: written.append(text))
    stage("page").run(plan)
    assert written[0].decode().splitlines() == plan.page.read_text("utf-8").splitlines()


def test_a_page_without_results_says_that_nothing_was_run(stage, tmp_path):
    plan = stage("plan").Plan(results=tmp_path, page=tmp_path / "study.md")
    stage("page").run(plan)
    assert plan.page.read_text("utf-8").count("**Not run.**") == 8


def test_stored_labels_are_not_solved_again(stage, data, tmp_path):
    plan = stage("plan").smoke(stage("plan").Plan(work=tmp_path / "study", jobs=1))
    plan = replace(plan, days=3, hours=4)
    plan.results.mkdir(parents=True)
    stage("labels").run(plan)
    solved = read_labels(plan.folder)
    shutil.rmtree(plan.folder)
    stage("labels").run(plan)
    assert len(solved) == 3
    for before, after in zip(solved.values(), read_labels(plan.folder).values(), strict=True):
        assert (before.seconds, before.cost) == (after.seconds, after.cost)
        assert (before.commitment == after.commitment).all()


def test_training_stores_one_point_of_its_curve_for_each_epoch(stage, data, tmp_path):
    pytest.importorskip("torch", reason="training needs the [train] extra")
    plan = stage("plan").smoke(stage("plan").Plan(work=tmp_path / "study", jobs=1))
    plan = replace(plan, days=3, hours=4, mb_epochs=2, pi_epochs=3)
    for folder in (plan.results, plan.work / "models"):
        folder.mkdir(parents=True)
    stage("labels").run(plan)
    stage("training").run(plan)
    curves = {name: curve["points"] for name, curve in plan.load("curves").items()}
    assert {name: len(points) for name, points in curves.items()} == {"MB-GCN 0": 2, "PI-GCN 0": 3}
    assert all(loss > 0 and 1 < per_cent <= 100 for loss, per_cent in curves["MB-GCN 0"])


def test_a_timed_solve_is_repeated_only_under_another_budget(stage, tmp_path, monkeypatch):
    plan, case = stage("plan").Plan(results=tmp_path, jobs=1), tmp_path / "case.json"
    case.write_text(json.dumps(random_document(0)))
    limits, solve_case = [], stage("timing").solve_case

    def counted(case, options, *arguments, **keywords):
        limits.append(options.time_limit)
        return solve_case(case, options, *arguments, **keywords)

    monkeypatch.setattr(stage("timing"), "solve_case", counted)
    for seconds in (30, 30, 40):
        stage("timing").solve_once(plan, "solves", "day", case, seconds, model="lp")
    assert limits == [30, 40]
    cost = plan.load("solves")["day"]["cost"]
    assert cost == pytest.approx(ucdive.solve(case).objective, rel=1e-3)


@pytest.mark.parametrize(("branchings", "verdict"), [(0, "not tested"), (3, "1 | 0 | 0")])
def test_a_rule_gets_credit_only_where_scip_branched(stage, branchings, verdict):
    run = {"limit": 60, "cores": 2, "machine": "", "predictor": "none", "seconds": 60}
    run |= {"cost": 100.0, "history": [], "branchings": branchings}
    solves = {
        "2020-01-01 SCIP": run | {"bound": 90.0, "gap": 0.1},
        "2020-01-01 neural": run | {"bound": 95.0, "gap": 0.05},
    }
    assert f"a smaller gap | {verdict} |" in stage("timed_text").render(solves)
