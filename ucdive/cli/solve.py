"""`ucdive solve`: find a checked schedule and a bound."""

import click

from ucdive.cli._options import FRACTION, after_options, security_options


@click.command("solve")
@click.argument("cases", metavar="CASE...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", help="Solution file; a folder for several cases.")
@click.option(
    "--model",
    default="auto",
    metavar="pi-gcn|mb-gcn|lp|none|FILE",
    help="What predicts the commitments. lp needs no learning; none is the plain solver.  "
    "[default: pi-gcn, but lp on larger grids than it was trained on]",
)
@click.option(
    "--solver",
    type=click.Choice(["auto", "scip", "highs"]),
    default="auto",
    show_default=True,
    help="The engine of every MIP. auto takes each where it is faster.",
)
@click.option(
    "--gap", type=FRACTION, default=0.001, show_default=True, help="Stop at this proven gap."
)
@click.option(
    "--time-limit",
    type=float,
    default=600,
    show_default=True,
    metavar="SECONDS",
    help="For the whole command, or for each of several cases.",
)
@click.option("--jobs", type=click.IntRange(min=1), help="Cores to use.  [default: all]")
@security_options
@after_options
@click.option(
    "--backend",
    type=click.Choice(["python", "julia"]),
    default="python",
    show_default=True,
    help="julia solves the model that UnitCommitment.jl builds.",
)
@click.option(
    "--formulation",
    type=click.Choice(["tight", "state-transition"]),
    default="tight",
    show_default=True,
    help="state-transition is the paper's model: the same optimum, found more slowly.",
)
@click.option(
    "--search",
    type=click.Choice(["prove", "paper"]),
    default="prove",
    show_default=True,
    help="paper is Algorithm 1 as published: no release and no bound.",
)
@click.option(
    "--branching",
    default="relpscost",
    show_default=True,
    metavar="relpscost|neural|FILE",
    help="SCIP's branching rule. A learned one puts every MIP in SCIP.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Solve the cases on a Dask cluster.")
@click.option("--csv", "tables", metavar="DIR", help="Also write the schedule and prices as CSV.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each case.")
def command(
    cases: tuple[str, ...],
    output: str | None,
    model: str,
    solver: str,
    gap: float,
    time_limit: float,
    jobs: int | None,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
    after: str | None,
    after_hour: float | None,
    backend: str,
    formulation: str,
    search: str,
    branching: str,
    scheduler: str | None,
    tables: str | None,
    as_json: bool,
) -> None:
    """Find a checked, N-1 secure schedule with a proven gap.

    CASE is a case file or a bundle; several, or a folder, are solved side by side. Ctrl-C and
    the time limit keep the best schedule so far. Exits with 0 if there is a schedule, 1 if there
    is none and 2 for bad input.
    """
    from ucdive.clock import Clock

    clock = Clock(time_limit)

    from ucdive.formats.folder import is_folder_of_cases

    several = len(cases) > 1 or scheduler is not None or is_folder_of_cases(cases[0])
    if several and (after or tables or backend != "python"):
        raise click.UsageError("--after, --csv and --backend julia take a single case")
    if scheduler and branching not in ("relpscost", "neural"):
        raise click.UsageError("--scheduler cannot send a --branching file to its workers")
    if after_hour is not None and after is None:
        raise click.UsageError("--after-hour needs --after")

    with clock.catching_signals(enabled=not several):
        from ucdive.case.records import Security
        from ucdive.cli._solving import solve_one, solve_several
        from ucdive.options import Options
        from ucdive.source import Source

        security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
        options = Options(
            model, solver, gap, time_limit, jobs, security, formulation, search, branching
        )
        if several:
            code = solve_several(cases, output, options, scheduler, as_json)
        else:
            source = Source(cases[0], backend, after, after_hour)
            code = solve_one(source, output, tables, options, clock, as_json)
    raise SystemExit(code)
