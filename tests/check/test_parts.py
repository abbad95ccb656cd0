"""Each part beyond format 0.4: both formulations and the search against the oracle."""

import pytest
from oracle import textbook_mip
from wide_cases import PARTS, wide_document

import ucdive
from ucdive.case.records import Security
from ucdive.check.switching import Flows
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.accounts import net_injection

WAYS = [
    {},
    {"model": "lp", "formulation": "state-transition"},
    {"model": "none", "solver": "highs"},
]


def assert_equals_oracle(document, way, path, gap=1e-7):
    optimum, case = textbook_mip(document), parse_case(document)
    result = ucdive.solve(case, gap=gap, jobs=1, **way)
    if optimum is None:
        assert result.status == "infeasible"
        assert result.reasons
        return
    slack = 1e-6 * abs(optimum) + 1e-3
    assert result.status == "optimal"
    assert optimum - slack <= result.objective <= optimum + gap * abs(result.objective) + slack
    for moment in (*result.history, result):
        assert moment.bound is None or moment.bound <= optimum + slack
    result.write(path)
    verdict = ucdive.validate(case, path)
    assert verdict.violations == ()
    assert verdict.cost == pytest.approx(result.objective, abs=slack)


def telling_document(part):
    """The first random case whose optimum the part changes."""
    for seed in range(1, 60):
        document = wide_document(seed, [part])
        optimum, plain = textbook_mip(document), textbook_mip(wide_document(seed, []))
        if optimum and plain and abs(optimum - plain) > 1:
            return document
    raise AssertionError(f"no random case depends on {part}")


@pytest.mark.parametrize("part", PARTS)
def test_each_part_costs_what_the_oracle_says(part, tmp_path):
    document = telling_document(part)
    for way in WAYS[:2]:
        assert_equals_oracle(document, way, tmp_path / "out.json")


@pytest.mark.parametrize("seed", range(9))
def test_the_parts_work_together(seed, tmp_path):
    document = wide_document(seed, units=4, periods=6)
    gap = (1e-7, 0.01)[seed % 2]
    assert_equals_oracle(document, WAYS[seed % 3], tmp_path / "out.json", gap)


def test_the_search_and_the_validator_cut_factors_off_alike(caplog):
    parts = ["phase shifts", "lines out", "interfaces", "angle limits"]
    case = parse_case(wide_document(5, parts, buses=6))
    result = ucdive.solve(case, model="lp", jobs=1, ptdf_cutoff=0.2, lodf_cutoff=0.3)
    assert result.status == "optimal"
    assert "rejected" not in caplog.text
    injection = net_injection(case, result.schedule)
    assert result.prices.flow == pytest.approx(Flows(case, result.security).base(injection))
    assert result.prices.flow != pytest.approx(Flows(case, Security()).base(injection))
