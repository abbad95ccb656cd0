import click

from ucdive.julia.install import install


@click.command()
def command() -> None:
    """Download Julia and UnitCommitment.jl for the julia back end.

    A suitable Julia that is already installed is used. Nothing else in ucdive downloads either.
    """
    click.echo(f"ready: {install().summary}")
