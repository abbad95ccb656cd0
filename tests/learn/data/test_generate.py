import datetime as dt
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from cases import random_document
from click.testing import CliRunner
from wide_cases import PARTS, wide_document

from ucdive.case.horizon import with_horizon
from ucdive.case.parts import parts_used
from ucdive.cli import main
from ucdive.errors import InputError
from ucdive.formats.folder import list_days, splits
from ucdive.formats.load.history import History, read_history
from ucdive.formats.unitcommitment.reader import parse_case, read_case
from ucdive.formats.unitcommitment.writer import case_document
from ucdive.learn.data.demand import default_scale
from ucdive.learn.data.generate import Variation, generate, make_day

START = dt.date(2021, 1, 1)
SHAPE = 100 - 25 * np.cos(2 * np.pi * (np.arange(24) - 4) / 24)
VARIED = Variation(offers=0.15, shares=0.05, seed=3)


def history(days):
    dates = tuple(START + dt.timedelta(k) for k in range(days))
    return History(dates, np.outer(1 + 0.01 * np.arange(days), SHAPE))


def unit(low, high, price):
    return {
        "Bus": "a",
        "Production cost curve (MW)": [low, high],
        "Production cost curve ($)": [low * price, high * price],
        "Ramp up limit (MW)": 15,
        "Ramp down limit (MW)": 15,
        "Shutdown limit (MW)": low,
        "Minimum uptime (h)": 30,
        "Initial status (h)": -1,
        "Initial power (MW)": 0,
        "Reserve eligibility": ["r"],
    }


def document():
    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 2},
        "Buses": {"a": {"Load (MW)": 75}, "b": {"Load (MW)": 25}, "c": {"Load (MW)": -10}},
        "Generators": {f"g{k}": unit(10, 40, 50 - 5 * k) for k in range(6)},
        "Reserves": {"r": {"Type": "spinning", "Amount (MW)": 20}},
    }


@pytest.fixture
def base():
    return parse_case(document())


def contents(folder):
    return {day.date: day.path.read_bytes() for day in list_days(folder)}


def test_load_keeps_its_shares_and_reserves_follow_it(base, tmp_path):
    generate(base, history(1), tmp_path, Variation(), scale=1.2)
    day = read_case(tmp_path / "2021-01-01.json.gz")
    demand = 1.2 * SHAPE + 10
    expected = [0.75 * demand, 0.25 * demand, np.full(24, -10)]
    np.testing.assert_allclose(day.buses.load, expected, atol=1e-4)
    np.testing.assert_allclose(day.reserves.amount[0], 0.2 * demand, atol=1e-4)
    np.testing.assert_allclose(day.units.segment_cost[:, 5], base.units.segment_cost[:, 0])


def test_initial_state_runs_the_cheapest_units_and_holds_the_reserve(base):
    day = make_day(with_horizon(base, 24), START, SHAPE, Variation())
    units = day.units
    on = units.initial_status > 0
    assert on.tolist() == [False, False, True, True, True, True]
    assert units.initial_power.sum() == pytest.approx(SHAPE[0], abs=1e-3)
    assert np.minimum(40 - units.initial_power, 15)[on].sum() >= day.reserves.amount[0, 0]
    assert (units.initial_status[on] >= units.min_up[on]).all()


def test_a_day_depends_on_the_seed_and_its_date_alone(base, tmp_path):
    generate(base, history(9), tmp_path / "all", VARIED)
    generate(base, history(9), tmp_path / "some", VARIED, days=3)
    generate(base, history(9), tmp_path / "other", replace(VARIED, seed=4), days=3)
    every, some, other = (contents(tmp_path / name) for name in ("all", "some", "other"))
    assert [date.day for date in some] == [1, 5, 9]
    assert all(some[date] == every[date] != other[date] for date in some)


def test_variation_keeps_the_total_load(base):
    day = make_day(with_horizon(base, 24), START, SHAPE, VARIED)
    np.testing.assert_allclose(day.buses.load.sum(axis=0), SHAPE, atol=1e-3)
    assert day.buses.load[0, 0] != pytest.approx(3 * day.buses.load[1, 0], rel=1e-3)


@pytest.mark.parametrize(
    ("count", "sizes"),
    [(1200, [1000, 100, 100]), (12, [10, 1, 1]), (3, [1, 1, 1]), (2, [2, 0, 0])],
)
def test_split_is_chronological(count, sizes):
    names = ["train", "validation", "test"]
    assert splits(count) == sorted(splits(count), key=names.index)
    assert [Counter(splits(count))[name] for name in names] == sizes


def test_longer_cases_run_on_into_the_next_day(base, tmp_path):
    generate(base, history(3), tmp_path, Variation(), scale=1, hours=36)
    days = list_days(tmp_path)
    assert len(days) == 2
    total = read_case(days[1].path).buses.load.sum(axis=0)
    np.testing.assert_allclose(total, history(3).load[1:].ravel()[:36], atol=1e-3)


@pytest.mark.parametrize("seed", range(25))
def test_any_base_gives_a_day_that_reads_back_without_repair(seed, caplog):
    base = parse_case(random_document(seed, extras=True))
    known = set(caplog.messages)
    caplog.clear()
    day = make_day(with_horizon(base, 24), START, SHAPE, Variation(0.5, 0.5, seed))
    again = parse_case(case_document(day))
    assert again.periods * again.step_minutes == 1440
    np.testing.assert_allclose(again.buses.load.sum(axis=0).mean(), SHAPE.mean(), rtol=1e-3)
    assert set(caplog.messages) <= known


