import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from documents import battery, one_bus, saved, unit
from long_cases import QUICK, SHORT, coupled, two_units
from rts_folder import rts_folder

import ucdive
from ucdive.learn.data.labels import read_labels


def test_the_windows_join_to_one_valid_schedule(tmp_path):
    run = ucdive.simulate(coupled(), tmp_path / "run", solution=tmp_path / "all.json", **SHORT)
    assert (run.status, run.windows, run.missed_gap) == ("complete", 8, 0)
    # The ordinary validator sees the whole at once, and knows nothing of windows.
    for stored in (tmp_path / "all.json", run.folder):
        verdict = ucdive.validate(coupled(), stored)
        assert verdict.valid
        assert verdict.cost == pytest.approx(run.cost)
    assert run.cost >= ucdive.solve(coupled(), **QUICK).objective - 1e-6
    block = json.loads((tmp_path / "all.json").read_text())["ucdive"]
    assert (block["Status"], block["Bound ($)"]) == ("feasible", None)
    water = run.frame("Profiled production (MW)")["hydro"]
    assert water.sum() == pytest.approx(100)
    assert water.iloc[:8].sum() <= 100 * 10 / 16 + 1e-6

    units = pd.read_parquet(run.folder / "units")
    assert len(units) == 32
    assert units["Time"].iloc[-1] == dt.datetime(2024, 1, 1, 15)
    assert pd.read_parquet(run.folder / "system")["Cost ($)"].sum() == pytest.approx(run.cost)
    assert set(pd.read_parquet(run.folder / "binding")["Name"]) == {"ab"}


def test_the_look_ahead_sees_what_a_start_commits_to(tmp_path):
    document = two_units([0, 50, 0, 0])
    seeing = ucdive.simulate(document, tmp_path / "a", **SHORT)
    assert (seeing.status, seeing.cost) == ("complete", pytest.approx(2500))
    blind = ucdive.simulate(document, tmp_path / "b", window=2, step=2, **QUICK)
    assert (blind.status, blind.windows, blind.cost) == ("infeasible", 1, pytest.approx(500))
    assert "window 2 (2024-01-01 02:00)" in blind.reasons[0]
    assert len(blind.reasons) > 1


def test_a_window_may_take_more_than_its_share_of_a_limit_to_serve_load(tmp_path):
    document = one_bus([80, 0, 0, 0], g1=unit(mw=[0, 100], cost=[0, 1000]))
    document["Energy limits"] = {"fuel": {"Generators": ["g1"], "Maximum": 100}}
    run = ucdive.simulate(document, tmp_path, window=1, step=1, **QUICK)
    assert (run.cost, run.curtailment_mwh) == (pytest.approx(800), 0)


def test_cyclic_storage_ends_where_it_began(tmp_path):
    document = two_units([120] * 6 + [30] * 4) | {
        "Storage units": {"s": battery() | {"Cyclic?": True}}
    }
    run = ucdive.simulate(document, tmp_path / "run", solution=tmp_path / "all.json", **SHORT)
    assert run.frame("Storage level (MWh)")["s"].min() < 40
    assert ucdive.validate(document, tmp_path / "all.json").valid


def test_a_folder_of_days_keeps_each_days_own_costs(tmp_path):
    (days := tmp_path / "days").mkdir()
    for day, start_cost in ((1, 100), (2, 700)):
        document = one_bus(
            [0] * 6 + [50] * 12 + [0] * 6 + [99] * 12, g1=unit(start_costs=[start_cost])
        )
        saved(days, document, f"2024-05-0{day}.json")
    run = ucdive.simulate(days, tmp_path / "run", labels=True, **QUICK)
    assert (run.windows, run.cost) == (2, pytest.approx(2 * 12 * 500 + 100 + 700))
    assert run.frame("Is on").index[-1] == dt.datetime(2024, 5, 2, 23)
    assert ucdive.validate(days, run.folder).cost == pytest.approx(run.cost)
    labels = read_labels(run.folder / "days")
    assert [label.commitment.shape for label in labels.values()] == [(1, 48), (1, 36)]

    with pytest.raises(ucdive.InputError, match=r"startup_cost differs.*--step 24"):
        ucdive.simulate(days, tmp_path / "other", step=48, **QUICK)
    saved(days, document, "2024-05-04.json")
    with pytest.raises(ucdive.InputError, match="2024-05-03 is missing"):
        ucdive.simulate(days, tmp_path / "other", **QUICK)


