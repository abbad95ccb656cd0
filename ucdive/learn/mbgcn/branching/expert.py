"""Recording what full strong branching would choose."""

from dataclasses import dataclass

import numpy as np
from pyscipopt import Model, Variable

from ucdive.arrays import Bools, Floats
from ucdive.learn.mbgcn.branching.base import Rule
from ucdive.learn.mbgcn.graph import Bipartite

_EPSILON = 1e-6  # of the paper's (16)
_INFEASIBLE = 1e12  # its "very large value"
_ITERATIONS = 100  # for each child's LP
_EXPERT_SHARE = 0.7  # of the nodes; pseudo-costs take the rest, so samples also follow mistakes


@dataclass(frozen=True, eq=False)
class Decision:
    graph: Bipartite  # its targets are the candidates
    scores: Floats

    @property
    def best(self) -> Bools:
        """Twin units tie, and any of them is right."""
        return self.scores >= self.scores.max() * (1 - 1e-6)


def strong_scores(model: Model, candidates: list[Variable]) -> Floats | None:
    """The paper's (16), or None after an LP error. SCIP learns nothing from these LPs."""
    objective, children = model.getLPObjVal(), []
    model.startStrongbranch()
    try:
        for variable in candidates:
            down, up, _, _, no_down, no_up, _, _, error = model.getVarStrongbranch(
                variable, _ITERATIONS, idempotent=True
            )
            if error:
                return None
            children.append((np.inf if no_down else down, np.inf if no_up else up))
    finally:
        model.endStrongbranch()
    return np.clip(np.array(children) - objective, _EPSILON, _INFEASIBLE).prod(axis=1)


class Recorder(Rule):
    """Branches by (16), keeps each decision, and stops the solve when it has enough."""

    def __init__(self, wanted: int, rng: np.random.Generator) -> None:
        super().__init__(self._fail)
        self.decisions: list[Decision] = []
        self.error: Exception | None = None
        self._wanted, self._rng = wanted, rng

    def include_in(self, model: Model) -> None:
        super().include_in(model)
        model.setParam("branching/pscost/priority", 10**5)

    def choose(self, candidates: list[Variable]) -> int | None:
        if self._rng.random() > _EXPERT_SHARE or len(self.decisions) >= self._wanted:
            return None
        graph = self.graph(candidates)
        if (scores := strong_scores(self.model, candidates)) is None:
            return None
        decision = Decision(graph, scores)
        if not decision.best.all():
            self.decisions.append(decision)
        if len(self.decisions) >= self._wanted:
            self.model.interruptSolve()
        return int(scores.argmax())

    def _fail(self, error: Exception) -> None:
        self.error = error
        self.model.interruptSolve()