@pytest.mark.parametrize("part", PARTS)
def test_a_day_keeps_every_part_of_its_base(part, tmp_path):
    base = parse_case(wide_document(0, [part]))
    generate(base, history(1), tmp_path, Variation(0.5, 0.5), scale=1)
    day = read_case(tmp_path / "2021-01-01.json.gz")
    assert set(parts_used(day)) >= set(parts_used(base)) - {"unknown initial output"}
    assert day.periods * day.step_minutes == 1440 and day.units.initial_known.all()
    assert day.buses.load.sum(axis=0).mean() == pytest.approx(SHAPE.mean(), rel=1e-3)


def test_flexiramp_shutdown_costs_and_the_start_time_follow_the_day():
    content = document()
    content["Parameters"]["Start time"] = "2019-05-05T00:00"
    content["Reserves"]["f"] = {"Type": "flexiramp", "Amount (MW)": 5}
    content["Generators"]["g0"] |= {"Startup costs ($)": [400], "Shutdown cost ($)": 200}
    day = make_day(with_horizon(parse_case(content), 24), START, SHAPE, VARIED)
    assert day.start == dt.datetime(2021, 1, 1)
    np.testing.assert_allclose(day.flexiramp.amount[0], 0.05 * (SHAPE + 10), atol=1e-4)
    assert (
        200
        != day.units.shutdown_cost[0, 0]
        == pytest.approx(day.units.startup_cost[0, 0] / 2, 1e-3)
    )


@pytest.mark.parametrize(
    "name",
    [
        "instances/or-lib/20_0_1_w",
        "instances/tejada19/UC_168h_72g",
        "instances/pglib-uc/rts_gmlc/2020-01-27",
        "instances/matpower/case118/2017-02-01",
        "format-fixtures/case14-sub-hourly",
        "format-fixtures/case14-storage",
        "format-fixtures/case14-fixed-status",
    ],
)
def test_public_cases_start_at_their_first_load(data, tmp_path, name):
    generate(read_case(data / f"{name}.json.gz"), history(1), tmp_path, VARIED)
    day = read_case(tmp_path / "2021-01-01.json.gz")
    units = day.units
    net = day.buses.load[:, 0].sum() - day.profiled.max_power[:, 0].sum()
    on = units.initial_status > 0
    assert units.initial_power.sum() == pytest.approx(max(net, units.min_power[on, 0].sum()))
    assert units.initial_power.sum() <= day.buses.load[:, 0].sum() + 1e-6


def test_documented_spread_spans_the_two_real_days(data):
    folder = data / "instances/matpower/case1354pegase"
    winter, summer = (read_case(folder / f"2017-0{month}-01.json.gz") for month in (2, 8))
    template = with_horizon(summer, 1)
    days = [
        make_day(template, START + dt.timedelta(k), np.array([4e4]), VARIED).units
        for k in range(100)
    ]
    for measure in (
        lambda units: units.max_power[:, 0],
        lambda units: units.min_power[:, 0],
        lambda units: units.segment_cost[:, 0, 0],
        lambda units: units.startup_cost[:, 0],
    ):
        drawn, real = np.array([measure(units) for units in days]), measure(winter.units)
        assert ((drawn.min(axis=0) <= real) & (real <= drawn.max(axis=0))).mean() > 0.85
    caiso = read_history(data / "load/caiso.csv")
    assert len(caiso.dates) == 1210
    assert [default_scale(day, caiso) for day in (winter, summer)] == pytest.approx([1.7] * 2, 0.04)


def test_impossible_load_is_warned_of(base, tmp_path, caplog):
    generate(base, history(2), tmp_path, Variation(), scale=5)
    assert "on 2 days, first 2021-01-01, the load and reserves exceed" in caplog.text


def test_start_gives_days_in_a_row(base, tmp_path, caplog):
    whole = history(9)
    gapped = History(whole.dates[:6] + whole.dates[7:], np.delete(whole.load, 6, axis=0))
    third = START + dt.timedelta(2)
    generate(base, gapped, tmp_path / "all", VARIED)
    generate(base, gapped, tmp_path / "two", VARIED, days=2, start=third)
    generate(base, gapped, tmp_path / "run", VARIED, start=third)
    every, two, run = (contents(tmp_path / name) for name in ("all", "two", "run"))
    assert ([date.day for date in two], [date.day for date in run]) == ([3, 4], [3, 4, 5, 6])
    assert all(run[date] == every[date] for date in run)
    assert "stopping after 4 days" in caplog.text
    with pytest.raises(InputError, match="has no 2021-01-07"):
        generate(base, gapped, tmp_path, VARIED, days=5, start=third)


def test_too_many_days_are_refused(base, tmp_path):
    with pytest.raises(InputError, match=r"has 2 days .* fewer than the 5"):
        generate(base, history(2), tmp_path, Variation(), days=5)


@pytest.mark.parametrize("option", ["--scale", "--vary-offers", "--vary-shares", "--vary-weather"])
@pytest.mark.parametrize("value", ["nan", "-1", "inf"])
def test_command_refuses_senseless_numbers(tmp_path, monkeypatch, option, value):
    monkeypatch.chdir(tmp_path)
    run = CliRunner().invoke
    run(main, ["example", "small", "-o", "case.json"])
    run(main, ["example", "load", "-o", "load.csv"])
    result = run(main, ["generate", "case.json", "--load", "load.csv", "-o", "d", option, value])
    assert result.exit_code == 2
    assert f"{option} must be" in result.stderr
