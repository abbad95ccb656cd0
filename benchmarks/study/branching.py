"""The brancher: its samples, its training and its agreement with strong branching."""

import sys
import zlib

import numpy as np

from benchmarks.study.labels import make_days
from benchmarks.study.plan import Plan, stamp
from ucdive.learn.data.generate import Variation
from ucdive.learn.mbgcn.branching.decisions import collect_decisions, read_decisions
from ucdive.learn.mbgcn.branching.expert import Decision
from ucdive.learn.mbgcn.branching.rule import require_brancher
from ucdive.learn.mbgcn.branching.training import agreement, train_brancher
from ucdive.learn.mbgcn.graph import COLUMN_FEATURES
from ucdive.options import Options


def run(plan: Plan) -> None:
    _sample(plan)
    if not (model := plan.model("brancher")).exists():
        train_brancher(plan.branching_folders, model, plan.branch_epochs)
    if not plan.holds("agreement", "all", {"model": stamp(model)}):
        _agreements(plan)


def _sample(plan: Plan) -> None:
    for source, folder in zip(plan.branching, plan.branching_folders, strict=True):
        variation = Variation(offers=0.15, shares=0.05, seed=zlib.crc32(folder.name.encode()))
        make_days(source.base, folder, source.days, plan.branching_hours, variation)
        options = Options(time_limit=plan.sample_seconds, jobs=plan.jobs)
        if collect_decisions(folder, plan.samples, options):
            sys.exit(f"{folder}: some days could not be sampled")


def _agreements(plan: Plan) -> None:
    network, rng = require_brancher(plan.model("brancher")), np.random.default_rng(0)

    def fractionality(decision: Decision) -> np.ndarray:
        graph = decision.graph
        return -np.abs(graph.columns[graph.targets, COLUMN_FEATURES.index("sol_frac")] - 0.5)

    guessers = {
        "neural": lambda decision: network(decision.graph),
        "most fractional": fractionality,
        "random": lambda decision: rng.random(len(decision.scores)),
    }
    folders = plan.branching_folders
    trained_on = {folder.name: len(read_decisions([folder], "train")) for folder in folders}
    tests = {folder.name: read_decisions([folder], "test") for folder in folders}
    trained_on["all"] = sum(trained_on.values())
    tests["all"] = [decision for test in tests.values() for decision in test]
    for name, test in tests.items():
        if test:
            row = {
                "train": trained_on[name],
                "test": len(test),
                "candidates": float(np.mean([len(decision.scores) for decision in test])),
                "budget": [plan.sample_seconds, plan.branching_hours],
                "model": stamp(plan.model("brancher")),
            }
            for label, guess in guessers.items():
                row[label] = agreement(test, [guess(decision) for decision in test])
            plan.store("agreement", name, row)
