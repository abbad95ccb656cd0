"""`ucdive example`"""

from pathlib import Path

import click

_FILES = {
    "pegase1354": "pegase1354.json.gz",
    "small": "small.json.gz",
    "load": "load.csv",
    "week": "week.json.gz",
}


@click.command()
@click.argument("name", type=click.Choice(list(_FILES)), default="pegase1354")
@click.option("-o", "--output", required=True, metavar="FILE", help="The file to write.")
def command(name: str, output: str) -> None:
    """Write a bundled example.

    \b
    pegase1354  the 1,354-bus PEGASE grid with invented units (the default)
    small       a 24-bus case that solves at once
    load        five weeks of invented hourly load, for `ucdive generate`
    week        seven days of five buses with wind, sun and a battery, for `ucdive simulate`
    """
    from ucdive.files import guard_outputs
    from ucdive.formats.copy import copy_as

    example = Path(__file__).parents[1] / "examples" / _FILES[name]
    guard_outputs([output], [example])
    copy_as(example, output)
