"""From a model's name or file to a predictor."""

from collections.abc import Callable
from pathlib import Path

from ucdive.case.records import Case, Security
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.predict import knn, mbgcn, pigcn
from ucdive.predict.file import ModelFile, read_model
from ucdive.predict.prediction import Prediction

# None means that the model does not suit the case. The predictor logs why.
Predictor = Callable[[Case, Security], Prediction | None]

# A new kind of predictor is one entry here, and a bundled one is weights/<kind>.h5.
KINDS: dict[str, Callable[[ModelFile], Predictor]] = {
    pigcn.KIND: pigcn.PiGcn,
    knn.KIND: knn.NearestDays,
    mbgcn.KIND: mbgcn.MbGcn,
}
WEIGHTS = Path(__file__).with_name("weights")


def load_predictor(name_or_path: PathLike) -> Predictor:
    model = load_model(name_or_path)
    if model.kind not in KINDS:
        raise model.error(
            f"its kind is {model.kind!r}, and this release predicts with {', '.join(KINDS)}"
        )
    return KINDS[model.kind](model)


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
    return read_model(bundled)
