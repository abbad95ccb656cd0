"""Training a brancher, from folders of strong-branching decisions to a model file."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ucdive import __version__
from ucdive.arrays import Tensor
from ucdive.errors import InputError
from ucdive.files import PathLike, require_writable
from ucdive.learn.backend import require_backend
from ucdive.learn.mbgcn.branching.decisions import read_decisions
from ucdive.learn.mbgcn.branching.expert import Decision
from ucdive.learn.mbgcn.branching.rule import KIND
from ucdive.learn.mbgcn.forward import Convolution
from ucdive.learn.mbgcn.graph import VERSION
from ucdive.learn.mbgcn.recipes import BRANCHING, EPOCHS, Example
from ucdive.learn.model_file import ModelFile, write_model

log = logging.getLogger(__name__)


def train_brancher(
    folders: Sequence[PathLike], output: PathLike, epochs: int | None = None, seed: int = 0
) -> None:
    """An interrupted run goes on from `<output>.checkpoint`."""
    require_writable(output)
    training, trained_on = [], []
    for folder in folders:
        if not (found := read_decisions([folder], "train")):
            raise InputError(
                f"{folder}: no training day has a decision; run `ucdive collect {folder} "
                "--branching`, on days that SCIP does not solve at the root"
            )
        training += found
        trained_on.append({"folder": Path(folder).resolve().name, "decisions": len(found)})
    if not (validation := read_decisions(folders, "validation")):
        log.warning("no validation day has a decision, so the training days choose the epoch")
    require_backend()
    from ucdive.learn.checkpoint import weights_of
    from ucdive.learn.mbgcn.fit import fit

    log.info("%d decisions for training and %d for validation", len(training), len(validation))
    recipe = replace(BRANCHING, epochs=epochs or EPOCHS, seed=seed)
    checkpoint = Path(f"{output}.checkpoint")
    network = fit(_examples(training), _examples(validation or training), recipe, checkpoint)
    settings = {"ucdive": __version__, "features": VERSION, "trained_on": trained_on}
    model = ModelFile(KIND, asdict(recipe) | settings, weights_of(network))
    write_model(model, output)
    checkpoint.unlink(missing_ok=True)
    log.info("wrote %s", output)
    if test := read_decisions(folders, "test"):
        score = Convolution(model)
        first, five = agreement(test, [score(decision.graph) for decision in test])
        log.info(f"on {len(test)} test decisions: top-1 {first:.1%}, top-5 {five:.1%}")


def agreement(decisions: Sequence[Decision], guesses: Sequence[Tensor]) -> tuple[float, float]:
    """How often the expert's choice is the first guess, and how often one of the first five."""
    pairs = zip(decisions, guesses, strict=True)
    rank = np.array([d.best[np.argsort(-guess, kind="stable")].argmax() for d, guess in pairs])
    return float((rank < 1).mean()), float((rank < 5).mean())


def _examples(decisions: Sequence[Decision]) -> list[Example]:
    return [Example(decision.graph, decision.best) for decision in decisions]
