"""The two promises: what a released main stored still opens, and what it offered still exists.

Each folder here is named after a released commit and holds what that commit wrote. Never rewrite
one. `flags.json` and `fields.json` list its flags, and the fields of its `Result` and `Case`.
"""

import gzip
import json
import shutil
from operator import attrgetter
from pathlib import Path

import click
import numpy as np
import pytest
from grids import with_grid

import ucdive
from ucdive.cli import main
from ucdive.learn.data.labels import read_labels
from ucdive.learn.predictors import load_predictor

FIRST = Path(__file__).with_name("6a56b94")


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(FIRST, tmp_path / "stored")


@pytest.fixture(scope="module")
def optimum():
    document = json.loads(gzip.decompress((FIRST / "solution.json.gz").read_bytes()))
    return document["ucdive"]["Objective ($)"]


def test_a_solution_validates_reports_and_starts_the_next_day(stored, optimum, cli):
    case, solution = stored / "case.json", stored / "solution.json.gz"
    verdict = ucdive.validate(case, solution)
    assert verdict.valid
    assert verdict.cost == pytest.approx(optimum)
    assert cli("report", case, solution, "-o", stored / "report.html").exit_code == 0
    assert cli("solve", case, "--after", solution, "--jobs", 1).exit_code == 0


def test_a_bundle_solves_to_the_stored_optimum(stored, optimum):
    result = ucdive.solve(stored / "bundle.h5", gap=0, jobs=1)
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert ucdive.validate(stored / "bundle.h5", stored / "solution.json.gz").valid


def test_labels_hold_their_days_solutions(stored):
    labels = read_labels(stored / "days")
    assert len(labels) == 4
    for date, label in labels.items():
        result = ucdive.solve(stored / "days" / f"{date}.json.gz", model="lp", jobs=1)
        assert label.cost == pytest.approx(result.objective, rel=2e-3)
        assert label.commitment.shape == result.schedule.on.shape


@pytest.mark.parametrize("kind", ["knn", "no-graph", "paper", "mb-gcn"])
def test_a_model_predicts_as_it_did(kind, stored):
    expected = json.loads((stored / "predictions.json").read_text())[kind]
    case = ucdive.read(stored / "days" / "2020-01-04.json.gz")
    prediction = load_predictor(stored / f"{kind}.h5")(*with_grid(case))
    np.testing.assert_allclose(prediction.on, expected, atol=1e-3)


def test_a_brancher_is_accepted(stored, optimum, caplog):
    rule = stored / "brancher.h5"
    result = ucdive.solve(stored / "case.json", model="none", branching=rule, gap=0, jobs=1)
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert "branch" not in caplog.text


def test_a_checkpoint_resumes(stored, backend, cli):
    words = "--architecture", "no-graph", "--epochs", 2, "-o", stored / "resumed.h5"
    ran = cli("train", stored / "days", *words)
    assert ran.exit_code == 0
    assert "resuming after epoch 1" in ran.output


def test_every_flag_and_choice_still_exists():
    context = click.Context(main)
    for name, flags in json.loads((FIRST / "flags.json").read_text()).items():
        params = main.get_command(context, name).params
        now = {flag: param for param in params for flag in param.opts + param.secondary_opts}
        assert set(flags) <= set(now), name
        for flag, choices in flags.items():
            assert set(choices) <= set(getattr(now[flag].type, "choices", choices)), (name, flag)


def test_a_program_that_uses_every_public_name_still_runs(stored, optimum):
    security = {"contingencies": True, "ptdf_cutoff": 0.0, "lodf_cutoff": 0.0}
    method = {"model": "lp", "solver": "auto", "formulation": "tight", "search": "prove"}
    limits = {"gap": 0, "time_limit": 60, "jobs": 1, "branching": "relpscost"}
    case = ucdive.read(path=stored / "case.json")
    result = ucdive.solve(case=case, **security, **method, **limits)
    assert isinstance(case, ucdive.Case)
    assert isinstance(result, ucdive.Result)
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    for field, dimensions in json.loads((stored / "fields.json").read_text()).items():
        value = attrgetter(field)(result)
        assert dimensions is None or value.ndim == dimensions, field
    assert case.units.max_power.shape == (len(case.units), case.periods)
    assert case.step_hours == 0.5
    seconds, cost, bound = result.history[-1]
    assert bound <= cost and seconds <= result.seconds

    names, values = result.table(key="Is on")
    assert (names, values.tolist()) == (case.units.names, result.schedule.on.tolist())
    assert result.table("Spinning reserve (MW)", reserve=case.reserves.names[0]).names
    result.write(path=stored / "new.json")
    result.write_csv(folder=stored / "tables")
    for solution in (result, stored / "new.json", json.loads((stored / "new.json").read_text())):
        verdict = ucdive.validate(case=case, solution=solution, **security)
        assert isinstance(verdict, ucdive.Verdict)
        assert (bool(verdict), verdict.valid, verdict.violations) == (True, True, ())
    with pytest.raises(ucdive.InputError):
        ucdive.read(stored / "missing.json")
