"""`ucdive report`: one offline HTML page about a solution."""

import logging
from pathlib import Path

import click

from ucdive.cli._options import after_options, security_options
from ucdive.cli._solved import read_solved_case
from ucdive.errors import InputError
from ucdive.files import require_writable

log = logging.getLogger(__name__)


@click.command("report")
@click.argument("case_path", metavar="CASE")
@click.argument("solution")
@click.option("-o", "--output", metavar="FILE", required=True, help="The HTML file to write.")
@security_options
@after_options
def command(
    case_path: str,
    solution: str,
    output: str,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
    after: str | None,
    after_hour: float | None,
) -> None:
    """Draw a solution as one HTML page that works offline.

    The solution is checked as by `ucdive validate`, and the page opens with the verdict.
    """
    from ucdive.case.records import Security
    from ucdive.solution.report.page import write_report

    require_writable(output)
    if Path(output).resolve() in {Path(p).resolve() for p in (case_path, solution, after) if p}:
        raise InputError(f"{output}: cannot write: it is one of the input files")
    case = read_solved_case(case_path, after, after_hour)
    if not write_report(case, solution, Security(contingencies, ptdf_cutoff, lodf_cutoff), output):
        log.warning("the solution is invalid; the report says why")
    log.info("Wrote %s", output)
