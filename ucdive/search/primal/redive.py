"""Diving again on a few units, with all others as the best schedule has them.

A dive cannot take back an early rounding that a later one has to pay for. Freeing a few units that
compete for the same lines, over the whole horizon, undoes such a pair. The LP can
bring in any limit and any output, which a sub-MIP cannot.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ucdive.search.effort import Effort
from ucdive.search.primal import tuning
from ucdive.search.primal.neighbourhoods import Neighbourhoods
from ucdive.search.primal.rounding import Dive
from ucdive.search.relaxation.lp import LpFailure
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing


class Redives:
    def __init__(self, neighbourhoods: Neighbourhoods, lp: RestrictedLp, seconds: float) -> None:
        """One dive may take `seconds`. The root's LP has met most limits and outputs already."""
        self.neighbourhoods, self.state, self.lp = neighbourhoods, neighbourhoods.state, lp
        self.seconds, self.effort = seconds, Effort()
        self._units = tuning.REDIVE_UNITS

    def step(self, between: Callable[[], None]) -> None:
        state, incumbent = self.state, self.state.incumbent
        assert incumbent.best
        plan, cost = state.commitment(incumbent.best.x) > 0.5, incumbent.cost
        free, lp = self.neighbourhoods.rivals(plan, int(self._units))[:, None], self.lp
        lp.release(free | np.where(plan, lp.guess.off, lp.guess.on))
        node, began = Fixing.of(plan, ~free & ~lp.guess.held), state.clock.elapsed
        worth = 0.02 * max(incumbent.gap * abs(cost), cost - incumbent.bound)
        with suppress(Infeasible, LpFailure):
            point = lp.settle(node, 5 * worth / max(abs(cost), 1e-9), cost - worth)
            if point.objective < cost - worth:
                Dive(lp, node, point, local=True).run(between, "dive again", self.seconds)
        if incumbent.cost >= cost:
            quick = state.clock.elapsed - began < 0.2 * self.seconds
            self._units = float(np.clip(self._units * (1.25 if quick else 0.8), 3, len(plan)))
