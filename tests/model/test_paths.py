"""The dynamic program against enumeration."""

import itertools

import numpy as np
import pytest
from cases import random_document

from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.model.envelope import envelope
from ucdive.model.paths import PathCosts, Paths


def path_cost(units, limits, costs, g, on):
    if (limits.must_be_on[g] & ~on).any() or (limits.must_be_off[g] & on).any():
        return np.inf
    state, held = units.initial_status[g] > 0, abs(units.initial_status[g])
    total, started = costs.on[g, on].sum(), None
    for t, now in enumerate(on):
        if now == state:
            held += 1
            continue
        if now:
            if held < units.min_down[g] or not limits.may_start[g, t]:
                return np.inf
            category = max(np.count_nonzero(units.startup_delay[g] <= held) - 1, 0)
            total += costs.start[g, t] + units.startup_cost[g, category] - units.startup_cost[g, -1]
            started = t
        else:
            if held < units.min_up[g] or not limits.may_stop[g, t]:
                return np.inf
            total += costs.stop[g, t] + (costs.single[g, t - 1] if started == t - 1 else 0)
        state, held = now, 1
    return total


@pytest.mark.parametrize("seed", range(12))
def test_values_and_plans_are_those_of_enumeration(seed):
    units = parse_case(random_document(seed, units=5, periods=6, extras=True)).units
    limits, random = envelope(units), np.random.default_rng(seed)
    costs = PathCosts(*random.normal(0, 100, (4, 5, 6)))
    held_on, held_off = random.random((2, 5, 6)) < 0.08
    graph = Paths(units, limits).graph(costs, held_on, held_off)
    plans, values_if = graph.plans(), graph.values_if()
    patterns = np.array(list(itertools.product([False, True], repeat=6)))
    for g in range(5):
        value = np.array([path_cost(units, limits, costs, g, on) for on in patterns])
        value[((held_on[g] & ~patterns) | (held_off[g] & patterns)).any(axis=1)] = np.inf
        assert plans.value[g] == pytest.approx(value.min())
        for state, t in itertools.product((0, 1), range(6)):
            assert values_if[state, g, t] == pytest.approx(value[patterns[:, t] == state].min())
        if np.isfinite(value.min()):
            assert path_cost(units, limits, costs, g, plans.on[g]) == pytest.approx(value.min())
