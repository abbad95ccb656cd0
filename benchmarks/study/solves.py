"""The timed solves behind Tables II to IV and Figures 8 to 10. They need a quiet machine."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks.study.plan import SECURITY, Plan
from benchmarks.study.timing import solve_once
from ucdive.formats.folder import Day, list_days

T = TypeVar("T")


class Method(NamedTuple):
    diver: str  # a model that the study trains, or "none" for plain SCIP
    neural: bool = False


# These run as in the paper: its formulation, SCIP, and Algorithm 1 for a diver.
PUBLISHED = {
    "SCIP": Method("none"),
    "MB-GCN": Method("mb-gcn"),
    "PI-GCN": Method("pi-gcn"),
    "kNN": Method("knn"),
    "neural": Method("none", neural=True),
    "neural + MB-GCN": Method("mb-gcn", neural=True),
    "neural + PI-GCN": Method("pi-gcn", neural=True),
}
OURS = {"LP dive": {"model": "lp"}, "ucdive": {}}
# A short cell ends before SCIP leaves its root, so these also get the paper's time on one day.
LONG = ("SCIP", "neural")


def run(plan: Plan) -> None:
    test = [day for day in list_days(plan.folder) if day.split == "test"]
    chosen = np.random.default_rng(0).permutation(len(test))[: plan.test_days]
    days = [test[at] for at in sorted(chosen)]
    methods = {name: _arguments(plan, method) for name, method in PUBLISHED.items()} | OURS

    def solve(file: str, day: Day, name: str, seconds: float) -> None:
        key = f"{day.date} {name}"
        solve_once(plan, file, key, day.path, seconds, security=SECURITY, **methods[name])

    for day in days:
        for name in methods:
            solve("solves", day, name, plan.seconds)
    for name in LONG if plan.long_seconds > plan.seconds else ():
        solve("long", drawn(days), name, plan.long_seconds)


def drawn(days: Sequence[T]) -> T:
    """The day of Figures 8 to 10. The paper draws its instance 8."""
    return days[min(7, len(days) - 1)]


def _arguments(plan: Plan, method: Method) -> dict:
    search = {"model": "none"}
    if method.diver != "none":
        search = {"model": plan.trained(method.diver), "search": "paper"}
    rule = {"branching": plan.trained("brancher")} if method.neural else {}
    return {"formulation": "state-transition", "solver": "scip"} | search | rule
