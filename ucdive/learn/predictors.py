"""From a model's name or file to a predictor."""

import logging
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Protocol

from ucdive.case.records import Case
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.learn.model_file import ModelFile, read_model
from ucdive.learn.scope import read_ranges, unseen_parts
from ucdive.model.grid import Grid
from ucdive.search.guess.prediction import Prediction

log = logging.getLogger(__name__)


class Predictor(Protocol):
    def __call__(self, case: Case, grid: Grid, clock: Clock | None = None, /) -> Prediction | None:
        """None, with the reason logged, if the model does not suit. A slow one heeds the clock."""


# A new kind of predictor is one entry here, and a bundled one is weights/<kind>.h5. Each class
# takes a ModelFile, and is imported on demand so that a solve pays only for its own.
KINDS = {
    "pi-gcn": "ucdive.learn.pigcn.predictor:PiGcn",
    "knn": "ucdive.learn.knn.predictor:NearestDays",
    "mb-gcn": "ucdive.learn.mbgcn.diving.predictor:MbGcn",
}
WEIGHTS = Path(__file__).with_name("weights")


def load_predictor(name_or_path: PathLike) -> Predictor:
    if name_or_path == "auto":
        return _where_it_pays
    model = load_model(name_or_path)
    if model.kind not in KINDS:
        raise model.error(
            f"its kind is {model.kind!r}, and this release predicts with {', '.join(KINDS)}"
        )
    return resolve_name(KINDS[model.kind])(model)


def _where_it_pays(case: Case, grid: Grid, clock: Clock | None = None) -> Prediction | None:
    """The bundled PI-GCN, within the size and the parts of the model that it was trained on."""
    model = load_model("pi-gcn")
    ranges = read_ranges(model)
    if len(case.buses) > ranges["buses"][1] or unseen_parts(case, ranges):
        log.info("the bundled network saw no such case in training, so lp makes the guess")
        return None
    return resolve_name(KINDS[model.kind])(model)(case, grid, clock)


def load_model(name_or_path: PathLike) -> ModelFile:
    """A bundled model by its kind, or any model by its path."""
    if not (isinstance(name_or_path, str) and name_or_path in KINDS):
        return read_model(name_or_path)
    bundled = WEIGHTS / f"{name_or_path}.h5"
    if not bundled.is_file():
        raise InputError(
            f"no {name_or_path} model is bundled: make one with "
            f"`ucdive train DIR --model {name_or_path} -o FILE` and pass that file"
        )
    return _read_bundled(bundled)


@cache  # scenarios and simulations ask for it once for each case
def _read_bundled(path: Path) -> ModelFile:
    return read_model(path)
