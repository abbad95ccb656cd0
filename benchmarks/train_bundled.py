"""Make the bundled PI-GCN: UCDIVE_DATA=... python benchmarks/train_bundled.py

It is seeded, and after an interruption the same command goes on where it stopped.
"""

import logging
from pathlib import Path

import click
from day_plan import TRAINING
from day_sets import prepare, trained

from ucdive.learn.pigcn.training import train_pi_gcn
from ucdive.learn.predictors import WEIGHTS

EPOCHS = 12


def train(output: Path, architecture: str, jobs: int | None = None) -> None:
    train_pi_gcn([prepare(days, jobs) for days in TRAINING], output, EPOCHS, architecture)


def ablation() -> str:
    """The path of the same network without its graph layers."""
    return trained("no-graph", lambda path: train(path, "no-graph"))


@click.command(help=__doc__)
@click.option("-o", "--output", default=WEIGHTS / "pi-gcn.h5", help="[default: the bundled file]")
@click.option("--architecture", type=click.Choice(["transfer", "no-graph"]), default="transfer")
@click.option("--jobs", type=click.IntRange(1), help="Processes that solve unlabelled days.")
def main(output: str, architecture: str, jobs: int | None) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    train(Path(output), architecture, jobs)


if __name__ == "__main__":
    main()
