"""Neural branching: MB-GCN scores the fractional variables, and SCIP branches on the best."""

import time
from collections.abc import Callable

import numpy as np
from pyscipopt import Model, Variable

from ucdive.files import PathLike
from ucdive.learn.mbgcn.branching.base import Rule
from ucdive.learn.mbgcn.forward import Convolution
from ucdive.learn.model_file import read_model
from ucdive.learn.predictors import WEIGHTS

KIND = "brancher"
BUNDLED = "neural"


def require_brancher(name_or_path: PathLike) -> Convolution:
    """The bundled network or a file's. Raises InputError if the file is not a brancher."""
    model = read_model(WEIGHTS / f"{KIND}.h5" if name_or_path == BUNDLED else name_or_path)
    if model.kind != KIND:
        raise model.error(
            f"its kind is {model.kind!r}, and branching needs a {KIND!r} from `ucdive train`"
        )
    return Convolution(model)


class NeuralRule(Rule):
    def __init__(self, network: Convolution, on_error: Callable[[Exception], None]) -> None:
        super().__init__(on_error)
        self._network = network
        self.decisions, self.seconds = 0, 0.0  # of processor time

    def choose(self, candidates: list[Variable]) -> int:
        began = time.thread_time()
        scores = self._network(self.graph(candidates))
        if not np.isfinite(scores).all():
            raise ValueError("its scores are not finite")
        self.decisions += 1
        self.seconds += time.thread_time() - began
        return int(scores.argmax())


def include_rule(
    model: Model, name_or_path: PathLike, warn: Callable[[str], None]
) -> NeuralRule | None:
    """Make the network SCIP's first rule. After an error it warns once and SCIP's own goes on."""

    def fall_back(error: Exception) -> None:
        warn(f"neural branching failed ({type(error).__name__}: {error}); relpscost takes over")

    try:
        rule = NeuralRule(require_brancher(name_or_path), fall_back)
        rule.include_in(model)
    except Exception as error:  # the file may have changed since the solve checked it
        fall_back(error)
        return None
    return rule
