"""`ucdive fetch`"""

import click


@click.command()
@click.argument("name")
@click.option("-o", "--output", metavar="FILE", help="Also copy the case here.")
@click.option("--timeout", type=float, default=60.0, show_default=True, metavar="SECONDS")
@click.option("--refresh", is_flag=True, help="Download it even if it is in the cache.")
def command(name: str, output: str | None, timeout: float, refresh: bool) -> None:
    """Download a UnitCommitment.jl benchmark case and print its path.

    NAME is like matpower/case1354pegase/2017-02-01. UCDIVE_CACHE sets the cache folder and
    UCDIVE_INSTANCES_URL the server.
    """
    from ucdive.files import guard_outputs
    from ucdive.formats.copy import copy_as
    from ucdive.formats.fetch import fetch

    guard_outputs([output], [])
    path = fetch(name, timeout, refresh)
    if output is not None:
        guard_outputs([output], [path])
        copy_as(path, output)
    click.echo(output or path)
