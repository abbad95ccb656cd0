import time

import numpy as np
import pytest
from cases import random_document

import ucdive
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.model.tight import build_tight
from ucdive.options import Options
from ucdive.search.workers.job import Job, Report, trusted
from ucdive.search.workers.pool import WorkerPool
from ucdive.search.workspace import Workspace
from ucdive.solver import solve_case


@pytest.mark.parametrize("ending", [None, "solved", "infeasible", "stopped"])
def test_nothing_that_a_solver_claims_after_its_deadline_counts(ending):
    x = np.ones(2)
    report = trusted(Report(x, 5.0, ending), late=True)
    assert report.bound is None
    assert report.ending == (ending and "stopped")
    assert report.x is x


def test_before_the_deadline_only_a_stopped_solvers_last_bound_is_dropped():
    assert trusted(Report(bound=5.0), late=False).bound == 5
    assert trusted(Report(bound=5.0, ending="solved"), late=False).bound == 5
    assert trusted(Report(bound=5.0, ending="stopped"), late=False).bound is None


def last_report(pool):
    while True:
        for _, report in pool.reports(1):
            if report.ending:
                return report


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_worker_whose_time_is_up_gives_no_bound(solver):
    mip, pool = build_tight(parse_case(random_document(0))).problem.mip, WorkerPool()
    try:
        pool.submit(Job(mip, solver, 0, 1e-9), "hasty")
        hasty = last_report(pool)
        pool.submit(Job(mip, solver, 0, 60), "paused")
        pool.pause("paused", paused=True)
        time.sleep(0.05)
        pool.pause("paused", paused=False)
        patient = last_report(pool)
    finally:
        pool.close()
    assert (hasty.ending, hasty.bound) == ("stopped", None)
    assert patient.ending == "solved"
    assert patient.bound == pytest.approx(mip.offset + mip.cost @ patient.x)


def test_a_workspace_keeps_the_factors_of_the_same_grid_only():
    documents = [random_document(seed, buses=5) for seed in (0, 0, 1)]
    for line in documents[1]["Transmission lines"].values():
        if "Normal flow limit (MW)" in line:
            line["Normal flow limit (MW)"] = 35
    cases, options = [parse_case(document) for document in documents], Options("lp", gap=0, jobs=1)
    with Workspace() as space:
        factors = [space.grid(case, options.security).topologies[0] for case in cases]
        costs = [solve_case(case, options, workspace=space).objective for case in cases]
    assert factors[0] is factors[1] is not factors[2]
    assert costs == pytest.approx([ucdive.solve(case, gap=0, jobs=1).objective for case in cases])
