"""Reasons for infeasibility, and the account of penalties."""

from dataclasses import fields, replace

import numpy as np
import pytest
from cases import random_document
from documents import battery, everything, grid, line, one_bus, unit
from oracle import textbook_mip
from wide_cases import wide_document

from ucdive.case.records import Security
from ucdive.check.reasons import describe_penalties, explain_infeasibility
from ucdive.check.reasons.feasibility import is_feasible
from ucdive.check.reasons.infeasibility import direct_conflicts
from ucdive.check.reasons.rules import first_periods, keeping, rules_of, without_costs
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.schedule import Schedule

ON = {"held": 24, "power": 50}
BALANCE = "the hard power balance in period 2"


def feasible(case):
    return is_feasible(case, Security(), 60, lambda: False)


def alone(load=(50, 50, 50, 50), **given):
    return one_bus(load, g1=unit(**given))


def hard(document):
    document["Parameters"]["Hard power balance?"] = True
    return document


def reserved(document, amount):
    return document | {"Reserves": {"up": {"Type": "spinning", "Amount (MW)": amount}}}


def stored(document, **given):
    return document | {"Storage units": {"s1": battery() | given}}


def limited(document, **bounds):
    return document | {"Energy limits": {"fuel": {"Generators": ["g1"]} | bounds}}


def linked(load, most):
    link = {"Source bus": "a", "Target bus": "b", "Maximum flow (MW)": most, "Efficiency": 0.9}
    return grid({"a": 0, "b": load}, [], g1=unit(must_run=True)) | {"Links": {"dc": link}}


def fed(**limits):
    """60 MW go from a to b over two equal lines, whose limits are hard."""
    lines = [line("a", "b") | {"Flow limit penalty ($/MW)": -1} | limits, line("a", "b")]
    return hard(grid({"a": 0, "b": [5, 60]}, lines, g1=unit(mw=[0, 100])))


def gated(document):
    gate = {"Branches": {"l1": -1, "l2": -1}, "Net flow lower limit (MW)": -50}
    return document | {"Interfaces": {"cut": gate | {"Flow limit penalty ($/MW)": -1}}}


# fmt: off
DIRECT = [
    (alone(must_run=True, held=-1, down=3),
     'unit "g1": "Must run?" is true in periods 1-2, but "Initial status (h)" -1 and '
     '"Minimum downtime (h)" 3 keep the unit off in periods 1-2'),
    (one_bus([50] * 4, 30, g1=unit(must_run=True, held=-0.5, down=2)),
     '-0.5 and "Minimum downtime (h)" 2 keep the unit off in periods 1-3'),
    (alone(must_run=True, status=[None, False, None, None]), "true in period 2, where"),
    (alone(status=[None, False, None, None], held=1, power=50, up=3), "keep the unit on"),
    (alone(status=[True, None, False, None], up=3), 'at most 2 h, less than "Minimum uptime'),
    (alone(status=[None, True, False, True], down=2), 'at most 1 h, less than "Minimum downtime'),
    (alone(status=[None, False, None, None], stop_limit=20, ramp_down=10, **ON),
     'still above "Shutdown limit (MW)" 20'),
    (alone(status=[True, None, None, False], stop_limit=5), "cannot stop"),
    (alone(must_run=True, held=5, power=0, ramp_up=4), '"Ramp up limit (MW)" 4 does not reach'),
    (reserved(alone(reserves=["up"]), [0, 95, 0, 95]),
     'reserve "up", period 2: "Amount (MW)" is 95, but the headroom of its eligible unit "g1" '
     "is at most 90 MW (likewise in period 4)"),
    (reserved(alone(), 1), "no unit lists it"),
    (hard(reserved(alone(reserves=["up"]), 60)), "leaves only 50 MW"),
    (hard(alone([50, 120])), 'period 2: the power balance is hard and "Load (MW)" totals 120'),
    (alone([50, -5]), 'period 2: no unit has to run, but "Load (MW)" totals -5'),
    (grid({"a": 4, "b": 50, "c": 50}, [line("b", "c")], g1=unit(must_run=True)),
     'island of bus "a", period 1: unit "g1" must produce at least 10 MW (by "Must run?")'),
    (stored(alone(), **{"Last period minimum level (MWh)": 50}), "reaches at most 40 MWh"),
    (stored(alone(), **{"Initial level (MWh)": 150}), "leaves at least 140 MWh"),
    (limited(alone(must_run=True), Maximum=30), "a total of at least 40"),
    (limited(alone(), Minimum=500), "a total of at most 400"),
    (hard(linked(50, 20)), "give at most 0 MW and links 18 MW"),
    (linked(50, 8), "links take at most 8"),
]
SEARCHED = [
    (alone([90, 20, 50], held=5, power=100, ramp_down=20, stop_limit=30),
     {'"Ramp down limit (MW)" of unit "g1"', '"Shutdown limit (MW)" of unit "g1"'}),
    (hard(one_bus([50, 0, 0], g1=unit(up=2), g2=unit(mw=[0, 8], ramp_up=9))),
     {"the hard power balance in period 1", '"Minimum uptime (h)" of unit "g1"',
      'the minimum power of "Production cost curve (MW)" of unit "g1" in period 2'}),
    (reserved(alone(reserves=["up"], start_limit=30), [25, 0, 0, 0]),
     {'the hard "Amount (MW)" of reserve "up" in period 1', '"Startup limit (MW)" of unit "g1"',
      'the minimum power of "Production cost curve (MW)" of unit "g1" in period 1'}),
    (stored(alone([-8, -8]), **{"Maximum level (MWh)": 10}),
     {'the negative "Load (MW)" of bus "a" in periods 1-2',
      '"Maximum level (MWh)" of storage unit "s1" in period 2'}),
    (hard(limited(alone([50, 50]), Maximum=70)),
     {"the hard power balance in periods 1-2", '"Maximum" of energy limit "fuel"'}),
    (fed(**{"Normal flow limit (MW)": 25}),
     {BALANCE, 'the hard "Normal flow limit (MW)" of line "l1" in period 2'}),
    (fed(**{"Normal flow limit (MW)": 35, "Emergency flow limit (MW)": 55}),
     {BALANCE, 'the hard "Emergency flow limit (MW)" of line "l1" in period 2'}),
    (fed(**{"Maximum angle difference (rad)": 0.02}),
     {BALANCE, '"Maximum angle difference (rad)" of line "l1"'}),
    (gated(fed()),
     {BALANCE, 'the hard "Net flow lower limit (MW)" of interface "cut" in period 2'}),
]
# fmt: on


