"""The plain solver: solve the whole MIP, add the line limits that it broke, and repeat."""

import numpy as np

from ucdive.options import Options
from ucdive.search import submip
from ucdive.search.crew import Crew
from ucdive.search.reduce import Infeasible
from ucdive.search.state import State
from ucdive.search.submodel import Fixing


def solve_plainly(state: State, crew: Crew, options: Options) -> None:
    solver = options.engine("highs")
    state.curtailed[:] = True
    state.limits.lifting = False
    again = True
    while again and crew.failures < 3:
        everything = Fixing.none(state.problem)
        try:
            sub = submip.build(state, solver, everything, state.needed, excluded=np.inf)
        except Infeasible:
            state.ledger.prove(np.inf, "presolve")
            return
        crew.start(sub, solver, 0.98 * options.gap, np.inf, plain=True)
        while not (finished := crew.collect(wait=min(state.clock.left, 0.1))):
            state.clock.check()
            if state.ledger.closed:
                return
        again = finished[0].incomplete or finished[0].ending == "failed"
        again &= not state.ledger.closed
