"""Varied weather and scenarios of forecast errors."""

import datetime as dt
import gzip
import json

import numpy as np
import pytest

from ucdive.formats.load.history import History
from ucdive.formats.unitcommitment.reader import parse_case, read_case
from ucdive.learn.data.forecast_errors import ForecastErrors, Uncertainty
from ucdive.learn.data.generate import Variation, generate
from ucdive.learn.data.noise import at_step, field_on
from ucdive.learn.data.weather import Weather, find_renewables

START = dt.date(2021, 1, 1)
HOURS = np.arange(24)
SUN = np.maximum(0, 40 - 8.0 * abs(HOURS - 12))
WIND = 20.0 + HOURS
BUSES = 30


def document():
    """A chain of buses, with two wind farms at one end and a third at the other."""

    def plant(bus, power, least=0):
        limits = {"Minimum power (MW)": least, "Maximum power (MW)": np.array(power).tolist()}
        return {"Bus": f"b{bus}", "Type": "Profiled", "Cost ($/MW)": 0, **limits}

    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 24},
        "Buses": {f"b{k}": {"Load (MW)": 10 if k else -5} for k in range(BUSES)},
        "Generators": {
            "west": plant(0, WIND),
            "near": plant(1, WIND),
            "east": plant(BUSES - 1, WIND, (WIND / 2).tolist()),
            "sun": plant(9, SUN.tolist()),
            "river": plant(9, 15),
            "coal": {
                "Bus": "b5",
                "Production cost curve (MW)": [10, 500],
                "Production cost curve ($)": [300, 9000],
                "Initial status (h)": 3,
                "Initial power (MW)": 200,
            },
        },
        "Transmission lines": {
            f"l{k}": {"Source bus": f"b{k - 1}", "Target bus": f"b{k}", "Susceptance (S)": 1}
            for k in range(1, BUSES)
        },
    }


@pytest.fixture(scope="module")
def base():
    return parse_case(document())


def correlation(one, other):
    return np.corrcoef(one.ravel(), other.ravel())[0, 1]


def test_noise_is_standard_and_fades_with_time_and_distance(base):
    field = field_on(base, np.arange(BUSES), common=0.4, memory=5)
    values = field.shape(np.random.default_rng(0).normal(size=(field.sources, 20_000)))
    np.testing.assert_allclose(values.std(axis=1), 1, atol=0.05)
    assert correlation(values[:, 5:], values[:, :-5]) == pytest.approx(np.exp(-1), abs=0.04)
    assert correlation(values[0], values[1]) > 0.8
    assert correlation(values[0], values[-1]) == pytest.approx(0.4, abs=0.05)


def test_longer_periods_get_the_mean_of_their_hours():
    np.testing.assert_allclose(at_step(np.array([1.0, 3, 8]), 2, 90), [5 / 3, 19 / 3])


def test_plants_are_told_by_their_fuel_or_else_their_profile():
    content = document()
    plants = content["Generators"]
    plants["roof"] = plants["sun"]
    plants["near"]["Maximum power (MW)"] = (WIND * (HOURS < 14)).tolist()  # a calm evening
    plants["west"]["Fuel"], plants["river"]["Fuel"] = "hydro", "offwind"
    case = parse_case(content)
    found, names = find_renewables(case), np.array(case.profiled.names)
    assert names[found.wind].tolist() == ["near", "east", "river"]
    assert names[found.solar].tolist() == ["sun", "roof"]


def test_weather_varies_wind_and_sun_within_their_limits(base):
    weather = Weather.of(base, spread=1, seed=0)
    days = [weather.on(START + dt.timedelta(k), base).profiled for k in range(150)]
    west, near, east, sun, river = np.stack([day.max_power for day in days], axis=1)
    assert (river == 15).all() and (sun[:, SUN == 0] == 0).all() and (sun <= 1.5 * SUN).all()
    assert west.min() > 0 and west.max() == pytest.approx(1.25 * WIND.max())
    np.testing.assert_allclose(days[0].min_power[2], east[0] / 2, atol=1e-4)
    west, near, east = (np.log(power / WIND) for power in (west, near, east))
    assert west.mean(axis=1).std() > 2 * np.log(sun[:, 12]).std() > 0.3
    assert correlation(west, near) > correlation(west, east) > 0.3
    assert correlation(west[:-1, -1], west[1:, 0]) > 0.8  # across midnight


