"""Training a PI-GCN, from folders of solved days to a model file."""

import hashlib
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ucdive import __version__
from ucdive.arrays import Bools, Tensor, sigmoid
from ucdive.errors import InputError
from ucdive.files import PathLike, require_writable
from ucdive.learn.backend import require_backend
from ucdive.learn.data.solved import Solved, accuracy_arrays, provenance, solved_days
from ucdive.learn.epoch import OnEpoch
from ucdive.learn.model_file import ModelFile, read_model, write_model
from ucdive.learn.pigcn import transfer
from ucdive.learn.pigcn.predictor import KIND, Design, PiGcn
from ucdive.learn.pigcn.samples import Sample, make_samples
from ucdive.learn.predictors import load_model
from ucdive.learn.scope import ranges_of

log = logging.getLogger(__name__)

EPOCHS = 20


def train_pi_gcn(
    folders: Sequence[PathLike],
    output: PathLike,
    epochs: int = EPOCHS,
    architecture: str | None = None,
    start: PathLike | None = None,
    seed: int = 0,
    on_epoch: OnEpoch | None = None,
) -> None:
    """Train, or fine-tune `start`. An interrupted run goes on from `<output>.checkpoint`."""
    require_writable(output)
    parent = None if start is None else _parent(start, architecture)
    architecture = parent.design.architecture if parent else architecture or "transfer"
    training_days = solved_days(folders, "train")
    validation_days = solved_days(folders, "validation", required=False)
    require_backend()
    from ucdive.learn.checkpoint import weights_of
    from ucdive.learn.pigcn.fit import Recipe, fit

    recipe = Recipe(architecture, epochs, seed, 1e-3 if parent or architecture == "paper" else 3e-3)
    begun, checkpoint = parent.model if parent else None, Path(f"{output}.checkpoint")
    runs = {
        design: _run_key([*training_days, *validation_days], f"{recipe} {design.features}", begun)
        for design in ([parent.design] if parent else Design.all_of(architecture))
    }
    design = _chosen(runs, checkpoint)
    log.info(
        "reading %d training and %d validation days", *map(len, (training_days, validation_days))
    )
    training, validation = (make_samples(days, design) for days in (training_days, validation_days))
    if not validation:
        log.warning("without validation days, the confidence of this model is not calibrated")
    one_grid = design.coupled and len({day.grid for day in [*training, *validation]}) == 1
    own = {"grid": training[0].grid} if one_grid else {}
    recipe = replace(recipe, features=design.features, own_units=len(training[0].on) * one_grid)
    if begun and own and begun.settings.get("grid") != own["grid"]:
        blank = np.zeros((recipe.own_units, transfer.WIDTH), np.float32)
        begun = replace(begun, arrays={**begun.arrays, "weights.own": blank})
    run = runs[design]
    network = fit(training, validation or training, recipe, begun, checkpoint, run, on_epoch)

    earlier = begun.setting("trained_on", list) if begun else []
    settings = (
        asdict(recipe)
        | own
        | {
            "ucdive": __version__,
            "temperature": 1.0,
            "ranges": ranges_of(
                (day.measures for day in training), parent.ranges if parent else None
            ),
            "trained_on": earlier + provenance(training_days),
        }
    )
    model = ModelFile(KIND, settings, weights_of(network))
    write_model(_validated(model, validation) if validation else model, output)
    checkpoint.unlink(missing_ok=True)
    log.info("wrote %s", output)


def _parent(start: PathLike, architecture: str | None) -> PiGcn:
    model = load_model(start)
    if model.kind != KIND:
        raise InputError(f"{start}: --from needs a {KIND} model, and this is {model.kind!r}")
    parent = PiGcn(model)
    model.setting("trained_on", list)
    if architecture not in (None, own := parent.design.architecture):
        raise InputError(f"{start}: its architecture is {own}, not {architecture}")
    return parent


def _chosen(runs: dict[Design, str], checkpoint: Path) -> Design:
    """The newest design, unless the checkpoint is of a run that an earlier release began."""
    stored = None
    with suppress(InputError):
        stored = read_model(checkpoint).settings.get("run")
    return next((design for design, run in runs.items() if run == stored), next(iter(runs)))


def _run_key(days: Sequence[Solved], recipe: str, start: ModelFile | None) -> str:
    """Equal for two runs only if they would end in the same weights."""
    digest = hashlib.sha256(recipe.encode())
    for solved in days:
        digest.update(f"{solved.day.split} {solved.label.digest} {solved.label.gap}".encode())
        digest.update(solved.label.commitment.tobytes())
    for name in sorted(start.arrays if start else ()):
        digest.update(start.arrays[name].tobytes() if start else b"")
    return digest.hexdigest()


def _validated(model: ModelFile, samples: Sequence[Sample]) -> ModelFile:
    """With calibration and per-variable accuracy, from the forward pass that a solve runs."""
    predictor = PiGcn(model)
    logits = [predictor.outputs(sample.graph).on for sample in samples]
    labels = [sample.on for sample in samples]
    grids = [sample.grid for sample in samples]
    return replace(
        model,
        settings={**model.settings, "temperature": temperature(logits, labels)},
        arrays={**model.arrays, **accuracy_arrays(grids, [sigmoid(x) for x in logits], labels)},
    )


def temperature(logits: Sequence[Tensor], labels: Sequence[Bools]) -> float:
    """The divisor of the logits under which the labels are likeliest, each day counting alike."""
    wrong_way = [np.where(label, -x, x) for x, label in zip(logits, labels, strict=True)]

    def loss(divisor: float) -> float:
        return sum(np.logaddexp(0, x / divisor).mean() for x in wrong_way)

    # A few easy days must not talk the model into much more certainty than training gave it.
    return float(min(np.geomspace(0.8, 5, 40), key=loss))
