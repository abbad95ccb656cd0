"""`ucdive report`: one offline HTML page about a solution."""

import logging
from pathlib import Path

import click

from ucdive.cli._options import after_options, outages_option, scenarios_option, security_options
from ucdive.files import guard_outputs

log = logging.getLogger(__name__)


@click.command("report")
@click.argument("cases", metavar="CASE...", nargs=-1, required=True)
@click.argument("solution")
@click.option("-o", "--output", metavar="FILE", required=True, help="The HTML file to write.")
@scenarios_option
@security_options
@outages_option
@after_options
def command(
    cases: tuple[str, ...],
    solution: str,
    output: str,
    scenarios: bool,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
    outages: str | list[str] | None,
    after: str | None,
    after_hour: float | None,
) -> None:
    """Draw a solution, or the folder of a simulation, as one HTML page that works offline.

    The solution is checked as by `ucdive validate`, and the page opens with the verdict.
    Several cases are its scenarios.
    """
    from ucdive.case.records import Security
    from ucdive.scenarios.sources import cases_in, holds_scenarios, read_scenarios
    from ucdive.solution.report.page import write_report
    from ucdive.source import Source

    scenarios |= len(cases) > 1 or holds_scenarios(cases[0])
    sources = [
        Source(case, after=after, after_hour=after_hour, outages=outages)
        for case in (cases_in(cases) if scenarios else cases)
    ]
    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    if scenarios:
        from ucdive.scenarios import report
        from ucdive.scenarios.file import StoredScenarios

        guard_outputs([output], [*(file for each in sources for file in each.files), solution])
        stored = StoredScenarios(read_scenarios(sources), solution)
        verdict = report.write_report(stored, security, output)
    elif Path(solution).is_dir():
        from ucdive.runs.simulation.report.page import write_simulation_report

        verdict = write_simulation_report(sources[0], solution, security, output)
    else:
        guard_outputs([output], [*sources[0].files, solution])
        verdict = write_report(sources[0].read(), solution, security, output)
    if not verdict:
        log.warning("the solution is invalid; the report says why")
    log.info("Wrote %s", output)