def test_weather_leaves_the_rest_of_a_day_alone(base, tmp_path):
    dates = (START, START + dt.timedelta(1))
    history = History(dates, np.full((2, 24), 300.0))
    for name, weather, first in (("still", 0, START), ("both", 1, START), ("one", 1, dates[1])):
        generate(base, history, tmp_path / name, Variation(0.1, 0.1, 7, weather), start=first)
    still, both, one = (tmp_path / name / "2021-01-02.json.gz" for name in ("still", "both", "one"))
    assert both.read_bytes() == one.read_bytes()
    still, both = read_case(still), read_case(both)
    assert (still.buses.load == both.buses.load).all()
    assert (still.units.segment_cost == both.units.segment_cost).all()
    assert (still.profiled.max_power[0] == WIND).all() and (
        both.profiled.max_power[0] != WIND
    ).all()


def test_errors_have_the_forecast_as_their_mean(base):
    cases = list(ForecastErrors.of(base, Uncertainty(400, 0.05, 0.1)).scenarios(base, [0]))
    load = np.array([case.buses.load for case in cases])
    power = np.array([case.profiled.max_power for case in cases])
    assert (load[:, 0] == -5).all() and (power[:, 4] == 15).all()
    for error, size in ((load[:, 1:] / 10 - 1, 0.05), (power[:, :3] / WIND - 1, 0.1)):
        assert abs(error.mean()) < 0.1 * size
        assert error.std() == pytest.approx(size, rel=0.07)
        assert 0.75 < correlation(error[..., 1:], error[..., :-1]) < 0.95


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.json").write_text(json.dumps(document()))
    rows = [f"2021-01-01 {hour}:00,300" for hour in HOURS]
    (tmp_path / "load.csv").write_text("\n".join(["time,load", *rows]))
    return lambda words: cli("generate", *words.split())


def test_scenarios_of_one_case(run, tmp_path, caplog):
    for words in ("3 -o a", "2 -o b", "2 -o c --seed 1"):
        assert run(f"case.json --scenarios {words}").exit_code == 0
    a, b, c = ((tmp_path / name / "s2.json.gz").read_bytes() for name in "abc")
    assert a == b != c
    parameters = json.loads(gzip.decompress(a))["Parameters"]
    assert (parameters["Scenario name"], parameters["Scenario weight"]) == ("s2", 1)
    first, second = read_case("a/s1.json.gz"), read_case("a/s2.json.gz")
    assert first.units.initial_power.tolist() == second.units.initial_power.tolist() == [200]
    assert (first.buses.load[1] != second.buses.load[1]).all()
    assert "also holds 1 scenarios" in run("case.json --scenarios 2 -o a").stderr
    assert "would overwrite the input" in run("a/s1.json.gz --scenarios 2 -o a").stderr


def test_scenarios_of_a_day_share_its_units(run):
    assert run("case.json --load load.csv --vary-offers 0.2 --scenarios 2 -o d").exit_code == 0
    day, scenario = read_case("d/2021-01-01.json.gz"), read_case("d/2021-01-01/s2.json.gz")
    assert (day.units.min_cost == scenario.units.min_cost).all()
    assert (day.units.initial_power == scenario.units.initial_power).all()
    assert 0 < abs(scenario.buses.load / day.buses.load - 1).max() <= 0.0601


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Missing option '--load'"),
        ("--scenarios 2 --vary-offers 0.1", "--vary-offers needs --load"),
        ("--load load.csv --load-error 0.1", "--load-error needs --scenarios"),
        ("--scenarios 2 --renewable-error nan", "--renewable-error must be"),
    ],
)
def test_senseless_options_are_refused(run, words, message):
    result = run(f"case.json -o d {words}")
    assert result.exit_code == 2 and message in result.stderr
