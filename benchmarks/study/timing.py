"""Timed solves, each stored once. They need a quiet machine."""

import logging
import platform
from pathlib import Path

import ucdive
from benchmarks.study.plan import Plan, stamp
from ucdive.clock import Clock
from ucdive.options import Options
from ucdive.solver import Statistics, solve_case

log = logging.getLogger("ucdive.study")


def solve_once(plan: Plan, file: str, key: str, case: Path, seconds: float, **arguments) -> None:
    """Store a solve under `key`, unless one with the same budget and weights is there.

    `arguments` are fields of `Options`. A model file among them is given as a `Path`.
    """
    cores = Options(jobs=plan.jobs).cores
    models = [stamp(value) for value in arguments.values() if isinstance(value, Path)]
    setting = {"limit": seconds, "cores": cores, "models": models}
    if plan.holds(file, key, setting):
        return
    log.info("solving %s", key)
    fields = {name: str(x) if isinstance(x, Path) else x for name, x in arguments.items()}
    options, statistics = Options(time_limit=seconds, jobs=cores, **fields), Statistics()
    clock = Clock(seconds)  # started here, so that reading the case counts
    result = solve_case(ucdive.read(case), options, clock, statistics=statistics)
    outcome = {
        "machine": platform.machine(),
        "predictor": result.model,  # "lp" where the one asked for gave no prediction
        "cost": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "seconds": round(result.seconds, 2),
        "branchings": statistics.branchings,
        "history": [[x and round(x, 2) for x in point] for point in result.history],
    }
    plan.store(file, key, setting | outcome)
