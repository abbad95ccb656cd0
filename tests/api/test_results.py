import json
import logging
import subprocess
import sys
from dataclasses import replace
from datetime import datetime

import h5py
import numpy as np
import pandas as pd
import pytest
import worked
from threadpoolctl import threadpool_info, threadpool_limits

import ucdive
from ucdive import InputError
from ucdive.case.horizon import records_of
from ucdive.learn.model_file import ModelFile, read_model, write_model

QUICK = {"model": "lp", "gap": 0, "jobs": 1}


@pytest.fixture(scope="module")
def result():
    return ucdive.solve(worked.limited_document(), **QUICK)


def test_a_dict_may_hold_arrays_and_is_left_alone():
    document = worked.case_document()
    document["Buses"]["c"]["Load (MW)"] = np.array([55, 95, 124, 90])
    document["Buses"]["b"]["Load (MW)"] = pd.Series([0.0] * 4)
    assert ucdive.read(document).to_dict() == ucdive.read(worked.case_document()).to_dict()
    assert isinstance(document["Buses"]["c"]["Load (MW)"], np.ndarray)


@pytest.mark.parametrize(("load", "cause"), [(np.nan, 'bus "c"'), ({1, 2}, "holds a set")])
def test_a_bad_dict_is_refused(load, cause):
    document = worked.case_document()
    document["Buses"]["c"]["Load (MW)"] = load
    with pytest.raises(InputError, match=cause):
        ucdive.solve(document)


def test_frames_hold_the_worked_schedule():
    result = worked.result()
    power = result.frame("Thermal production (MW)")
    assert power["g2"].to_dict() == {1: 0, 2: 30, 3: 30, 4: 0}
    costs = result.frame("Costs ($)")
    assert (costs.sum().sum(), costs.loc[2, "startup"]) == (worked.COST, 250)
    (limit,) = result.frame("Binding line limits").to_dict("records")
    assert (limit["Period"], limit["Line"], limit["Outage"]) == (3, "ac", "ab")
    with pytest.raises(InputError, match=r"choose from.*Is on.*Costs"):
        result.frame("Output")

    dated = replace(result, case=replace(result.case, start=datetime(2030, 1, 1)))
    assert dated.frame("Is on").index[-1] == pd.Timestamp("2030-01-01 03:00")
    assert dated.frame("Binding line limits")["Time"].dt.hour.tolist() == [2]


def test_every_kind_of_element_has_a_frame(result):
    case = result.case
    for kind, record in records_of(case).items():
        assert tuple(case.frame(kind).index) == record.names
    assert case.frame("units").loc["g1", ["bus", "max_power", "max_cost"]].tolist() == [
        *("a", 120, 1800)
    ]
    assert case.frame("lines").loc["ac", ["target", "normal_limit"]].tolist() == ["c", 80]


def test_a_stored_result_comes_back_whole(result, tmp_path):
    result.write(tmp_path / "solution.json.gz")
    again = ucdive.read_result(tmp_path / "solution.json.gz", worked.limited_document())
    for name in ("status", "objective", "bound", "gap", "seconds", "model", "security", "history"):
        assert getattr(again, name) == getattr(result, name)
    for key in ("Is on", "Locational marginal price ($/MWh)", "Binding line limits", "Costs ($)"):
        pd.testing.assert_frame_equal(again.frame(key), result.frame(key))
    with pytest.raises(InputError, match="not valid for"):
        ucdive.read_result(tmp_path / "solution.json.gz", result.case.with_scaled_load(1.1))


def test_a_result_is_checked_only_against_a_case_of_its_size(result):
    assert not ucdive.validate(result.case.with_scaled_load(1.1), result)
    with pytest.raises(InputError, match="other elements or periods"):
        ucdive.validate(result.case.between(1, 2), result)


def test_another_tools_solution_claims_nothing():
    result = ucdive.read_result(worked.solution_document(), worked.limited_document())
    assert (result.status, result.objective, result.bound) == ("feasible", worked.COST, None)


