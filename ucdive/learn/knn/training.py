"""Storing solved days as a nearest-days model. It needs no torch."""

import itertools
import logging
from collections.abc import Sequence

import numpy as np

from ucdive import __version__
from ucdive.arrays import Floats
from ucdive.errors import InputError
from ucdive.files import PathLike, require_writable
from ucdive.learn.data.solved import Solved, accuracy_arrays, provenance, solved_days
from ucdive.learn.knn.predictor import KIND, describe, nearest
from ucdive.learn.model_file import ModelFile, write_model
from ucdive.learn.scope import grid_key

log = logging.getLogger(__name__)

# What the validation days choose among. The first of each serves when there are none.
_NEIGHBOURS = (5, 1, 3, 10, 20, 40)
_FLEET_WEIGHTS = (1.0, 0.0, 0.1, 0.3, 3.0, 10.0)


def train_knn(folders: Sequence[PathLike], output: PathLike) -> None:
    require_writable(output)
    training = solved_days(folders, "train")
    validation = solved_days(folders, "validation", required=False)
    grid, described = _describe([*training, *validation])
    loads, fleets = (np.array(part) for part in zip(*described[: len(training)], strict=True))
    on = np.array([solved.label.commitment for solved in training])
    labels = [solved.label.commitment for solved in validation]

    def guesses(count: int, weight: float) -> list[Floats]:
        days = described[len(training) :]
        return [on[nearest(loads, fleets, day, weight)[:count]].mean(axis=0) for day in days]

    def squared_error(choice: tuple[int, float]) -> float:
        pairs = zip(guesses(*choice), labels, strict=True)
        return sum(((guess - label) ** 2).mean() for guess, label in pairs)

    count, weight = min(itertools.product(_NEIGHBOURS, _FLEET_WEIGHTS), key=squared_error)
    limits = [
        np.column_stack(
            [np.full(len(day.label.binding), i), day.label.binding, day.label.direction]
        )
        for i, day in enumerate(training)
    ]
    settings = {
        "ucdive": __version__,
        "grid": grid,
        "neighbours": count,
        "fleet_weight": weight,
        "trained_on": provenance(training),
    }
    arrays = {"on": on.astype("u1"), "load": loads, "fleet": fleets, "limits": np.vstack(limits)}
    arrays |= accuracy_arrays([grid] * len(labels), guesses(count, weight), labels)
    write_model(ModelFile(KIND, settings, arrays), output)
    log.info("wrote %s: the nearest %d of %d days", output, min(count, len(on)), len(on))


def _describe(days: Sequence[Solved]) -> tuple[str, list[tuple[Floats, Floats]]]:
    shapes, described = set(), []
    for solved in days:
        case = solved.case()
        shapes.add((grid_key(case), case.periods))
        if len(shapes) > 1:
            raise InputError(
                f"{solved.day.path}: its grid or horizon is not that of {days[0].day.path}; "
                "nearest days need one of each"
            )
        described.append(describe(case))
    return shapes.pop()[0], described
