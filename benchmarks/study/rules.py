"""Branching rules on held-out cases: in sub-MIPs, and in whole solves. It needs a quiet machine."""

import itertools
import logging
import math
import sys
import time
from pathlib import Path

import numpy as np

import ucdive
from benchmarks.study.plan import Plan, instance, stamp
from benchmarks.study.timing import solve_once
from ucdive.case.records import Security
from ucdive.clock import Clock
from ucdive.formats.folder import Day, list_days
from ucdive.learn.mbgcn.branching.rule import include_rule
from ucdive.learn.mbgcn.branching.trees import sub_mips, tree_model
from ucdive.model.mip import Mip

log = logging.getLogger("ucdive.study")

RULES = ("relpscost", "pscost", "neural")
GAP = 0.001


def run(plan: Plan) -> None:
    # These decide the default. A learned rule also moves the MIPs from HiGHS to SCIP.
    commands = {
        "default": {},
        "scip": {"solver": "scip"},
        "neural": {"branching": plan.trained("brancher")},
    }

    def solve(file: str, name: str, case: Path, seconds: float) -> None:
        for command, arguments in commands.items():
            solve_once(plan, file, f"{name} {command}", case, seconds, **arguments)

    for folder in plan.branching_folders:
        for day in (day for day in list_days(folder) if day.split == "test"):
            _trees(plan, day, f"{folder.name} {day.date}")
            solve("whole", f"{folder.name} {day.date}", day.path, plan.tree_seconds)
    for name in plan.cases:
        solve("public", name, instance(name), plan.case_seconds)


def _trees(plan: Plan, day: Day, name: str) -> None:
    setting = {"limit": plan.tree_seconds, "model": stamp(plan.model("brancher"))}
    rng = np.random.default_rng(day.date.toordinal())
    trees = sub_mips(ucdive.read(day.path), Security(), Clock(math.inf), rng)
    for formulation, mip in itertools.islice(trees, 2):
        key = f"{name} {formulation}"
        if not plan.holds("trees", key, setting):
            runs = {rule: _grow(plan, mip, rule) for rule in RULES}
            plan.store("trees", key, setting | runs)
            log.info("%s: nodes %s", key, {rule: runs[rule]["nodes"] for rule in RULES})


def _grow(plan: Plan, mip: Mip, name: str) -> dict:
    model, rule = tree_model(mip, plan.tree_seconds), None
    model.setParam("limits/gap", GAP)
    failures: list[str] = []
    if name == "neural":
        rule = include_rule(model, plan.model("brancher"), failures.append)
    else:
        model.setParam(f"branching/{name}/priority", 10**6)
    began = time.process_time()
    model.optimizeNogil()
    if failures:
        sys.exit(failures[0])
    return {
        "solved": model.getStatus() != "timelimit",
        "nodes": model.getNTotalNodes(),
        "seconds": round(time.process_time() - began, 3),
        "gap": round(model.getGap(), 6) if model.getNSols() else None,
        **({"decisions": rule.decisions, "deciding": round(rule.seconds, 3)} if rule else {}),
    }
