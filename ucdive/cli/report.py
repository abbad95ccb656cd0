"""`ucdive report`: one offline HTML page about a solution."""

import logging
from pathlib import Path

import click

from ucdive.cli._options import after_options, outages_option, security_options
from ucdive.files import guard_outputs

log = logging.getLogger(__name__)


@click.command("report")
@click.argument("case_path", metavar="CASE")
@click.argument("solution")
@click.option("-o", "--output", metavar="FILE", required=True, help="The HTML file to write.")
@security_options
@outages_option
@after_options
def command(
    case_path: str,
    solution: str,
    output: str,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
    outages: str | list[str] | None,
    after: str | None,
    after_hour: float | None,
) -> None:
    """Draw a solution, or the folder of a simulation, as one HTML page that works offline.

    The solution is checked as by `ucdive validate`, and the page opens with the verdict.
    """
    from ucdive.case.records import Security
    from ucdive.solution.report.page import write_report
    from ucdive.source import Source

    source = Source(case_path, after=after, after_hour=after_hour, outages=outages)
    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    if Path(solution).is_dir():
        from ucdive.runs.simulation.report.page import write_simulation_report

        verdict = write_simulation_report(source, solution, security, output)
    else:
        guard_outputs([output], [*source.files, solution])
        verdict = write_report(source.read(), solution, security, output)
    if not verdict:
        log.warning("the solution is invalid; the report says why")
    log.info("Wrote %s", output)
