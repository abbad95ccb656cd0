"""`ucdive validate`: check a solution against its case."""

import json
import math
from dataclasses import asdict

import click

from ucdive.cli._options import after_options, security_options
from ucdive.cli._solved import read_solved_case

_SHOWN = 20


@click.command("validate")
@click.argument("case_path", metavar="CASE")
@click.argument("solution")
@security_options
@after_options
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as one JSON object.")
def command(
    case_path: str,
    solution: str,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
    after: str | None,
    after_hour: float | None,
    as_json: bool,
) -> None:
    """Check a solution against every rule, and recompute its cost.

    SOLUTION comes from ucdive or UnitCommitment.jl. Flows are checked as these flags say,
    whatever the file was solved with. Exits with 0 if valid, 1 if invalid and 2 for bad input.
    """
    from ucdive.case.records import Security
    from ucdive.check.validator import check_stored
    from ucdive.check.wording import other_settings, penalties, scope
    from ucdive.solution.stored import StoredSolution

    case = read_solved_case(case_path, after, after_hour)
    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    stored = StoredSolution(case, solution)
    verdict = check_stored(stored, security)
    if as_json:
        answer = {
            "valid": verdict.valid,
            "cost": None if math.isnan(verdict.cost) else verdict.cost,
            "violations": [asdict(violation) for violation in verdict.violations],
        }
        click.echo(json.dumps(answer))
    elif verdict.valid:
        click.echo(f"Valid ({scope(case, security)}). Cost: {verdict.cost:,.2f}")
        for sentence in penalties(case, stored.schedule()):
            click.echo(sentence)
    else:
        rules = dict.fromkeys(violation.rule for violation in verdict.violations)
        click.echo(f"Invalid ({scope(case, security)}). Broken rules: {', '.join(rules)}")
        for violation in verdict.violations[:_SHOWN]:
            click.echo(f"  {violation.message}")
        if len(verdict.violations) > _SHOWN:
            click.echo("  There are more; --json lists them.")
    if verdict.valid:
        return
    flows = any(violation.rule.endswith("flow limit") for violation in verdict.violations)
    for hint in (flows and other_settings(stored.claims.security, security), stored.other_start()):
        if hint:
            click.echo(f"hint: {hint}", err=True)
    raise SystemExit(1)
