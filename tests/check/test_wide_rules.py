"""The validator on the parts beyond format 0.4, against schedules that the oracle found."""

import copy
from dataclasses import fields

import numpy as np
import pytest
from oracle import textbook_schedule
from wide_cases import PARTS, wide_document

from ucdive.case.records import Security
from ucdive.check.validator import check_schedule
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.schedule import Schedule

ROWS = {
    "units": ("on", "power", "flex_up", "flex_down"),
    "buses": ("curtail", "surplus"),
    "lines": ("overflow",),
    "reserves": ("shortfall",),
    "profiled": ("profiled",),
    "flexible": ("served",),
    "storage": ("charge", "discharge", "level", "spill", "is_charging", "is_discharging"),
    "links": ("link_flow",),
    "interfaces": ("interface_overflow",),
    "flexiramp": ("flex_up_shortfall", "flex_down_shortfall"),
}


def check(document, decisions):
    case = parse_case(document)

    def table(names, *key):
        rows = [[decisions.get((*key, n, t), 0.0) for t in range(case.periods)] for n in names]
        return np.reshape(rows, (len(names), case.periods))

    arrays = {f: table(getattr(case, group).names, f) for group in ROWS for f in ROWS[group]}
    arrays |= {state: arrays[state] > 0.5 for state in ("on", "is_charging", "is_discharging")}
    reserve = [table(case.units.names, "reserve", name) for name in case.reserves.names]
    arrays["reserve"] = np.reshape(reserve, (len(reserve), *arrays["on"].shape))
    assert set(arrays) == {field.name for field in fields(Schedule)}
    return check_schedule(case, Schedule(**arrays), Security())


@pytest.mark.parametrize("part", [*PARTS, None])
def test_the_oracles_optimum_is_valid_at_its_cost(part):
    solved = 0
    for seed in range(2, 5 if part else 14):
        document = wide_document(seed, part and [part])
        cost, decisions = textbook_schedule(document)
        if cost is not None:
            verdict = check(document, decisions)
            assert verdict.violations == (), seed
            assert verdict.cost == pytest.approx(cost, rel=1e-6), seed
            solved += 1
    assert solved


def changed(document, key, value):
    """With `key` set to `value`, or left out for None, wherever it stands."""
    if not isinstance(document, dict):
        return copy.deepcopy(document)
    entries = {k: value if k == key else changed(v, key, value) for k, v in document.items()}
    return {k: v for k, v in entries.items() if v is not None}


# A rule, and a change to the case that lets the oracle break it.
LOOSENED = [
    ("link flow", "links", "Maximum flow (MW)", 90),
    ("power balance", "links", "Fixed loss (MW)", None),
    ("emergency flow limit", "phase shifts", "Phase shift (rad)", None),
    ("angle limit", "angle limits", "Minimum angle difference (rad)", None),
    ("angle limit", "angle limits", "Maximum angle difference (rad)", None),
    ("interface flow limit", "interfaces", "Net flow lower limit (MW)", -999),
    ("interface flow limit", "interfaces", "Net flow upper limit (MW)", 999),
    ("hard limit", "hard limits", "Flow limit penalty ($/MW)", 1),
    ("normal flow limit", "lines out", "In service?", None),
    ("forced outage", "forced outages", "In service?", None),
    ("startup minimum", "switching limits", "Startup minimum (MW)", None),
    ("shutdown minimum", "switching limits", "Shutdown minimum (MW)", None),
    ("reserve cap", "reserve products", "Reserve limits (MW)", None),
    ("reserve cap", "reserve products", "Response time (min)", None),
    ("non-spinning reserve", "reserve products", "Non-spinning reserve capacity (MW)", 99),
    ("down reserve", "reserve products", "Direction", None),
    ("reserve requirement", "reserve products", "Amount (MW)", 1),
    ("up-flexiramp", "flexiramp", "Ramp up limit (MW)", None),
    ("down-flexiramp", "flexiramp", "Ramp down limit (MW)", None),
    ("down-flexiramp requirement", "flexiramp", "Amount (MW)", 1),
    ("spill", "inflow", "Inflow (MW)", 60),
    ("storage balance", "cyclic storage", "Cyclic?", None),
    ("energy limit", "energy limits", "Maximum", 1e6),
    ("energy limit", "energy limits", "Minimum", 0),
]


@pytest.mark.parametrize(("rule", "part", "key", "value"), LOOSENED)
def test_a_schedule_of_a_looser_case_is_rejected(rule, part, key, value):
    for seed in range(1, 40):
        document = wide_document(seed, [part])
        looser = changed(document, key, value)
        decisions = looser != document and textbook_schedule(looser)[1]
        if decisions and rule in {v.rule for v in check(document, decisions).violations}:
            return
    pytest.fail("no schedule was found to break the rule")


def test_a_surplus_needs_a_price():
    document = wide_document(1, ["surplus"])
    decisions = textbook_schedule(document)[1]
    assert check(document, decisions).surplus_mwh > 1
    verdict = check(changed(document, "Surplus penalty ($/MW)", None), decisions)
    assert {violation.rule for violation in verdict.violations} >= {"surplus", "power balance"}