def test_reprs_are_short_and_names_stay_text():
    result = worked.result({"r1": "<script>"})
    assert repr(result) == "<Result feasible: cost 5,088.00, gap 1.000%, time 2.0 s>"
    assert "&lt;script&gt;" in result.case._repr_html_()
    assert "&lt;b&gt;" in replace(result, reasons=("<b>",))._repr_html_()


def test_penalties_show_on_the_result(result):
    short = ucdive.solve(result.case.with_load({"c": 500}, periods=1), **QUICK)
    assert result.curtailment_mwh == 0
    assert short.curtailment_mwh == pytest.approx(short.schedule.curtail.sum())
    assert "load curtailed" in repr(short)


def test_a_start_changes_the_way_and_not_the_answer(result, tmp_path):
    result.write(tmp_path / "solution.json")
    document = result.case.with_scaled_load(0.7).between(2, 4).to_dict()
    document["Generators"]["new"] = document["Generators"].pop("g2")
    optimum = ucdive.solve(document, **QUICK).objective
    for start in (result, tmp_path / "solution.json", worked.solution_document()):
        again = ucdive.solve(document, start=start, **QUICK)
        assert (again.model, again.objective) == ("start", pytest.approx(optimum))


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (worked.case_document(), "not a solution"),
        ({"Is on": {"other": [1]}}, "none of the units"),
        ({"Is on": {"g1": "yes", "g2": []}}, "damaged"),
        (replace(worked.result(), schedule=None), "no schedule"),
    ],
)
def test_a_useless_start_is_refused(result, start, cause):
    with pytest.raises(InputError, match=cause):
        ucdive.solve(result.case, start=start)


def test_after_takes_a_result_or_its_file(tmp_path):
    first = worked.result()
    first.write(tmp_path / "first.json")
    for after in (first, tmp_path / "first.json"):
        result = ucdive.solve(first.case.between(3, 4), after=after, after_hour=2, **QUICK)
        assert result.case.units.initial_power.tolist() == [60, 30]
        assert result.case.storage.initial_level.tolist() == [10]
    result.write(tmp_path / "next.json")
    stored = json.loads((tmp_path / "next.json").read_text())
    assert ucdive.read_result(stored, first.case.between(3, 4), after=first, after_hour=2)


def test_progress_is_shown_only_when_asked(result, capsys):
    ucdive.solve(result.case, **QUICK)
    assert capsys.readouterr().err == ""
    ucdive.solve(result.case, progress=True, **QUICK)
    assert f"cost {result.objective:,.0f}" in capsys.readouterr().err


def test_blas_has_one_thread_during_a_solve_only(result):
    def threads(*_):
        seen.append({p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"})

    seen = []
    with threadpool_limits(2, "blas"):
        ucdive.solve(result.case, progress=threads, **QUICK)
        threads()
    assert (seen[0], seen[-1]) == ({1}, {2})


def test_outages_without_emergency_limits_are_warned_of(caplog):
    with caplog.at_level(logging.WARNING):
        ucdive.solve(worked.case_document(), **QUICK)
    assert "no outage is checked" in caplog.text


def test_a_model_file_may_be_open_in_h5py(tmp_path):
    write_model(ModelFile("knn", {}, {"a": np.ones(2)}), tmp_path / "model.h5")
    with h5py.File(tmp_path / "model.h5"):
        assert read_model(tmp_path / "model.h5").kind == "knn"


def test_a_plain_solve_loads_no_library_that_it_does_not_need(result, tmp_path):
    result.case.write(tmp_path / "case.json")
    script = (
        "import sys, ucdive; ucdive.solve('case.json', model='lp', jobs=1).write('out.json'); "
        "print(*{'pandas', 'matplotlib', 'h5py', 'tqdm', 'scipy.optimize'} & set(sys.modules))"
    )
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (ran.returncode, ran.stdout.strip()) == (0, b"")
