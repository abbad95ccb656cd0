"""Every cut and every lifted limit holds for schedules that pay penalties, too."""

import numpy as np
import pytest
from wide_cases import wide_document

from ucdive.case.records import Security
from ucdive.clock import Clock
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.model.grid import Grid
from ucdive.model.tight import build_tight
from ucdive.search.incumbent import Incumbent
from ucdive.search.primal.dispatch import dispatch_plan
from ucdive.search.primal.repair import repair
from ucdive.search.relaxation.delivery import delivery_cuts
from ucdive.search.relaxation.pricer import Restriction
from ucdive.search.relaxation.reduce import Infeasible
from ucdive.search.relaxation.restricted import RestrictedLp
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State


def weak_grid(seed, parts):
    document = wide_document(seed, parts, units=5, periods=4, buses=5)
    for line in document["Transmission lines"].values():
        for key in ("Normal flow limit (MW)", "Emergency flow limit (MW)"):
            if key in line:
                line[key] = (0.6 * np.array(line[key])).tolist()
    case = parse_case(document)
    grid, incumbent = Grid(case, Security()), Incumbent(Clock(60), 0)
    return State(build_tight(case).problem, case.units, grid, incumbent)


def random_schedule(state):
    state.incumbent.candidates = []
    dispatch_plan(
        state, state.paths.nearest(state.random.random(state.problem.on.shape) * 1.6), None, ""
    )
    return state.incumbent.best


@pytest.mark.parametrize(
    "parts",
    [
        ["negative prices", "inflow"],
        ["hard limits", "surplus"],
        ["links", "phase shifts", "interfaces"],
    ],
)
def test_no_cut_excludes_a_schedule(parts):
    checked = 0
    for seed in range(10):
        state = weak_grid(seed, parts)
        everything = Fixing.none(state.problem)
        try:
            point = RestrictedLp(state, Restriction(everything), None).settle(everything, 0)
        except Infeasible:
            continue
        cuts = delivery_cuts(state.limits, point, state.clock)
        assert (cuts.matrix @ point.x < cuts.lower).all()
        for _ in range(8 * bool(len(cuts))):
            if schedule := random_schedule(state):
                assert (cuts.matrix @ schedule.x >= cuts.lower - 1e-6).all()
                assert state.limits.slack(schedule.x).min() > -1e-4
                checked += len(cuts)
    assert checked > 10


def test_a_repair_mends_random_schedules():
    gains = []
    for seed in range(6):
        state = weak_grid(seed, ["inflow"])
        if schedule := random_schedule(state):
            repair(state, None, lambda: None)
            assert state.problem.mip.admits(state.incumbent.best.x, 1e-5)
            gains.append(schedule.cost - state.incumbent.cost)
    assert min(gains) >= 0
    assert np.count_nonzero(gains) >= 3


def test_a_dispatch_past_its_deadline_gives_up_and_the_search_goes_on():
    state = weak_grid(0, ["surplus"])
    plan = state.paths.nearest(np.ones(state.problem.on.shape))
    dispatch_plan(state, plan, None, "", deadline=0)
    assert state.incumbent.best is None
    dispatch_plan(state := weak_grid(0, ["surplus"]), plan, None, "")
    assert state.incumbent.best is not None
