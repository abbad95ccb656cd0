import json
import shutil

import pytest

import ucdive
from ucdive.learn.model_file import read_model
from ucdive.runs.race import Heat, Race, Timing


def learn(cli, source, output, *more):
    return cli("learn", source, "--budget", 0.05, "-o", output, "--jobs", 1, *more)


def test_days_are_made_labelled_and_timed_once(cli, ring, tmp_path, monkeypatch):
    (case := tmp_path / "case.json").write_text(json.dumps(ring()))
    first = learn(cli, case, model := tmp_path / "mine.h5", "--model", "knn", "--json")
    assert first.exit_code == 0, first.output
    said = json.loads(first.stdout)
    trained_on = read_model(model).settings["trained_on"][0]
    assert trained_on["last"] < said["days"][0]["day"]
    assert ucdive.solve(case, model=model, jobs=1).model == "knn"

    monkeypatch.setattr(
        "ucdive.runs.learning.collect", lambda *_, **__: pytest.fail("solved again")
    )
    again = learn(cli, case, model, "--model", "knn", "--json")
    # It may time more days with the budget that it saves, but none of the earlier ones again.
    assert json.loads(again.stdout)["days"][: len(said["days"])] == said["days"]


def test_the_bundled_network_is_fine_tuned_on_a_folder_of_days(cli, backend, days, tmp_path):
    folder = shutil.copytree(days, tmp_path / "days")
    result = learn(cli, folder, model := tmp_path / "mine.h5")
    assert result.exit_code == 0, result.output
    assert "--model" in result.stdout.splitlines()[-1]
    assert read_model(model).settings["trained_on"][-1]["days"] == 50


def test_a_simulation_must_have_kept_its_days(cli, tmp_path):
    week = ucdive.__path__[0] + "/examples/week.json.gz"
    ucdive.simulate(week, tmp_path / "bare", days=1, gap=0.05, jobs=1)
    result = learn(cli, tmp_path / "bare", tmp_path / "m.h5", "--model", "knn")
    assert result.exit_code == 2
    assert "run it with --labels" in result.stderr

    ucdive.simulate(week, tmp_path / "kept", days=4, gap=0.05, jobs=1, labels=True)
    result = learn(cli, tmp_path / "kept", tmp_path / "m.h5", "--model", "knn", "--gap", 0.05)
    assert result.exit_code == 0, result.output
    assert "too few to tell" in result.stdout


def test_no_input_is_overwritten(cli, ring, tmp_path):
    (case := tmp_path / "case.json").write_text(json.dumps(ring()))
    result = learn(cli, case, case, "--model", "knn")
    assert (result.exit_code, "would overwrite" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("seconds", "pays"),
    [
        ([(4, 2), (4, 2), (4, 2)], True),
        ([(4, 3.9), (4, 3.8), (4, 3.9)], False),  # within the noise
        ([(40, 1), (4, 5), (4, 5)], False),  # one lucky day
        ([(9, 1), (9, 1), (9, None)], False),  # it loses a proof
        ([(4, 2), (4, 2), (None, None)], None),
    ],
)
def test_the_verdict(seconds, pays):
    def timing(value):
        return Timing(value or 10, 0.01, value is not None)

    assert Race(tuple(Heat("", timing(lp), timing(own)) for lp, own in seconds)).pays is pays
