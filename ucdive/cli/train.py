"""`ucdive train`"""

from collections.abc import Iterator
from pathlib import Path

import click

from ucdive.files import guard_outputs


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True)
@click.option(
    "--model",
    type=click.Choice(["pi-gcn", "knn", "mb-gcn", "brancher"]),
    default="pi-gcn",
    show_default=True,
)
@click.option("-o", "--output", required=True, metavar="FILE", help="The model file to write.")
@click.option(
    "--epochs",
    type=click.IntRange(1),
    help="Passes over the days.  [default: 20, or 1000 short ones for mb-gcn and brancher]",
)
@click.option("--from", "start", metavar="pi-gcn|FILE", help="Fine-tune this model.")
@click.option(
    "--architecture",
    type=click.Choice(["transfer", "no-graph", "paper"]),
    help="The network that transfers between grids (default), the same without its graph layers, "
    "or the paper's own.",
)
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, show_default=True)
def command(
    folders: tuple[str, ...],
    model: str,
    output: str,
    epochs: int | None,
    start: str | None,
    architecture: str | None,
    seed: int,
) -> None:
    """Fit a predictor to the days that `ucdive collect` has solved.

    If training is interrupted, the same command goes on from the last finished epoch.
    """
    if model != "pi-gcn" and (start or architecture):
        raise click.UsageError("--from and --architecture apply to --model pi-gcn only")
    parent = None if start == "pi-gcn" else start
    guard_outputs([output], [parent, *(path for folder in folders for path in _files_in(folder))])
    if model == "pi-gcn":
        from ucdive.learn.pigcn.training import EPOCHS, train_pi_gcn

        train_pi_gcn(folders, output, epochs or EPOCHS, architecture, start, seed)
    elif model == "knn":
        from ucdive.learn.knn.training import train_knn

        if epochs:
            raise click.UsageError("--epochs does not apply to --model knn")
        train_knn(folders, output)
    else:
        from ucdive.learn.mbgcn.branching.training import train_brancher
        from ucdive.learn.mbgcn.diving.training import train_mb_gcn

        (train_brancher if model == "brancher" else train_mb_gcn)(folders, output, epochs, seed)


def _files_in(folder: str) -> Iterator[Path]:
    """The days, and the labels and graphs that are kept for them in folders below."""
    from ucdive.formats.folder import list_days

    for day in list_days(folder):
        yield day.path
        yield from Path(folder).glob(f"*/{day.date}.h5")
