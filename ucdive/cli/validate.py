"""`ucdive validate`: check a solution against its case."""

import json
import logging
import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from ucdive.cli._options import (
    after_options,
    outages_option,
    scenarios_option,
    security_options,
    strict_option,
)

if TYPE_CHECKING:
    from ucdive.case.records import Case, Security
    from ucdive.check.verdict import Verdict
    from ucdive.source import Source

log = logging.getLogger(__name__)

_SHOWN = 20


@click.command("validate")
@click.argument("cases", metavar="CASE...", nargs=-1, required=True)
@click.argument("solution")
@scenarios_option
@security_options
@outages_option
@after_options
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as one JSON object.")
@strict_option
def command(
    cases: tuple[str, ...],
    solution: str,
    scenarios: bool,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
    outages: str | list[str] | None,
    after: str | None,
    after_hour: float | None,
    as_json: bool,
    strict: bool,
) -> None:
    """Check a solution against every rule, and recompute its cost.

    SOLUTION comes from ucdive or UnitCommitment.jl, or is the folder of a simulation. Several
    cases are its scenarios. Flows are checked as these flags say, whatever it was solved with.
    Exits with 0 if valid, 1 if invalid, 2 for bad input and 3 as --strict says.
    """
    from ucdive.case.records import Security
    from ucdive.check.wording import scope
    from ucdive.scenarios.sources import cases_in, holds_scenarios
    from ucdive.solution.slack import SlackEnergy
    from ucdive.source import Source

    scenarios |= len(cases) > 1 or holds_scenarios(cases[0])
    sources = [
        Source(case, after=after, after_hour=after_hour, outages=outages)
        for case in (cases_in(cases) if scenarios else cases)
    ]
    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    if scenarios:
        case, verdict, penalties, hints = _check_scenarios(sources, solution, security)
    else:
        check = _check_simulation if Path(solution).is_dir() else _check_solution
        case, verdict, penalties, hints = check(sources[0], solution, security)
    slack = {name: getattr(verdict, name) for name in SlackEnergy._fields}
    for warning in verdict.warnings:
        log.warning("%s: %s", cases[0], warning)
    if as_json:
        answer = {
            "valid": verdict.valid,
            "cost": None if math.isnan(verdict.cost) else verdict.cost,
            "violations": [asdict(violation) for violation in verdict.violations],
            **slack,
            "warnings": verdict.warnings,
        }
        click.echo(json.dumps(answer))
    elif verdict.valid:
        cost = "Expected cost" if scenarios else "Cost"
        click.echo(f"Valid ({scope(case, security)}). {cost}: {verdict.cost:,.2f}")
        for sentence in penalties:
            click.echo(sentence)
    else:
        rules = dict.fromkeys(violation.rule for violation in verdict.violations)
        click.echo(f"Invalid ({scope(case, security)}). Broken rules: {', '.join(rules)}")
        for violation in verdict.violations[:_SHOWN]:
            click.echo(f"  {violation.message}")
        if len(verdict.violations) > _SHOWN:
            click.echo("  There are more; --json lists them.")
    if verdict.valid:
        raise SystemExit(3 if strict and any(slack.values()) else 0)
    for hint in hints:
        click.echo(f"hint: {hint}", err=True)
    raise SystemExit(1)


class _Checked(NamedTuple):
    case: "Case"
    verdict: "Verdict"
    penalties: list[str]  # sentences, for a valid schedule
    hints: list[str]  # and for an invalid one


def _check_solution(source: "Source", path: str, security: "Security") -> _Checked:
    from ucdive.check.validator import check_stored
    from ucdive.check.wording import other_settings, penalties
    from ucdive.solution.stored import StoredSolution

    stored = StoredSolution(case := source.read(), path)
    verdict = check_stored(stored, security)
    flows = any(violation.rule.endswith("flow limit") for violation in verdict.violations)
    hints = (
        other_settings(stored.claims.security, security) if flows else None,
        stored.other_start(),
    )
    sentences = penalties(case, stored.schedule()) if verdict else []
    return _Checked(case, verdict, sentences, list(filter(None, hints)))


def _check_scenarios(sources: list["Source"], path: str, security: "Security") -> _Checked:
    from ucdive.check.wording import other_settings
    from ucdive.cli._scenarios import describe_scenarios
    from ucdive.scenarios.check import check_scenarios
    from ucdive.scenarios.file import StoredScenarios
    from ucdive.scenarios.sources import read_scenarios

    stored = StoredScenarios(scenarios := read_scenarios(sources), path)
    verdict, each = check_scenarios(stored, security)
    hints = other_settings(stored.claims.security, security), stored.parts[0].other_start()
    outcomes = dict(zip(scenarios.names, each, strict=True))
    sentences = describe_scenarios(outcomes, scenarios.probabilities.tolist()) if verdict else []
    return _Checked(scenarios.cases[0], verdict, sentences, list(filter(None, hints)))


def _check_simulation(source: "Source", folder: str, security: "Security") -> _Checked:
    from ucdive.runs.simulation.checking import Audit
    from ucdive.runs.simulation.summary import describe_slack

    audit = Audit(source, folder, security)
    verdict = audit.run()
    return _Checked(audit.first, verdict, describe_slack(verdict), audit.hints())
