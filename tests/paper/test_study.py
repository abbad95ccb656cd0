"""The study's bookkeeping. `python benchmarks/study.py --smoke` runs its stages."""

import shutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from ucdive.days.labels import read_labels


@pytest.fixture
def stage(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return lambda name: import_module(f"study_stages.{name}")


def test_the_page_shows_the_stored_results(stage, monkeypatch):
    plan, written = stage("plan").Plan(), []
    monkeypatch.setattr(stage("page"), "write_bytes", lambda _, text: written.append(text))
    stage("page").run(plan)
    assert written[0].decode().splitlines() == plan.page.read_text("utf-8").splitlines()


def test_a_page_without_results_says_that_nothing_was_run(stage, tmp_path):
    plan = stage("plan").Plan(results=tmp_path, page=tmp_path / "study.md")
    stage("page").run(plan)
    assert plan.page.read_text("utf-8").count("**Not run.**") == 7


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
