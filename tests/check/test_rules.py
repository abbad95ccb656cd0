"""Each rule, broken alone: the validator must name it, its element and its period."""

import dataclasses
import math

import numpy as np
import pytest
import worked

from ucdive.case.records import Security
from ucdive.check.findings import LISTED_PER_RULE, Findings
from ucdive.check.validator import check_schedule, check_solution
from ucdive.check.wording import scope
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.file import read_schedule

POWER, RESERVE = "Thermal production (MW)", "Spinning reserve (MW)"
CURVE = "Production cost curve (MW)"
CURTAIL, OVERFLOW = "Load curtail (MW)", "Line overflow (MW)"
SHORTFALL = "Spinning reserve shortfall (MW)"


def check(changes=None, edits=None, security=None):
    """`changes` maps elements of the case to new keys; `edits` maps series to new rows."""
    document, solution = worked.case_document(), worked.solution_document()
    elements = {name: item for part in document.values() for name, item in part.items()}
    for name, keys in (changes or {}).items():
        (document | elements)[name].update(keys)
    for key, rows in (edits or {}).items():
        (solution[key]["r1"] if key == RESERVE else solution.setdefault(key, {})).update(rows)
    return check_solution(parse_case(document), solution, security or Security())


def places(verdict):
    return [(v.rule, v.element, v.period) for v in verdict.violations]


def test_the_worked_schedule_is_valid_at_its_worked_cost():
    verdict = check()
    assert verdict.violations == ()
    assert verdict.cost == pytest.approx(worked.COST)


# A value that the schedule just meets, and one that it misses.
LIMITS = [
    ("must run", "g2", 4, "Must run?", [False, True, True, False], [False, True, True, True]),
    ("commitment status", "g2", 1, "Commitment status", 4 * [None], [True, None, None, None]),
    ("commitment status", "g2", 2, "Commitment status", 4 * [None], [None, False, None, None]),
    ("minimum uptime", "g2", 4, "Minimum uptime (h)", 2, 3),
    ("minimum downtime", "g2", 2, "Minimum downtime (h)", 3, 4),
    ("minimum power", "g2", 3, CURVE, [30, 50], [[30, 30, 30.02, 30], 50]),
    ("maximum power", "g1", 4, CURVE, [20, 70, 100], [20, 70, 99.98]),
    ("ramp up", "g1", 3, "Ramp up limit (MW)", 35, 34.98),
    ("ramp down", "g1", 1, "Ramp down limit (MW)", 5, 4.98),
    ("startup limit", "g2", 2, "Startup limit (MW)", 35, 34.98),
    ("shutdown limit", "g2", 4, "Shutdown limit (MW)", 30, 29.98),
    ("reserve requirement", "r1", 2, "Amount (MW)", 10, [10, 10.02, 10, 10]),
    ("profiled output", "w1", 1, "Minimum power (MW)", 5, [5.02, 0, 0, 0]),
    ("profiled output", "w1", 2, "Maximum power (MW)", 5, [5, 4.98, 5, 5]),
    ("price-sensitive load", "d1", 3, "Demand (MW)", 5, [5, 5, 4.98, 5]),
    ("storage level", "s1", 3, "Minimum level (MWh)", [0, 0, 5, 0], [0, 0, 5.02, 0]),
    ("storage level", "s1", 2, "Maximum level (MWh)", 10, [10, 9.98, 10, 10]),
    ("final storage level", "s1", 4, "Last period minimum level (MWh)", 2.5, 2.52),
    ("final storage level", "s1", 4, "Last period maximum level (MWh)", 2.5, 2.48),
    ("charge rate", "s1", 1, "Minimum charge rate (MW)", 10, 10.02),
    ("charge rate", "s1", 1, "Maximum charge rate (MW)", 10, 9.98),
    ("discharge rate", "s1", 3, "Minimum discharge rate (MW)", 4, 4.02),
    ("discharge rate", "s1", 3, "Maximum discharge rate (MW)", 4, 3.98),
    ("storage balance", "s1", 1, "Initial level (MWh)", 2, 2.02),
    ("normal flow limit", "ac", 3, "Normal flow limit (MW)", 70, 69.98),
    ("emergency flow limit", "ac", 4, "Emergency flow limit (MW)", 90, [90, 90, 90, 89.98]),
]  # fmt: skip


