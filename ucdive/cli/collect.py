"""`ucdive collect`"""

import click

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
@security_options
def command(
    folder: str,
    gap: float,
    time_limit: float,
    jobs: int | None,
    scheduler: str | None,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
) -> None:
    """Solve the days in DIR and store their labels for training.

    Days that have a label are skipped, so running it again resumes. Exits with 1 if a day is left
    without one.
    """
    from ucdive.case.records import Security
    from ucdive.days.collect import collect
    from ucdive.options import Options

    security = Security(contingencies, ptdf_cutoff, lodf_cutoff)
    options = Options(model="lp", gap=gap, time_limit=time_limit, security=security)
    try:
        failed = collect(folder, options, jobs, scheduler)
    except KeyboardInterrupt:
        click.echo("stopped; the labels so far are kept, and the same command resumes", err=True)
        raise SystemExit(130) from None
    raise SystemExit(1 if failed else 0)
