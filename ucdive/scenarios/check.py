"""Checking a two-stage solution: each scenario by itself, and that they share one commitment."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ucdive.case.records import Security
from ucdive.case.wording import quoted
from ucdive.check.findings import Findings
from ucdive.check.grid import prepare_flows
from ucdive.check.statements import check_claims
from ucdive.check.validator import check_stored
from ucdive.check.verdict import Verdict, Violation
from ucdive.scenarios.cases import Scenarios
from ucdive.scenarios.file import StoredScenarios
from ucdive.solution.schedule import Schedule
from ucdive.solution.slack import SlackEnergy


def check_scenarios(stored: StoredScenarios, security: Security) -> tuple[Verdict, list[Verdict]]:
    """The verdict on the whole file, and on each scenario's part of it."""
    verdicts = []
    for part in stored.parts:
        _held = prepare_flows(part.case, security)  # the next scenario finds its factors here
        verdicts.append(check_stored(part, security))
    whole = expected_verdict(stored.scenarios, stored.schedules, verdicts)
    found = list(whole.violations)
    if len(verdicts) > 1 and not math.isnan(whole.cost):
        check_claims(stored.claims, whole.cost, found)
    return replace(whole, violations=tuple(found)), verdicts


def expected_verdict(
    scenarios: Scenarios, schedules: Sequence[Schedule], verdicts: Sequence[Verdict]
) -> Verdict:
    """Its cost and its MWh are expected values. Its violations name their scenario."""
    found: list[Violation] = []
    units, first = scenarios.cases[0].units.names, scenarios.names[0]
    for name, schedule, verdict in zip(scenarios.names, schedules, verdicts, strict=True):
        own: list[Violation] = []
        differs = schedule.on != schedules[0].on
        words = "is committed otherwise than in scenario {}"
        Findings(own, "unit", units).flag("shared commitment", differs, words, first)
        own += verdict.violations
        found += [replace(v, message=f"Scenario {quoted(name)}: {v.message}") for v in own]
    expected = {
        field: float(scenarios.probabilities @ [getattr(verdict, field) for verdict in verdicts])
        for field in ("cost", *SlackEnergy._fields)
    }
    warnings = dict.fromkeys(warning for verdict in verdicts for warning in verdict.warnings)
    return Verdict(violations=tuple(found), warnings=tuple(warnings), **expected)