@pytest.mark.parametrize(("rule", "element", "period", "key", "met", "missed"), LIMITS)
def test_a_limit_may_be_met_but_not_missed(rule, element, period, key, met, missed):
    assert places(check({element: {key: met}})) == []
    verdict = check({element: {key: missed}})
    assert places(verdict) == [(rule, element, period)]
    assert f"period {period}, " in verdict.violations[0].message
    assert f'"{element}"' in verdict.violations[0].message


HARD_BALANCE = {"Parameters": {"Power balance penalty ($/MW)": -1}}
BROKEN = [
    ("output while off", "g2", 1, {}, {POWER: {"g2": [1, 30, 30, 0]}}),
    ("output while off", "g2", 4, {}, {RESERVE: {"g2": [0, 5, 5, 1]}}),
    ("negative reserve", "g2", 2, {}, {RESERVE: {"g1": [10, 11, 5, 10], "g2": [0, -1, 5, 0]}}),
    ("reserve eligibility", "g2", 2, {"g2": {"Reserve eligibility": []}},
     {RESERVE: {"g1": [10] * 4, "g2": [0, 1, 0, 0]}}),
    ("reserve shortfall", "r1", 1, {}, {SHORTFALL: {"r1": [1, 0, 0, 0]}}),
    ("simultaneous charging", "s1", 1,
     {"s1": {"Allow simultaneous charging and discharging": False}},
     {"Is discharging": {"s1": [1, 0, 1, 0]}}),
    ("charge rate", "s1", 1, {}, {"Is charging": {"s1": [0, 0, 0, 0]}}),
    ("curtailment", "a", 2, {}, {CURTAIL: {"a": [0, 1, 0, 0]}}),
    ("curtailment", "c", 2, {}, {CURTAIL: {"c": [0, -1, 0, 0]}}),
    ("curtailment", "c", 2, HARD_BALANCE, {CURTAIL: {"c": [0, 1, 0, 0]}}),
    ("power balance", "a", 2, {}, {POWER: {"g1": [60, 60.02, 90, 90]}}),
    ("power balance", "a", 2, {}, {POWER: {"g1": [60, 59.98, 90, 90]}}),
    ("negative overflow", "ab", 1, {}, {OVERFLOW: {"ab": [-1, 0, 0, 0]}}),
    ("finite numbers", "g1", 2, {}, {POWER: {"g1": [60, math.nan, 90, 90]}}),
    ("finite numbers", "g1", 2, {}, {RESERVE: {"g1": [10, None, 5, 10]}}),
    ("finite numbers", "ac", 1, {}, {OVERFLOW: {"ac": [math.inf, 0, 0, 0]}}),
    ("binary states", "g2", 2, {}, {"Is on": {"g2": [0, 0.7, 1, 0]}}),
    ("binary states", "g2", 1, {}, {"Is on": {"g2": [math.nan, 1, 1, 0]}}),
    ("stated cost", "g2", 2, {}, {"Startup cost ($)": {"g1": [0] * 4, "g2": [0, 100, 0, 0]}}),
    ("stated switch", "g2", 4, {}, {"Switch off": {"g1": [0] * 4, "g2": [0] * 4}}),
    ("stated injection", "b", 3, {}, {"Net injection (MW)": {
        "a": [60, 60, 90, 90], "b": [0, 30, 31, 0], "c": [-60, -90, -120, -90]}}),
    ("stated objective", "", None, {}, {"ucdive": {"Format version": 1, "Objective ($)": 5000}}),
    ("stated bound", "", None, {}, {"ucdive": {"Format version": 1, "Bound ($)": 5100}}),
]  # fmt: skip


@pytest.mark.parametrize(("rule", "element", "period", "changes", "edits"), BROKEN)
def test_a_broken_schedule_is_rejected(rule, element, period, changes, edits):
    verdict = check(changes, edits)
    assert not verdict
    assert places(verdict) == [(rule, element, period)]


def test_ramp_limits_do_not_reach_across_a_start_or_a_stop():
    assert check({"g2": {"Ramp up limit (MW)": 5, "Ramp down limit (MW)": 1}})


