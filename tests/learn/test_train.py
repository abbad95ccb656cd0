"""`ucdive train` and `ucdive evaluate`."""

import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from grids import with_grid

import ucdive
from ucdive.learn.data.solved import solved_days
from ucdive.learn.model_file import read_model
from ucdive.learn.pigcn.samples import cost_weight, unit_prices
from ucdive.learn.pigcn.training import temperature, train_pi_gcn
from ucdive.learn.predictors import load_model
from ucdive.learn.scope import grid_key
from ucdive.options import Options
from ucdive.runs.collect import collect
from ucdive.runs.evaluate import score


def report(cli, days, model, *options):
    result = cli("evaluate", days, "--model", model, "--json", *options)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.fixture
def few(days, tmp_path):
    """Four of the days: two to train on."""
    shutil.copytree(days, tmp_path / "few")
    for path in sorted((tmp_path / "few").glob("*.gz"))[4:]:
        path.unlink()
    return tmp_path / "few"


@pytest.mark.parametrize(("architecture", "epochs"), [("transfer", 2), ("paper", 10)])
def test_a_trained_network_beats_the_majority(backend, cli, days, tmp_path, architecture, epochs):
    path = tmp_path / "model.h5"
    result = cli("train", days, "--architecture", architecture, "--epochs", epochs, "-o", path)
    assert result.exit_code == 0, result.output
    assert f"epoch {epochs}/{epochs}" in result.stderr
    assert list(tmp_path.iterdir()) == [path]
    model, majority = report(cli, days, path, "--no-solve")["accuracy"]
    assert model["mean"] > majority["mean"] + 0.03
    solved = solved_days([days], "test")[0]
    result = ucdive.solve(solved.day.path, model=str(path), jobs=1)
    assert result.model == "pi-gcn"
    assert result.objective == pytest.approx(solved.label.cost, rel=1e-3)


def test_an_interrupted_run_ends_with_the_same_weights(backend, few, tmp_path, monkeypatch, caplog):
    from ucdive.learn.checkpoint import State

    def save_and_stop(state, path, save=State.save):
        save(state, path)
        raise KeyboardInterrupt

    def interrupted(output, seed):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(State, "save", save_and_stop)
            train_pi_gcn([few], output, epochs=3, seed=seed)

    caplog.set_level("INFO", "ucdive")
    train_pi_gcn([few], tmp_path / "whole", epochs=3)
    for name, seed, message in (("same", 0, "resuming after epoch 1"), ("other", 1, "afresh")):
        interrupted(tmp_path / name, seed)
        train_pi_gcn([few], tmp_path / name, epochs=3)
        assert message in caplog.text
        np.testing.assert_equal(
            read_model(tmp_path / name).arrays, read_model(tmp_path / "whole").arrays
        )


def test_a_fine_tune_starts_from_its_parent_and_keeps_its_record(backend, cli, few, tmp_path):
    path = tmp_path / "tuned.h5"
    assert cli("train", few, "--from", "pi-gcn", "--epochs", 1, "-o", path).exit_code == 0
    parent, tuned = load_model("pi-gcn"), read_model(path)
    *earlier, last = tuned.settings["trained_on"]
    assert earlier == parent.settings["trained_on"]
    assert (last["folder"], last["days"]) == ("few", 2)
    name = "weights.embed.weight"
    np.testing.assert_allclose(tuned.arrays[name], parent.arrays[name], atol=0.01)


def test_a_fine_tune_knows_its_own_units_only_on_one_grid(backend, ring, few, tmp_path):
    one, both, other = tmp_path / "one.h5", tmp_path / "both.h5", tmp_path / "other"
    train_pi_gcn([few], one, epochs=1)
    tuned = read_model(one)
    assert tuned.settings["grid"] == grid_key(solved_days([few], "train")[0].case())
    assert tuned.arrays["weights.own"].any()
    other.mkdir()
    for day in (1, 2, 3):
        (other / f"2020-01-0{day}.json").write_text(json.dumps(ring(units=7)))
    assert ucdive.solve(other / "2020-01-01.json", model=one, jobs=1).model == "pi-gcn"
    assert collect(other, Options(model="lp"), jobs=1) == []
    train_pi_gcn([few, other], both, epochs=1, start=one)
    assert "grid" not in read_model(both).settings
    train_pi_gcn([other], both, epochs=1, start=one)
    assert read_model(both).arrays["weights.own"].shape[0] == 7


