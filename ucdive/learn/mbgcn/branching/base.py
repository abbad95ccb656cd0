"""What both rules share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Branchrule, Model, Variable

from ucdive.learn.mbgcn.graph import Bipartite
from ucdive.learn.mbgcn.scip_graph import LpReader

_PRIORITY = 10**6  # above all of SCIP's own rules


class Rule(Branchrule):
    """Chooses among fractional variables. Where it declines or fails, SCIP's next rule runs.

    It only ever chooses, so it can change the size of a tree but not a bound's validity.
    """

    def __init__(self, on_error: Callable[[Exception], None]) -> None:
        self._on_error, self._failed = on_error, False
        self._reader = LpReader()

    def choose(self, candidates: list[Variable]) -> int | None:
        raise NotImplementedError

    def include_in(self, model: Model) -> None:
        model.includeBranchrule(self, "ucdive", type(self).__name__, _PRIORITY, -1, 1.0)

    def graph(self, candidates: list[Variable]) -> Bipartite:
        positions = np.array([variable.getCol().getLPPos() for variable in candidates])
        return self._reader.read(self.model, positions)

    def branchexeclp(self, allowaddcons: bool) -> dict[str, Any]:
        if not self._failed:
            try:
                candidates, *_, urgent, _ = self.model.getLPBranchCands()
                choice = self.choose(candidates[:urgent]) if urgent > 1 else 0
                if choice is not None:
                    self.model.branchVar(candidates[choice])
                    return {"result": SCIP_RESULT.BRANCHED}
            except Exception as error:  # an exception that reached SCIP would end its solve
                self._failed = True
                self._on_error(error)
        return {"result": SCIP_RESULT.DIDNOTRUN}

    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        """Without an LP solution there are no features."""
        return {"result": SCIP_RESULT.DIDNOTRUN}

    branchexecext = branchexecps
