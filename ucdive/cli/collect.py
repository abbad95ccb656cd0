"""`ucdive collect`"""

import click
from click.core import ParameterSource

from ucdive.cli._options import FRACTION, security_options


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--gap", type=FRACTION, default=0.001, show_default=True, help="Gap for each day.")
@click.option(
    "--time-limit",
    type=float,
    default=600.0,
    metavar="SECONDS",
    show_default=True,
    help="Limit for each day.",
)
@click.option("--jobs", type=click.IntRange(1), help="Days at once.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
@click.option(
    "--branching", is_flag=True, help="Record strong-branching decisions instead of labels."
)
@click.option(
    "--samples", type=click.IntRange(1), help="Decisions a day, with --branching.  [default: 100]"
)
@security_options
def command(
    folder: str,
    gap: float,
    time_limit: float,
    jobs: int | None,
    scheduler: str | None,
    branching: bool,
    samples: int | None,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
) -> None:
    """Solve the days in DIR and store their labels for training.

    Days that have a label are skipped, so running it again resumes. Exits with 1 if a day is left
    without one. With --branching, it samples the trees of each day's sub-MIPs instead, for
    `ucdive train --model brancher`.
    """
    from ucdive.case.records import Security
    from ucdive.options import Options
    from ucdive.runs.collect import collect

    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    options = Options(model="lp", gap=gap, time_limit=time_limit, jobs=jobs, security=security)
    has_gap = click.get_current_context().get_parameter_source("gap") != ParameterSource.DEFAULT
    if branching and (scheduler or has_gap):
        raise click.UsageError("--gap and --scheduler do not apply to --branching")
    if samples and not branching:
        raise click.UsageError("--samples applies to --branching only")
    try:
        if branching:
            from ucdive.learn.mbgcn.branching.decisions import collect_decisions

            failed = collect_decisions(folder, samples or 100, options)
        else:
            failed = collect(folder, options, jobs, scheduler)
    except KeyboardInterrupt:
        kept = "decisions" if branching else "labels"
        click.echo(f"stopped; the {kept} so far are kept, and the same command resumes", err=True)
        raise SystemExit(130) from None
    raise SystemExit(1 if failed else 0)
