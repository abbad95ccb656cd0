"""`ucdive generate`"""

import datetime as dt
from typing import Any

import click


def _pairs(
    ctx: click.Context, param: click.Parameter, values: tuple[str, ...]
) -> tuple[tuple[str, str], ...]:
    parts = [value.partition("=") for value in values]
    if not all(equals for _, equals, _ in parts):
        raise click.BadParameter("write it as COLUMN=VALUE")
    return tuple((column.strip(), value.strip()) for column, _, value in parts)


@click.command()
@click.argument("base")
@click.option("--load", required=True, metavar="CSV", help="Load history, hourly or finer.")
@click.option("-o", "--output", required=True, metavar="DIR", help="Folder for the days.")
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
    load: str,
    output: str,
    days: int | None,
    start: dt.datetime | None,
    hours: int,
    scale: float | None,
    vary_offers: float,
    vary_shares: float,
    seed: int,
    **layout: Any,
) -> None:
    """Make a case of the grid BASE for each day of a load history.

    The CSV's layout is detected. Where it is ambiguous, the message names the option to give.
    """
    from ucdive.formats.load.history import read_history
    from ucdive.formats.load.layout import Layout
    from ucdive.formats.unitcommitment.reader import read_case
    from ucdive.learn.data.generate import Variation, generate

    variation = Variation(vary_offers, vary_shares, seed)
    history = read_history(load, Layout(**layout))
    generate(
        read_case(base), history, output, variation, days, scale, hours, start and start.date()
    )