def test_a_stop_in_the_first_period_answers_to_the_initial_state():
    state = {"Initial status (h)": 1, "Initial power (MW)": 40}
    verdict = check({"g2": state | {"Minimum uptime (h)": 2, "Shutdown limit (MW)": 35}})
    assert places(verdict) == [("minimum uptime", "g2", 1), ("shutdown limit", "g2", 1)]


def test_reserve_counts_against_the_shutdown_headroom():
    case = parse_case(worked.case_document())
    units = dataclasses.replace(case.units, shutdown_headroom=np.array([np.inf, 34.0]))
    case = dataclasses.replace(case, units=units)
    verdict = check_solution(case, worked.solution_document(), Security())
    assert places(verdict) == [("shutdown headroom", "g2", 4)]


@pytest.mark.parametrize(("delays", "cost"), [([1, 2, 3], 400), ([2, 4, 5], 100), ([4, 5, 6], 100)])
def test_a_start_pays_the_category_of_its_rest(delays, cost):
    verdict = check({"g2": {"Startup delays (h)": delays}})
    assert verdict.cost == pytest.approx(worked.COST - 250 + cost)


def test_penalties_are_valid_and_priced():
    verdict = check(
        {
            "c": {"Load (MW)": [57, 95, 124, 90]},
            "r1": {"Amount (MW)": [13, 10, 10, 10], "Shortfall penalty ($/MW)": 7},
            "ac": {"Normal flow limit (MW)": 69, "Emergency flow limit (MW)": 86},
        },
        {
            CURTAIL: {"c": [2, 0, 0, 0]},
            SHORTFALL: {"r1": [3, 0, 0, 0]},
            OVERFLOW: {"ac": [0, 0, 4, 4]},
        },
    )
    assert places(verdict) == []
    assert verdict.cost == pytest.approx(worked.COST + 2 * 1000 + 3 * 7 + 8 * 5000)
    assert (verdict.curtailment_mwh, verdict.shortfall_mwh, verdict.overflow_mwh) == (2, 3, 8)


def test_outages_without_emergency_limits_are_not_said_to_be_checked():
    (warning,) = check().warnings
    assert "1 contingency, but no line has" in warning
    assert check(security=Security(contingencies=False)).warnings == ()
    assert check({"ac": {"Emergency flow limit (MW)": 90}}).warnings == ()
    document = worked.case_document()
    assert scope(parse_case(document), Security()) == "no flow limits to check"
    document["Transmission lines"]["ac"]["Normal flow limit (MW)"] = 80
    assert scope(parse_case(document), Security()) == "base case only, exact flows"


def test_short_periods_scale_storage_but_not_costs():
    verdict = check(
        {"Parameters": {"Time horizon (h)": 2, "Time step (min)": 30}},
        {"Storage level (MWh)": {"s1": [6, 6, 3.5, 1.75]}},
    )
    assert places(verdict) == []
    assert verdict.cost == pytest.approx(worked.COST - 250 + 100)  # a rest of 2.5 hours


def test_outages_can_be_left_out():
    changes = {"ac": {"Emergency flow limit (MW)": 89}}
    assert '90 MW when line "ab" is out' in check(changes).violations[0].message
    assert check(changes, security=Security(contingencies=False))


def test_each_island_balances_alone():
    document = worked.case_document()
    document["Buses"] |= {"x": {"Load (MW)": [5, 0, 0, 0]}, "b": {"Load (MW)": [-5, 0, 0, 0]}}
    verdict = check_solution(parse_case(document), worked.solution_document(), Security())
    assert places(verdict) == [("power balance", "a", 1), ("power balance", "x", 1)]


def test_a_schedule_of_the_wrong_shape_is_not_broadcast():
    case = parse_case(worked.case_document())
    schedule = read_schedule(case, worked.solution_document())
    with pytest.raises(ValueError, match="overflow has shape"):
        check_schedule(case, dataclasses.replace(schedule, overflow=np.zeros((1, 4))), Security())


def test_a_flood_of_violations_is_counted_but_not_listed():
    found = []
    Findings(found, "unit", ["g1"]).flag("rule", np.ones((1, LISTED_PER_RULE + 7), bool), "fails")
    assert len(found) == LISTED_PER_RULE + 1
    assert "7 more times" in found[-1].message
