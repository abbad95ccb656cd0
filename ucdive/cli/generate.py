"""`ucdive generate`"""

import datetime as dt
import logging
from typing import Any

import click

log = logging.getLogger(__name__)

_ERRORS = {"load_error", "renewable_error"}
_WITHOUT_HISTORY = {"base", "output", "scenarios", "seed", *_ERRORS}


def _require_purpose(load: str | None, scenarios: int | None) -> None:
    """Refuse options that would have no effect."""
    if load is None and scenarios is None:
        raise click.UsageError("Missing option '--load', or '--scenarios' for scenarios of BASE.")
    context = click.get_current_context()
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if source is not click.core.ParameterSource.COMMANDLINE:
            continue
        if load is None and option.name not in _WITHOUT_HISTORY:
            raise click.UsageError(f"{option.opts[0]} needs --load.")
        if scenarios is None and option.name in _ERRORS:
            raise click.UsageError(f"{option.opts[0]} needs --scenarios.")


def _pairs(
    ctx: click.Context, param: click.Parameter, values: tuple[str, ...]
) -> tuple[tuple[str, str], ...]:
    parts = [value.partition("=") for value in values]
    if not all(equals for _, equals, _ in parts):
        raise click.BadParameter("write it as COLUMN=VALUE")
    return tuple((column.strip(), value.strip()) for column, _, value in parts)


@click.command()
@click.argument("base")
@click.option("--load", metavar="CSV", help="Load history, hourly or finer.")
@click.option("-o", "--output", required=True, metavar="DIR", help="Folder for the cases.")
@click.option(
    "--days",
    type=click.IntRange(1),
    metavar="N",
    help="This many days, spread evenly over the history or in a row from --start.  [default: all]",
)
@click.option(
    "--start",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="Consecutive days from this one, such as 2024-01-31.",
)
@click.option(
    "--hours",
    type=click.IntRange(1, 168),
    default=24,
    metavar="N",
    help="Length of each case, from midnight.  [default: 24]",
)
@click.option("--scale", type=float, help="Factor on the history.  [default: fitted to the grid]")
@click.option(
    "--vary-offers",
    type=float,
    default=0.0,
    metavar="SPREAD",
    help="Vary unit costs and limits; 0.15 is like real days.  [default: 0]",
)
@click.option(
    "--vary-shares",
    type=float,
    default=0.0,
    metavar="SPREAD",
    help="Vary each bus's share of the load; 0.05 is about 5%.  [default: 0]",
)
@click.option(
    "--vary-weather",
    type=float,
    default=0.0,
    metavar="SPREAD",
    help="Vary the output of wind and solar plants; 1 is like real days.  [default: 0]",
)
@click.option(
    "--scenarios",
    type=click.IntRange(1, 10_000),
    metavar="N",
    help="Make N scenarios with forecast errors, of BASE or of each day.",
)
@click.option(
    "--load-error",
    type=float,
    default=0.02,
    metavar="SHARE",
    help="Standard deviation of the scenarios' loads.  [default: 0.02]",
)
@click.option(
    "--renewable-error",
    type=float,
    default=0.2,
    metavar="SHARE",
    help="The same for each wind and solar plant.  [default: 0.2]",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="[default: 0]")
@click.option(
    "--load-column",
    "load_columns",
    multiple=True,
    metavar="NAME",
    help="The CSV's column of loads. Repeat it to add columns up.",
)
@click.option("--time-column", metavar="NAME", help="The CSV's column of dates.")
@click.option(
    "--where",
    multiple=True,
    callback=_pairs,
    metavar="COLUMN=VALUE",
    help="Use only these rows of the CSV. May be repeated.",
)
@click.option(
    "--sum",
    "sum_over",
    multiple=True,
    metavar="COLUMN",
    help="Add up the zones that this column of the CSV names.",
)
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="For 01/02/03.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark.")
@click.option(
    "--stamps",
    type=click.Choice(["beginning", "ending"]),
    help="Which end of its interval a time stamp marks.",
)
@click.option("--timezone", metavar="ZONE", help="Convert UTC stamps, to Europe/Paris say.")
def command(
    base: str,
    load: str | None,
    output: str,
    days: int | None,
    start: dt.datetime | None,
    hours: int,
    scale: float | None,
    vary_offers: float,
    vary_shares: float,
    vary_weather: float,
    scenarios: int | None,
    load_error: float,
    renewable_error: float,
    seed: int,
    **layout: Any,
) -> None:
    """Make a case of the grid BASE for each day of a load history, or scenarios of BASE.

    The CSV's layout is detected. Where it is ambiguous, the message names the option to give.
    """
    _require_purpose(load, scenarios)
    from ucdive.formats.load.history import read_history
    from ucdive.formats.load.layout import Layout
    from ucdive.learn.data.forecast_errors import ForecastErrors, Uncertainty
    from ucdive.learn.data.generate import Variation, generate, write_scenarios
    from ucdive.source import files_of, read_any_case

    variation = Variation(vary_offers, vary_shares, seed, vary_weather)
    uncertainty = Uncertainty(scenarios, load_error, renewable_error) if scenarios else None
    case, inputs = read_any_case(base), files_of(base)
    if load is not None:
        history, first = read_history(load, Layout(**layout)), start.date() if start else None
        generate(
            case,
            history,
            output,
            variation,
            days,
            scale,
            hours,
            first,
            uncertainty,
            [*inputs, load],
        )
    elif uncertainty:
        write_scenarios(case, ForecastErrors.of(case, uncertainty), [seed], output, inputs)
        log.info("%s: %d scenarios of %s", output, scenarios, base)
