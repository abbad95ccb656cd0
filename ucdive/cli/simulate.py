"""`ucdive simulate`: a long horizon as rolling windows."""

import json
import time
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ucdive.cli._options import (
    after_options,
    outages_option,
    security_options,
    solver_options,
    strict_option,
)

if TYPE_CHECKING:
    from ucdive.runs.simulation.summary import Simulation


@click.command("simulate")
@click.argument("source")
@click.option("-o", "--output", "folder", metavar="DIR", required=True, help="Where results go.")
@click.option(
    "--window", type=float, default=48, show_default=True, metavar="HOURS", help="Solved at once."
)
@click.option(
    "--step", type=float, default=24, show_default=True, metavar="HOURS", help="Kept of a window."
)
@click.option("--start", metavar="DATE", help="The first day.  [default: the source's]")
@click.option("--days", type=click.IntRange(min=1), help="Days to simulate.  [default: all]")
@click.option(
    "--parts",
    type=click.IntRange(min=1),
    default=1,
    show_default=True,
    help="Solve so many parts of the horizon side by side, and join them.",
)
@click.option(
    "--real-time",
    "actual",
    multiple=True,
    is_flag=False,
    flag_value="",
    metavar="[ACTUAL]",
    help="Dispatch again on these actual series, or on an RTS-GMLC source's own. "
    "Repeat it for files that each begin one period after the one before.",
)
@click.option("--solution", metavar="FILE", help="Also write the whole as one solution file.")
@click.option("--labels", is_flag=True, help="Keep the windows in DIR/days, for `ucdive train`.")
@click.option("--overwrite", is_flag=True, help="Solve again what is stored of another input.")
@solver_options
@security_options
@outages_option
@after_options
@click.option("--scheduler", metavar="ADDRESS", help="Solve the parts on a Dask cluster.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as one JSON object.")
@strict_option
def command(actual: tuple[str, ...], as_json: bool, strict: bool, **arguments: Any) -> None:
    """Solve day after day, each from the state that the last one leaves.

    SOURCE is a long case, a folder of consecutive days, or a folder in RTS-GMLC's layout. Results
    are stored window by window, and the same command resumes. Exits with 0 if every window has a
    schedule, 1 if one has none, 2 for bad input and 3 as --strict says.
    """
    from ucdive.clock import Clock
    from ucdive.runs.simulation.api import simulate
    from ucdive.runs.simulation.summary import describe_slack

    began = time.monotonic()
    real_time = True if actual == ("",) else list(actual) or False
    try:
        with Clock(0).catching_signals():
            simulation = simulate(real_time=real_time, progress=True, **arguments)
    except KeyboardInterrupt:
        click.echo("stopped; the windows so far are kept, and the same command resumes", err=True)
        raise SystemExit(130) from None
    seconds = time.monotonic() - began
    markets = [simulation, *filter(None, [simulation.real_time])]
    lines = _summary(simulation, "")
    if simulation.real_time:
        lines += _summary(simulation.real_time, "real time ")
    lines.append(f"Results are in {simulation.folder} ({seconds:.1f} s)")
    if arguments["solution"] and simulation.status == "complete":
        lines.append(f"Wrote {arguments['solution']}")
    with suppress(OSError):  # a closed pipe does not undo the run
        click.echo("\n".join(lines), err=as_json)
    if as_json:
        click.echo(json.dumps(asdict(simulation) | {"seconds": seconds}, default=str))
    if any(market.status != "complete" for market in markets):
        raise SystemExit(1)
    raise SystemExit(3 if strict and any(map(describe_slack, markets)) else 0)


def _summary(simulation: "Simulation", market: str) -> list[str]:
    from ucdive.case.wording import counted
    from ucdive.runs.simulation.summary import describe_gaps, describe_seams, describe_slack

    windows = counted(simulation.planned_windows, "window")
    if simulation.status != "complete":
        windows = f"kept {simulation.windows:,} of {windows}"
    lines = [f"{market}{simulation.status}: {windows}, cost {simulation.cost:,.2f}"]
    if simulation.mean_price is not None:
        lines[0] += f", mean price {simulation.mean_price:,.2f} $/MWh"
    if simulation.windows:
        lines += [
            describe_gaps(simulation),
            *describe_seams(simulation),
            *describe_slack(simulation),
        ]
    return [*lines, *simulation.reasons]
