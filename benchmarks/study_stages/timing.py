"""Timed solves, each stored once. They need a quiet machine."""

import logging
import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import ucdive
from study_stages.plan import Plan, stamp
from ucdive.options import Options

log = logging.getLogger("ucdive.study")


@contextmanager
def overhearing(logger: str, phrase: str, hear: Callable[..., None]) -> Iterator[None]:
    """Call `hear` with the arguments of each log message that holds the phrase."""

    def keep(record: logging.LogRecord) -> bool:
        if phrase in str(record.msg):
            hear(*record.args)
        return record.levelno >= shown

    source = logging.getLogger(logger)
    level, shown = source.level, source.getEffectiveLevel()
    source.setLevel(logging.DEBUG)
    source.addFilter(keep)
    try:
        yield
    finally:
        source.removeFilter(keep)
        source.setLevel(level)


def solve_once(plan: Plan, file: str, key: str, case: Path, seconds: float, **arguments) -> None:
    """Store a solve under `key`, unless one with the same budget and weights is there."""
    cores = Options(jobs=plan.jobs).cores
    models = [stamp(value) for value in arguments.values() if isinstance(value, Path)]
    setting = {"limit": seconds, "cores": cores, "models": models}
    if plan.holds(file, key, setting):
        return
    log.info("solving %s", key)
    branchings: list[int] = []
    with overhearing("ucdive.solver", "SCIP branched", branchings.append):
        result = ucdive.solve(case, time_limit=seconds, jobs=cores, **arguments)
    outcome = {
        "machine": platform.machine(),
        "predictor": result.model,  # "lp" where the one asked for gave no prediction
        "cost": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "seconds": round(result.seconds, 2),
        "branchings": branchings[0],
        "history": [[x and round(x, 2) for x in point] for point in result.history],
    }
    plan.store(file, key, setting | outcome)
