"""The brancher: its samples, its agreement with strong branching, and its trees against SCIP's."""

import itertools
import logging
import math
import sys
import time
import zlib
from pathlib import Path

import numpy as np

from study_stages.labels import make_days
from study_stages.plan import Plan, stamp
from ucdive.bipartite.graph import COLUMN_FEATURES
from ucdive.branching.expert import Decision
from ucdive.branching.rule import include_rule, require_brancher
from ucdive.case.reader import read_case
from ucdive.case.records import Security
from ucdive.clock import Clock
from ucdive.days.folder import list_days
from ucdive.days.generate import Variation
from ucdive.model.mip import Mip
from ucdive.options import Options
from ucdive.train.brancher import agreement, train_brancher
from ucdive.train.decisions import collect_decisions, read_decisions
from ucdive.train.trees import sub_mips, tree_model

log = logging.getLogger("ucdive.study")

RULES = ("relpscost", "pscost", "neural")
GAP = 0.001


def run(plan: Plan) -> None:
    folders, model = sample(plan), plan.model("brancher")
    if not model.exists():
        train_brancher(folders, model, plan.branch_epochs)
    if plan.load("agreement").get("all", {}).get("model") != stamp(model):
        _agreements(plan, folders)
    for folder in folders:
        _trees(plan, folder)


def sample(plan: Plan) -> list[Path]:
    folders = []
    for base, days in plan.branching:
        name = base.split("/")[1]
        folders.append(plan.work / "branching" / name)
        variation = Variation(offers=0.15, shares=0.05, seed=zlib.crc32(name.encode()))
        make_days(base, folders[-1], days, plan.branching_hours, variation)
        options = Options(time_limit=plan.sample_seconds, jobs=plan.jobs)
        if collect_decisions(folders[-1], plan.samples, options):
            sys.exit(f"{folders[-1]}: some days could not be sampled")
    return folders


def _agreements(plan: Plan, folders: list[Path]) -> None:
    network, rng = require_brancher(plan.model("brancher")), np.random.default_rng(0)

    def fractionality(decision: Decision) -> np.ndarray:
        graph = decision.graph
        return -np.abs(graph.columns[graph.targets, COLUMN_FEATURES.index("sol_frac")] - 0.5)

    guessers = {
        "neural": lambda decision: network(decision.graph),
        "most fractional": fractionality,
        "random": lambda decision: rng.random(len(decision.scores)),
    }
    for name, chosen in {**{folder.name: [folder] for folder in folders}, "all": folders}.items():
        if test := read_decisions(chosen, "test"):
            row = {
                "train": len(read_decisions(chosen, "train")),
                "test": len(test),
                "candidates": float(np.mean([len(decision.scores) for decision in test])),
                "budget": [plan.sample_seconds, plan.branching_hours],
                "model": stamp(plan.model("brancher")),
            }
            for label, guess in guessers.items():
                row[label] = agreement(test, [guess(decision) for decision in test])
            plan.store("agreement", name, row)


def _trees(plan: Plan, folder: Path) -> None:
    setting = {"limit": plan.tree_seconds, "model": stamp(plan.model("brancher"))}
    for day in list_days(folder):
        if day.split != "test":
            continue
        rng = np.random.default_rng(day.date.toordinal())
        trees = sub_mips(read_case(day.path), Security(), Clock(math.inf), rng)
        for formulation, mip in itertools.islice(trees, 2):
            key = f"{folder.name} {day.date} {formulation}"
            if not setting.items() <= plan.load("trees").get(key, {}).items():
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
