"""`ucdive solve`: find a checked schedule and a bound."""

from dataclasses import replace

import click

from ucdive.cli._options import (
    after_options,
    outages_option,
    scenarios_option,
    security_options,
    solver_options,
    strict_option,
)


@click.command("solve")
@click.argument("cases", metavar="CASE...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", help="Solution file; a folder for several cases.")
@scenarios_option
@click.option("--commitment", metavar="SOLUTION", help="Keep its on/off decisions, and dispatch.")
@solver_options
@security_options
@outages_option
@after_options
@click.option("--start", metavar="SOLUTION", help="Begin the search at a similar case's solution.")
@click.option(
    "--backend",
    type=click.Choice(["python", "julia"]),
    default="python",
    show_default=True,
    help="julia solves the model that UnitCommitment.jl builds.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Solve the cases on a Dask cluster.")
@click.option("--csv", "tables", metavar="DIR", help="Also write the schedule and prices as CSV.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each case.")
@strict_option
def command(
    cases: tuple[str, ...],
    output: str | None,
    scenarios: bool,
    commitment: str | None,
    model: str,
    solver: str,
    gap: float,
    time_limit: float,
    jobs: int | None,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
    outages: str | list[str] | None,
    after: str | None,
    after_hour: float | None,
    start: str | None,
    backend: str,
    formulation: str,
    search: str,
    branching: str,
    scheduler: str | None,
    tables: str | None,
    as_json: bool,
    strict: bool,
) -> None:
    """Find a checked, N-1 secure schedule with a proven gap.

    CASE is a case file or a bundle; several, or a folder, are solved side by side, or with
    --scenarios together. Ctrl-C and the time limit keep the best schedule so far. Exits with 0 if
    there is a schedule, 1 if there is none, 2 for bad input or an output that failed, and 3 as
    --strict says.
    """
    from ucdive.clock import Clock
    from ucdive.process import quick_imports

    clock = Clock(time_limit)
    with clock.catching_signals():
        with quick_imports():
            import ucdive.solver  # noqa: F401
            from ucdive.case.records import Security
            from ucdive.cli._solving import solve_one, solve_several
            from ucdive.formats.folder import is_folder_of_cases
            from ucdive.options import Options
            from ucdive.scenarios.sources import cases_in, holds_scenarios
            from ucdive.solution.commitment import Commitment
            from ucdive.source import Source

        scenarios |= len(cases) == 1 and holds_scenarios(cases[0])
        several = len(cases) > 1 or scheduler is not None or is_folder_of_cases(cases[0])
        several &= not scenarios
        if scenarios and (scheduler or backend != "python"):
            raise click.UsageError("--scenarios is one solve, without --scheduler or --backend")
        if several and (after or start or outages or tables or backend != "python"):
            raise click.UsageError(
                "--after, --start, --outages, --csv and --backend julia take a single case"
            )
        if scheduler and branching not in ("relpscost", "neural"):
            raise click.UsageError("--scheduler cannot send a --branching file to its workers")
        if after_hour is not None and after is None:
            raise click.UsageError("--after-hour needs --after")
        security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
        options = Options(
            model, solver, gap, time_limit, jobs, security, formulation, search, branching
        )
        fixed = None if commitment is None else Commitment.of(commitment)
        source = Source(cases[0], backend, after, after_hour, start, outages, fixed)
        if scenarios:
            from ucdive.cli._scenarios import solve_together

            sources = [replace(source, case=case) for case in cases_in(cases)]
            code = solve_together(sources, output, tables, options, clock, as_json, strict)
        elif several:
            code = solve_several(cases, output, options, scheduler, clock, as_json, strict, fixed)
        else:
            code = solve_one(source, output, tables, options, clock, as_json, strict)
    raise SystemExit(code)
