from datetime import datetime

import numpy as np
import pytest
from documents import assert_same_case, battery, one_bus, wide

from ucdive.case.horizon import records_of, series_of, time_slice, with_horizon
from ucdive.formats.unitcommitment.reader import parse_case


def budgeted(**limit):
    document = one_bus([50] * 4)
    document["Storage units"] = {"s1": battery() | {"Last period minimum level (MWh)": 30}}
    return parse_case(document | {"Energy limits": {"fuel": {"Generators": ["g1"], **limit}}})


@pytest.mark.parametrize("first", [0, 1])
def test_a_slice_has_every_series_at_its_periods_and_is_a_valid_case(first):
    case = parse_case(wide())
    part = time_slice(case, first, first + 1)
    assert part.start == datetime(2024, 7, 1, 6 + first)
    assert part.surplus_penalty.tolist() == [case.surplus_penalty[first]]
    for name, record in records_of(part).items():
        for field, values in series_of(record).items():
            whole = getattr(getattr(case, name), field)
            np.testing.assert_array_equal(values, whole[:, first : first + 1], field)
    again = parse_case(part.to_dict())
    for name in ("units", "storage", "reserves", "lines", "interfaces", "energy_limits"):
        assert_same_case(getattr(again, name), getattr(part, name))


def test_final_levels_hold_only_at_the_end():
    levels = [time_slice(budgeted(), 1, stop).storage.min_final_level[0] for stop in (3, 4)]
    assert levels == [0, 30]


@pytest.mark.parametrize(
    ("first", "stop", "prorate", "expected"),
    [
        (0, 2, True, (20, 100, 0, False)),
        (1, 3, True, (40, 200, 50, True)),
        (0, 2, False, (-np.inf, 200, 0, False)),
        (1, 3, False, (40, 200, 0, True)),
        (3, 4, True, (-np.inf, np.inf, 200, True)),
    ],
)
def test_a_slice_gets_its_share_of_an_energy_limit(first, stop, prorate, expected):
    case = budgeted(**{"Minimum": 40, "Maximum": 200, "Time weight": [1, 1, 2, 0]})
    limits = time_slice(case, first, stop, prorate=prorate).energy_limits
    assert (limits.lower[0], limits.upper[0], limits.used[0], limits.carried[0]) == expected


def test_a_repeated_case_repeats_its_outages_and_its_budget():
    longer = with_horizon(parse_case(wide()), 4)
    assert longer.units.status[1].tolist() == [0, -1, 0, -1]
    assert longer.energy_limits.upper.tolist() == [10 + 2 * 490]
    assert_same_case(parse_case(longer.to_dict()), longer)