def test_a_run_can_start_later_and_follow_a_solution(tmp_path):
    document = two_units([50] * 24 + [60] * 24 + [70] * 24, start_costs=[900])
    assumed = ucdive.simulate(document, tmp_path / "a", start="2024-01-02", days=1, **QUICK)
    assert assumed.cost == pytest.approx(24 * 600)
    assert assumed.table("system")["Period"].tolist() == list(range(25, 49))
    assert ucdive.validate(document, assumed.folder).valid

    idle = ucdive.solve(two_units([0]), **QUICK)
    after = ucdive.simulate(document, tmp_path / "b", start="2024-01-03", after=idle, **QUICK)
    assert after.cost == pytest.approx(24 * 700 + 900)
    assert ucdive.validate(document, after.folder).cost == pytest.approx(after.cost)


def test_a_window_without_a_proven_gap_is_counted(tmp_path):
    run = ucdive.simulate(
        two_units([50] * 4), tmp_path, **SHORT | {"search": "paper", "model": "lp"}
    )
    assert (run.status, run.missed_gap, run.worst_gap) == ("complete", 2, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"window": 12}, "shorter than the step"),
        ({"step": 1.5}, "not a whole number of its 60-minute periods"),
        ({"days": 2}, "has only 1 to go"),
        ({"parts": 0}, "parts must be a whole number"),
        ({"start": "2023-12-31"}, "no period begins at"),
        ({"start": "tomorrow"}, "must be a date"),
        ({"real_time": True}, "needs the actual series"),
        ({"labels": True, "step": 12}, "one window for each date"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, arguments, message):
    with pytest.raises(ucdive.InputError, match=message):
        ucdive.simulate(two_units([50] * 24), tmp_path / "run", **arguments)
    assert not (tmp_path / "run").exists()


def test_real_time_keeps_the_commitments_and_serves_the_actual_load(tmp_path):
    source = rts_folder(tmp_path / "rts")
    run = ucdive.simulate(
        source, tmp_path / "run", start="2020-03-02 18:00", real_time=True, **SHORT
    )
    actual = run.real_time
    assert (actual.status, actual.windows, actual.curtailment_mwh) == ("complete", 3, 0)
    assert (actual.frame("Is on").to_numpy() == run.frame("Is on").to_numpy().repeat(2, 0)).all()
    forecast, load = (market.table("system")["Load (MW)"].to_numpy() for market in (run, actual))
    assert load == pytest.approx(forecast.repeat(2) + 6)
    assert actual.cost > run.cost
    assert 15 < actual.mean_price < 1100
    assert ucdive.validate(source, actual.folder).cost == pytest.approx(actual.cost)
    assert ucdive.validate(source, actual.folder).valid


def test_the_market_fixtures_of_unitcommitment_jl(data, tmp_path):
    folder = data / "format-fixtures"
    runs = [folder / f"market_rt{k}_simple.json.gz" for k in (1, 2, 3, 4)]
    market = ucdive.simulate(folder / "market_da_simple.json.gz", tmp_path, real_time=runs, **QUICK)
    assert market.frame("Is on")["GenY"].tolist() == [0, 1]
    prices = market.frame("Locational marginal price ($/MWh)")["B1"]
    np.testing.assert_allclose(prices, [50, 56])
    assert market.real_time.frame("Is on")["GenY"].tolist() == [0, 0, 1, 1]
    assert market.real_time.table("windows")["Solved periods"].tolist() == [2, 2, 2, 1]