def test_a_released_model_is_fine_tuned_in_its_own_design(backend, few, tmp_path):
    released = Path(__file__).with_name("stored") / "pi-gcn-1.h5"
    train_pi_gcn([few], tmp_path / "tuned.h5", epochs=1, start=released)
    tuned = read_model(tmp_path / "tuned.h5")
    assert tuned.settings["features"] == 1
    assert "weights.st_first.linear.weight" in tuned.arrays


def test_a_labels_prices_are_those_of_its_solve(days):
    solved = max(solved_days([days], "train"), key=lambda day: len(day.label.binding))
    case, grid = with_grid(solved.case())
    lmp = ucdive.solve(case, model="lp", jobs=1).prices.lmp[case.units.bus]
    assert np.ptp(lmp, axis=0).max() > 1
    np.testing.assert_allclose(unit_prices(case, grid, solved.label), lmp, atol=1e-6)
    assert unit_prices(case, grid, replace(solved.label, prices=None)) is None


def test_bad_requests_are_named(cli, few, knn_file, tmp_path):
    def refused(*options):
        result = cli("train", few, "-o", tmp_path / "model.h5", *options)
        assert result.exit_code == 2
        return result.stderr

    assert "--from needs a pi-gcn model" in refused("--from", knn_file)
    assert "architecture is transfer" in refused("--from", "pi-gcn", "--architecture", "paper")
    assert "does not apply" in refused("--model", "knn", "--epochs", 3)
    assert "does not exist" in refused("-o", tmp_path / "absent" / "model.h5")
    shutil.rmtree(few / "labels")
    assert "run `ucdive collect" in refused()


@pytest.mark.parametrize(
    ("python", "remedy"), [((3, 11), "pip install '.[train]'"), ((3, 13), "under Python 3.11")]
)
def test_without_the_extra_the_remedy_is_named(cli, few, tmp_path, monkeypatch, python, remedy):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.setattr("ucdive.learn.backend.sys", type("sys", (), {"version_info": python}))
    result = cli("train", few, "-o", tmp_path / "model.h5")
    assert result.exit_code == 2
    assert remedy in result.stderr


def test_loose_labels_weigh_less_whatever_the_cost(days):
    label = replace(solved_days([days], "test")[0].label, cost=2e7)
    exact, loose, unknown = (cost_weight(replace(label, gap=gap)) for gap in (0, 0.01, None))
    assert 1 == exact > loose > unknown > 0.1


def test_calibration_undoes_overconfidence():
    rng = np.random.default_rng(0)
    logits = rng.normal(0, 2, (200, 100))
    labels = rng.random(logits.shape) < 1 / (1 + np.exp(-logits))
    assert temperature([3 * logits], [labels]) == pytest.approx(3, rel=0.06)


def test_bands_count_variables_by_their_share_of_right_days():
    wrong_days = np.array([[0, 1, 2, 3, 4, 5]])
    labels = [day >= wrong_days for day in range(20)]
    row = score("on", [np.full((1, 6), 0.9)] * 20, labels)
    assert row.at_least == {80: 5, 85: 4, 90: 3, 95: 2, 100: 1}
    assert row.mean == pytest.approx(1 - 15 / 120)


@pytest.mark.parametrize("model", ["pi-gcn", "lp", "knn"])
def test_evaluate_solves_the_test_days(cli, days, knn_file, model):
    found = report(cli, days, knn_file if model == "knn" else model, "--jobs", 1)
    assert found["accuracy"][1]["guess"] == "majority"
    assert [day["day"] for day in found["days"]] == [f"2020-02-{d}" for d in range(25, 30)]
    for day in found["days"]:
        assert (day["model"], day["status"]) == (model, "optimal")
        assert day["objective"] == pytest.approx(day["label_cost"], rel=1e-3)


def test_evaluate_prints_tables(cli, few):
    lines = cli("evaluate", few, "--jobs", 1).stdout.splitlines()
    assert lines[1].split() == ["guess", "mean", ">=80%", ">=85%", ">=90%", ">=95%", "=100%"]
    assert lines[-1].split()[:3] == ["2020-01-04", "pi-gcn", "optimal"]
