"""What the guess without learning knows of units and reserves."""

from dataclasses import replace

import numpy as np
from grids import with_grid

from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.search.guess.baseline import without_learning
from ucdive.search.guess.needs import Needs


def fleet(load, reserves=(), **dear):
    """A cheap unit that could carry the load alone, and a dear one."""

    def unit(cost, **more):
        curve = {"Production cost curve (MW)": [10, 100]}
        curve["Production cost curve ($)"] = [10 * cost + 50, 100 * cost + 50]
        start = {"Initial status (h)": 9, "Initial power (MW)": 10}
        return {"Bus": "b", "Type": "Thermal"} | curve | start | more

    return parse_case(
        {
            "Parameters": {"Version": "0.4", "Time horizon (h)": len(load)},
            "Buses": {"b": {"Load (MW)": load}},
            "Generators": {"cheap": unit(10), "dear": unit(40, **dear)},
            "Reserves": {name: {"Type": "spinning", "Amount (MW)": mw} for name, mw in reserves},
        }
    )


def runs(case):
    return (without_learning(*with_grid(case)).on[1] > 0.5).tolist()


def test_a_unit_that_cannot_stop_is_not_guessed_to():
    load = [150, 50, 50, 50]
    assert runs(fleet(load)) == [True, False, False, False]
    assert runs(fleet(load, **{"Shutdown limit (MW)": 5})) == [True] * 4


def test_a_unit_runs_for_the_reserve_that_only_it_may_hold():
    case = fleet([50] * 4, [("all", 5), ("local", 80)])
    shared, local = (np.array([[True, True], [cheap, True]]) for cheap in (True, False))
    case = replace(case, buses=replace(case.buses, load=case.buses.load / 5))
    assert not any(runs(replace(case, reserves=replace(case.reserves, eligible=shared))))
    case = replace(case, buses=replace(case.buses, load=case.buses.load * 3))
    assert all(runs(replace(case, reserves=replace(case.reserves, eligible=local))))


def test_a_group_needs_the_sum_of_what_only_its_units_may_hold():
    case = fleet([50], [("all", 5), ("local", 20), ("down", 7)])
    eligible, down = np.array([[1, 1], [0, 1], [1, 0]], bool), np.array([0, 0, 1], bool)
    needs = Needs.by_group(
        replace(case, reserves=replace(case.reserves, eligible=eligible, down=down))
    )
    rows = np.hstack([needs.up, needs.down, needs.amount])
    assert rows[rows[:, -1] > 0].tolist() == [[0, 1, 0, 0, 20], [1, 1, 0, 0, 25], [0, 0, 1, 0, 7]]
