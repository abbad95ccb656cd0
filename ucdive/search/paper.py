"""Algorithm 1 exactly as published: six sub-MIPs, no release, and so no bound."""

import logging
from collections import deque

from ucdive.options import Options
from ucdive.search.guess.prediction import Hint
from ucdive.search.primal import algorithm1
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.state import State
from ucdive.search.workers import submip
from ucdive.search.workers.runner import SubMipRunner

log = logging.getLogger(__name__)


def solve_as_published(state: State, runner: SubMipRunner, options: Options, hint: Hint) -> None:
    """With fewer cores than ratios, the sub-MIPs take turns and share the time equally."""
    state.limits.lifting = False
    state.curtailed[:] = True
    waiting = deque(algorithm1.dives(hint, hint.on >= 0.5))
    while waiting or runner.pool.running:
        state.clock.check()
        while waiting and len(runner.pool.running) < options.cores:
            turns = -(-len(waiting) // options.cores)
            name, fixing = waiting.popleft()
            try:
                sub = submip.build(state, name, fixing, state.needed)
            except Infeasible:
                log.info("%s is infeasible", name)
                continue
            # The last turn ends a little early, so that its schedule can still be dispatched.
            runner.start(sub, "plain", options.gap, 0.95 * state.clock.left / turns, "scip")
        for finished in runner.collect(wait=min(state.clock.left, 0.1)):
            if finished.ending == "infeasible":
                log.info("%s is infeasible", finished.sub.name)
            elif finished.incomplete and finished.ending == "solved":
                waiting.append((finished.sub.name, finished.sub.fixing))  # now with its line rows
