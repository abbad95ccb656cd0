"""`ucdive train`"""

import click


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True)
@click.option("--model", type=click.Choice(["pi-gcn", "knn"]), default="pi-gcn", show_default=True)
@click.option("-o", "--output", required=True, metavar="FILE", help="The model file to write.")
@click.option("--epochs", type=click.IntRange(1), help="Passes over the days.  [default: 20]")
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
    from ucdive.train.knn import train_knn
    from ucdive.train.pigcn import EPOCHS, train_pi_gcn

    if model == "pi-gcn":
        train_pi_gcn(folders, output, epochs or EPOCHS, architecture, start, seed)
    elif epochs or start or architecture:
        raise click.UsageError("--epochs, --from and --architecture apply to --model pi-gcn only")
    else:
        train_knn(folders, output)
