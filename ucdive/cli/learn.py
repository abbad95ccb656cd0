"""`ucdive learn`"""

import json
import math
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ucdive.cli._options import FRACTION, security_options

if TYPE_CHECKING:
    from ucdive.runs.race import Race, Timing


@click.command()
@click.argument("source")
@click.option(
    "--budget", type=float, required=True, metavar="MINUTES", help="About how long to run."
)
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@click.option("--model", type=click.Choice(["pi-gcn", "knn"]), default="pi-gcn", show_default=True)
@click.option("--load", metavar="CSV", help="Load history for a case.  [default: the example's]")
@click.option("--gap", type=FRACTION, default=0.001, show_default=True, help="Gap for each day.")
@click.option("--jobs", type=click.IntRange(1), help="Cores to use.  [default: all]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of a table.")
@security_options
def command(
    source: str,
    budget: float,
    output: str,
    model: str,
    load: str | None,
    gap: float,
    jobs: int | None,
    as_json: bool,
    contingencies: bool,
    ptdf_cutoff: float,
    lodf_cutoff: float,
) -> None:
    """Fit a predictor to your own grid, and say whether it is faster than none.

    SOURCE is a case to make days from, a folder of days, or a simulation that was run with
    --labels. After an interruption the same command resumes.
    """
    if not 0 < budget < math.inf:
        raise click.BadParameter("it must be a number of minutes above 0", param_hint="--budget")
    from ucdive.case.records import Security
    from ucdive.options import Options
    from ucdive.runs.learning import Request, tune

    options = Options(
        gap=gap, jobs=jobs, security=Security(contingencies, ptdf_cutoff, lodf_cutoff)
    )
    try:
        race = tune(Request(source, output, 60 * budget, model, _trainer(model), load, options))
    except KeyboardInterrupt:
        click.echo("stopped; the work so far is kept, and the same command resumes", err=True)
        raise SystemExit(130) from None
    if as_json:
        verdict = {"version": 1, "model": output, "use": race.pays, "speed_up": race.speed_up}
        click.echo(json.dumps(verdict | {"days": [asdict(heat) for heat in race.heats]}))
        return
    click.echo(f"{'test day':10}  {'lp':>24}  {'the model':>24}")
    for heat in race.heats:
        click.echo(f"{heat.day:10}  {_shown(heat.lp):>24}  {_shown(heat.model):>24}")
    click.echo(_advice(race, output))


def _trainer(kind: str) -> Callable[[Path, Path, int], None]:
    if kind == "knn":
        from ucdive.learn.knn.training import train_knn

        return lambda folder, path, _: train_knn([folder], path)
    from ucdive.learn.backend import require_backend
    from ucdive.learn.pigcn.training import EPOCHS, train_pi_gcn

    require_backend()  # now, and not after the labels have used up half of the budget
    return lambda folder, path, epochs: train_pi_gcn(
        [folder], path, min(max(epochs, 1), EPOCHS), start=kind
    )


def _shown(timing: "Timing") -> str:
    left = "no gap" if timing.gap is None else f"{timing.gap:.2%} left"
    return f"{timing.seconds:.2f} s" if timing.proven else f"{left} at {timing.seconds:.0f} s"


def _advice(race: "Race", output: str) -> str:
    days = len(race.decided)
    if race.pays is None:
        return (
            f"Keep --model lp for now: the gap was proven on {days} of the test days, too few to "
            "tell. Give a larger --budget, a wider --gap or more days."
        )
    speed = f"it was {race.speed_up:.2f} times as fast as lp on {days} test days"
    if race.pays:
        return f"Use it, with --model {output}: {speed}."
    return f"Do not use it, and keep --model lp: {speed}, which is no clear gain."
