"""From a model's name or file to a predictor."""

import logging
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Protocol

from ucdive.case.parts import parts_used
from ucdive.case.records import Case
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.model.grid import Grid
from ucdive.search.guess.prediction import Prediction

if TYPE_CHECKING:  # most solves read no model, and importing HDF5 would take some of their time
    from ucdive.learn.model_file import ModelFile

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
# These keep units running that prices alone would stop, which the cheap dispatch misjudges.
# Without them it guesses as well as the network does, or the ascent replaces either guess.
_PAYING_PARTS = frozenset({"down reserves", "reserve caps"})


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
    """The bundled PI-GCN, on cases like the validation days on which it saved time."""
    if _PAYING_PARTS.isdisjoint(parts_used(case)):
        return None
    from ucdive.learn.scope import read_ranges, unseen_parts

    model = load_model("pi-gcn")
    ranges = read_ranges(model)
    if len(case.buses) > ranges["buses"][1] or unseen_parts(case, ranges):
        log.info("the bundled network saw no such case in training, so lp makes the guess")
        return None
    return resolve_name(KINDS[model.kind])(model)(case, grid, clock)


def load_model(name_or_path: PathLike) -> "ModelFile":
    """A bundled model by its kind, or any model by its path."""
    if not (isinstance(name_or_path, str) and name_or_path in KINDS):
        return _read(name_or_path)
    bundled = WEIGHTS / f"{name_or_path}.h5"
    if not bundled.is_file():
        raise InputError(
            f"no {name_or_path} model is bundled: make one with "
            f"`ucdive train DIR --model {name_or_path} -o FILE` and pass that file"
        )
    return _read_bundled(bundled)


def _read(path: PathLike) -> "ModelFile":
    from ucdive.learn.model_file import read_model

    return read_model(path)


_read_bundled = cache(_read)  # scenarios and simulations ask for it once for each case
