"""Training MB-GCN for diving, from folders of solved days to a model file."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ucdive import __version__
from ucdive.arrays import sigmoid
from ucdive.clock import Clock, OutOfTime
from ucdive.errors import InputError
from ucdive.files import PathLike, require_writable
from ucdive.learn.backend import require_backend
from ucdive.learn.data.solved import Solved, accuracy_arrays, provenance, solved_days
from ucdive.learn.epoch import OnEpoch
from ucdive.learn.mbgcn.diving.predictor import KIND, root_graph
from ucdive.learn.mbgcn.forward import Convolution
from ucdive.learn.mbgcn.graph import VERSION, Bipartite
from ucdive.learn.mbgcn.graph_files import Graphs, read_graphs, write_graphs
from ucdive.learn.mbgcn.recipes import DIVING, EPOCHS, Example
from ucdive.learn.model_file import ModelFile, write_model
from ucdive.learn.pigcn.samples import cost_weight
from ucdive.learn.pigcn.training import temperature
from ucdive.learn.scope import grid_key
from ucdive.model.grid import Grid

log = logging.getLogger(__name__)

SHELF = "graphs"


def train_mb_gcn(
    folders: Sequence[PathLike], output: PathLike, epochs: int | None = None, seed: int = 0
) -> None:
    """An interrupted run goes on from `<output>.checkpoint`."""
    require_writable(output)
    validation = solved_days(folders, "validation", required=False)
    train_on_days(solved_days(folders, "train"), validation, output, epochs, seed)


def train_on_days(
    training_days: Sequence[Solved],
    validation_days: Sequence[Solved],
    output: PathLike,
    epochs: int | None,
    seed: int,
    on_epoch: OnEpoch | None = None,
) -> None:
    require_backend()
    from ucdive.learn.checkpoint import weights_of
    from ucdive.learn.mbgcn.fit import fit

    training, validation = _examples(training_days), _examples(validation_days)
    if not validation:
        log.warning("without validation days, the confidence of this model is not calibrated")
    recipe = replace(DIVING, epochs=epochs or EPOCHS, seed=seed)
    checkpoint = Path(f"{output}.checkpoint")
    arrays = weights_of(fit(training, validation or training, recipe, checkpoint, on_epoch))
    settings = asdict(recipe) | {
        "ucdive": __version__,
        "features": VERSION,
        "temperature": 1.0,
        "trained_on": provenance(training_days),
        "validation_days": len(validation),
    }
    if validation:
        network = Convolution(ModelFile(KIND, settings, arrays))
        labels = [solved.label.commitment for solved in validation_days]
        logits = [
            network(e.graph).reshape(x.shape) for e, x in zip(validation, labels, strict=True)
        ]
        grids = [grid_key(solved.case()) for solved in validation_days]
        settings["temperature"] = temperature(logits, labels)
        arrays |= accuracy_arrays(grids, [sigmoid(x) for x in logits], labels)
    write_model(ModelFile(KIND, settings, arrays), output)
    checkpoint.unlink(missing_ok=True)
    log.info("wrote %s", output)


def graph_of(solved: Solved) -> Bipartite:
    """The day's graph. Its LP takes seconds, so the graph is kept beside the day."""
    day, security = solved.day, solved.label.security
    if (stored := read_graphs(day, SHELF, security)) and stored.graphs:
        return stored.graphs[0]
    log.info("solving the LP of %s", day.date)
    case = solved.case()
    clock = Clock(math.inf)
    clock.watched = True
    with clock.holding_exceptions(), suppress(OutOfTime):
        found = root_graph(case, Grid(case, security), clock)
    if clock.held:
        raise clock.held
    if found is None:
        raise InputError(f"{day.path}: its LP has no optimum, so it has no graph")
    graph = found[1]
    write_graphs(day, SHELF, Graphs([graph], [np.zeros(len(graph.targets))], {}), security)
    return graph


def _examples(days: Sequence[Solved]) -> list[Example]:
    return [Example(graph_of(s), s.label.commitment.ravel(), cost_weight(s.label)) for s in days]
