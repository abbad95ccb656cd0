"""`ucdive import`"""

import logging

import click

log = logging.getLogger(__name__)


@click.command("import")
@click.argument("grid", metavar="GRID.m")
@click.option("-o", "--output", required=True, metavar="FILE", help="The case to write.")
@click.option(
    "--costs",
    type=click.Choice(["auto", "file", "seeded"]),
    default="auto",
    show_default=True,
    help="auto takes the file's costs, unless it has none or they are all the same.",
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="[default: 0]")
def command(grid: str, output: str, costs: str, seed: int) -> None:
    """Turn a MATPOWER case into a 24-hour unit-commitment case.

    What MATPOWER lacks, such as minimum up times and a load profile, is invented from the seed.
    """
    from ucdive.files import guard_outputs
    from ucdive.formats.matpower.convert import to_case
    from ucdive.formats.matpower.reader import read_grid
    from ucdive.formats.unitcommitment.writer import write_case

    guard_outputs([output], [grid])
    case = to_case(read_grid(grid), seed, costs)
    write_case(case, output)
    log.info(
        "%s: %d buses, %d units, %d lines and %d contingencies over 24 hours",
        *(output, len(case.buses), len(case.units), len(case.lines), len(case.contingencies)),
    )
