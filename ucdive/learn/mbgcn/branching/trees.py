"""Sub-MIPs of a day in which SCIP has to branch, to learn from and to measure on."""

import itertools
from collections.abc import Iterator

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model

from ucdive.arrays import any_along
from ucdive.case.records import Case, Security
from ucdive.clock import Clock
from ucdive.learn.mbgcn.root import solve_root
from ucdive.model.builder import gather
from ucdive.model.grid import Grid
from ucdive.model.idling import keep_idle_units_on
from ucdive.model.mip import Mip
from ucdive.model.tight import build_tight
from ucdive.model.transition import build_transition
from ucdive.search.incumbent import Incumbent
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State
from ucdive.search.workers import submip
from ucdive.search.workers.scip import load

_FREE_UNITS = 15  # at least; all that are fractional in the LP stay free


def sub_mips(
    case: Case, security: Security, clock: Clock, rng: np.random.Generator
) -> Iterator[tuple[str, Mip]]:
    """Endless neighbourhoods of the day's LP, in each formulation by turns. Raises OutOfTime."""
    grid, case = Grid(case, security), keep_idle_units_on(case)
    formulations = {"state-transition": build_transition(case), "tight": build_tight(case)}
    first = formulations["state-transition"]
    if (root := solve_root(first.problem, grid, clock, clock.left)) is None:
        return
    on = root.x[first.problem.on]
    fractional = any_along(np.abs(on - on.round()) > 1e-6, 1)
    # Units that switch are nearer the margin than those that run all day or never.
    rank = 2.0 * fractional + (np.ptp(on, axis=1) > 0.5)
    for name in itertools.cycle(rng.permutation(list(formulations)).tolist()):
        state = State(formulations[name].problem, case.units, grid, Incumbent(clock, 0))
        state.curtailed = gather(root.x, first.curtail) > 0
        free = fractional.copy()
        free[np.argsort(-rank - 1.5 * rng.random(len(on)))[:_FREE_UNITS]] = True
        fixing = Fixing.of(on > 0.5, ~free[:, None])
        try:
            yield name, submip.build(state, name, fixing, state.limits.register(root.limits)).mip
        except Infeasible:
            return


def tree_model(mip: Mip, seconds: float, seed: int = 0) -> Model:
    """SCIP with little to do but branch. Its clock is processor time."""
    model, _ = load(mip)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams(
        {
            "timing/clocktype": 1,
            "limits/time": min(seconds, 1e9),
            "misc/catchctrlc": False,
            "misc/usesymmetry": 0,
            "presolving/maxrestarts": 0,
            "separating/maxroundsroot": 2,
            "separating/maxrounds": 0,
            "heuristics/farkasdiving/freq": -1,
            "randomization/randomseedshift": seed,
        }
    )
    return model