@pytest.mark.parametrize(("document", "words"), DIRECT)
def test_direct_reasons_need_no_time(document, words):
    case = parse_case(document)
    assert feasible(case) is False
    assert words in explain_infeasibility(case, 0)[0]


@pytest.mark.parametrize(("document", "rules"), SEARCHED)
def test_the_search_names_just_the_rules_in_conflict(document, rules):
    case = parse_case(document)
    heading, *found = explain_infeasibility(case, 600)
    assert "each is needed" in heading and set(found) == rules


@pytest.mark.parametrize(("seconds", "interrupted"), [(0, False), (600, True)])
def test_without_time_the_reason_says_so(seconds, interrupted):
    (reason,) = explain_infeasibility(parse_case(SEARCHED[0][0]), seconds, lambda: interrupted)
    assert "no time was left" in reason


def test_many_conflicts_are_cut_short():
    units = {f"g{k}": unit(must_run=True, held=-1, down=3) for k in range(25)}
    reasons = explain_infeasibility(parse_case(one_bus([500], **units)), 0)
    assert len(reasons) == 11 and reasons[-1] == "and 15 more conflicts"


def strained(seed):
    """A random case with demands that it often cannot meet."""
    rng = np.random.default_rng(seed)
    document = random_document(seed, extras=True)
    document["Parameters"]["Hard power balance?"] = bool(rng.random() < 0.5)
    document["Generators"]["g2"] |= {"Ramp up limit (MW)": 3, "Ramp down limit (MW)": 3}
    document["Generators"]["g1"]["Commitment status"] = [
        [None, None, True, False][k] for k in rng.integers(4, size=4)
    ]
    return parse_case(document)


def test_no_feasible_case_has_a_reason_and_every_infeasible_one_has():
    outcomes = set()
    for seed in range(60):
        case = strained(seed)
        direct = direct_conflicts(case)
        outcomes.add((feasible(case), bool(direct)))
        if not feasible(case) and not direct:
            heading, *rules = explain_infeasibility(case, 600)
            assert "each is needed" in heading and rules, seed
            nothing = {rule: np.zeros_like(rule.binds) for rule in rules_of(without_costs(case))}
            assert feasible(keeping(without_costs(case), nothing)), seed
    assert outcomes == {(True, False), (False, True), (False, False)}


def test_the_new_parts_have_reasons_just_where_the_oracle_finds_no_schedule():
    outcomes = set()
    for seed in range(30):
        document = hard(wide_document(seed))
        case, possible = parse_case(document), textbook_mip(document) is not None
        assert feasible(without_costs(case)) == possible, seed
        assert not (possible and direct_conflicts(case)), seed
        for periods in range(1, 4) if possible and not case.storage.cyclic.any() else ():
            assert feasible(first_periods(without_costs(case), periods)), seed
        outcomes.add(possible)
    assert outcomes == {True, False}


def test_penalties_say_where_when_and_how_much():
    document = everything()
    document["Parameters"] |= {"Time horizon (min)": 60, "Time step (min)": 30}
    document["Reserves"]["r1"]["Shortfall penalty ($/MW)"] = 20
    case = parse_case(document)
    clean = Schedule(*[np.full((1, 2), 1e-7)] * len(fields(Schedule)))
    assert describe_penalties(case, clean) == ()
    paying = replace(
        clean,
        curtail=np.array([[0, 0], [1, 0], [3, 4.0]]),
        overflow=np.array([[0, 2.5], [0, 0], [0, 0]]),
        shortfall=np.array([[3, 0.0]]),
    )
    assert describe_penalties(case, paying) == (
        'load curtailed: 4 MWh, costing $8,000.00, at 2 buses: "c" (up to 4 MW in periods 1-2) '
        'and "b" (up to 1 MW in period 1)',
        'line overflow: 1.25 MWh, costing $12,500.00, at line "l1" (up to 2.5 MW in period 2)',
        'reserve shortfall: 1.5 MWh, costing $60.00, at reserve "r1" (up to 3 MW in period 1)',
    )
