"""The plain solver: solve the whole MIP, add the line limits that it broke, and repeat."""

import numpy as np

from ucdive.options import Options
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State
from ucdive.search.workers import submip
from ucdive.search.workers.runner import SubMipRunner


def solve_plainly(state: State, runner: SubMipRunner, options: Options) -> None:
    solver = options.engine("highs")
    state.curtailed[:] = True
    state.limits.lifting = False
    again = True
    while again and runner.failures < 3:
        everything = Fixing.none(state.problem)
        try:
            sub = submip.build(state, solver, everything, state.needed, excluded=np.inf)
        except Infeasible:
            state.incumbent.prove(np.inf, "presolve")
            return
        runner.start(sub, "plain", 0.98 * options.gap, np.inf)
        while not (finished := runner.collect(wait=min(state.clock.left, 0.1))):
            state.clock.check()
            if state.incumbent.closed:
                return
        again = finished[0].incomplete or finished[0].ending == "failed"
        again &= not state.incumbent.closed
