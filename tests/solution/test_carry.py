"""The state that one day hands to the next."""

import pytest
from documents import battery, one_bus, saved, unit

from ucdive.errors import InputError
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.carry import carry_over

STATES = {
    "up": [1] * 4,
    "idle": [0] * 4,
    "fresh": [1] * 4,
    "late": [1, 0, 1, 1],
    "out": [1, 1, 1, 0],
}


def today(step=60):
    before = {"up": 5, "idle": -7, "fresh": -3, "late": 2, "out": 1}
    return {
        "ucdive": {"Format version": 1, "Time step (min)": step, "Initial status (h)": before},
        "Is on": dict(STATES),
        "Thermal production (MW)": {
            name: [state * (20 + t) for t, state in enumerate(on)] for name, on in STATES.items()
        },
        "Storage level (MWh)": {"s1": [10, 20, 30, 40]},
    }


def carried(folder, solution, hour=None, step=60, names=STATES, extra=None, **given):
    document = one_bus([50] * 4, step, **{name: unit(**given) | (extra or {}) for name in names})
    case = parse_case(document | {"Storage units": {"s1": battery()}})
    return carry_over(case, saved(folder, solution, "today.json"), hour)


def test_from_the_end(tmp_path, caplog):
    case = carried(tmp_path, today())
    assert case.units.initial_status.tolist() == [9, -11, 4, 2, -1]
    assert case.units.initial_power.tolist() == [23, 0, 23, 23, 0]
    assert case.storage.initial_level.tolist() == [40]
    assert not caplog.messages


def test_from_a_chosen_hour(tmp_path):
    case = carried(tmp_path, today(), hour=2)
    assert case.units.initial_status.tolist() == [7, -9, 2, -1, 3]
    assert case.units.initial_power.tolist() == [21, 0, 21, 0, 21]
    assert case.storage.initial_level.tolist() == [20]


@pytest.mark.parametrize(
    ("before", "after", "expected"), [(60, 30, [18, -22, 8, 4, -2]), (30, 60, [7, -9, 2, 1, -1])]
)
def test_the_steps_may_differ(tmp_path, before, after, expected):
    assert carried(tmp_path, today(before), step=after).units.initial_status.tolist() == expected


@pytest.mark.parametrize("hour", [0, -1, 1.5, 5, float("nan"), float("inf")])
def test_an_hour_must_end_a_period(tmp_path, hour):
    with pytest.raises(InputError, match=r"--after-hour .* 4 hours in steps of 60"):
        carried(tmp_path, today(), hour)


def test_the_end_of_a_look_ahead_is_questioned(tmp_path, caplog):
    solution = today()
    for key in solution.keys() - {"ucdive"}:
        solution[key] = {name: series * 9 for name, series in solution[key].items()}
    carried(tmp_path, solution, hour=24)
    assert not caplog.messages
    carried(tmp_path, solution)
    assert "--after-hour 24" in caplog.text


@pytest.mark.parametrize("nested", [False, True])
def test_a_plain_solution_counts_the_hours_that_it_shows(tmp_path, caplog, nested):
    plain = today() | {"Switch on": {"fresh": [1, 0, 0, 0]}}
    del plain["ucdive"]
    case = carried(tmp_path, {"s1": plain} if nested else plain, up=6)
    assert case.units.initial_status.tolist() == [4, -4, 4, 2, -1]
    assert "assumed 60 minutes" in caplog.text and 'unit "up": never switched' in caplog.text


def test_units_are_matched_by_name(tmp_path, caplog):
    case = carried(tmp_path, today(), names=["new", "out", "up"])
    assert case.units.initial_status.tolist() == [-24, -1, 9]
    assert 'lacks unit "new"' in caplog.text and 'ignored units "idle"' in caplog.text


def test_reserve_above_the_shutdown_limit_still_bars_a_stop(tmp_path):
    solution = today() | {"Spinning reserve (MW)": {"r1": {"up": [0, 0, 0, 9]}}}
    case = carried(tmp_path, solution, extra={"Shutdown limit with reserve (MW)": 30})
    assert case.units.must_run.sum() == 1 and case.units.must_run[0, 0]


def test_noise_does_not_bar_a_stop(tmp_path):
    assert carried(tmp_path, today(), stop_limit=23 - 1e-5).units.initial_power[0] == 23 - 1e-5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ucdive": {"Format version": 99}}, "upgrade ucdive"),
        ({"Is on": {"other": [1]}, "Storage level (MWh)": {}}, "none of the units"),
        ({"Is on": STATES | {"out": [1, 1]}}, 'unit "out": "Is on" has length 2'),
        ({"Is on": STATES | {"out": [1, 1, None, 1]}}, "null in period 3"),
        ({"Thermal production (MW)": {}}, r'unit "up": "Thermal production \(MW\)" is missing'),
        ({"Is on": [1]}, "must be an object"),
    ],
)
def test_a_bad_solution_is_named(tmp_path, change, words):
    with pytest.raises(InputError, match=rf"today\.json: .*{words}"):
        carried(tmp_path, today() | change)


def test_a_case_is_not_a_solution(tmp_path):
    with pytest.raises(InputError, match="not a solution"):
        carried(tmp_path, one_bus([1]))
