"""The timed solves behind Tables II to IV and Figures 8 to 10. They need a quiet machine."""

import logging
import platform
import sys
from typing import NamedTuple

import numpy as np

import ucdive
from study_stages.plan import Plan, stamp
from ucdive.days.folder import list_days
from ucdive.options import Options

log = logging.getLogger("ucdive.study")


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


def run(plan: Plan) -> None:
    test = [day for day in list_days(plan.folder) if day.split == "test"]
    chosen = np.random.default_rng(0).permutation(len(test))[: plan.test_days]
    cores = Options(jobs=plan.jobs).cores
    methods = {name: _arguments(plan, method) for name, method in PUBLISHED.items()}
    methods |= {name: (arguments, []) for name, arguments in OURS.items()}
    for day in (test[at] for at in sorted(chosen)):
        for name, (arguments, models) in methods.items():
            key, setting = f"{day.date} {name}", {"limit": plan.seconds, "cores": cores}
            setting |= {"models": models}
            if setting.items() <= plan.load("solves").get(key, {}).items():
                continue
            log.info("solving %s", key)
            result = ucdive.solve(
                day.path, time_limit=plan.seconds, jobs=cores, contingencies=False, **arguments
            )
            outcome = {
                "machine": platform.machine(),
                "predictor": result.model,  # "lp" where the one asked for gave no prediction
                "cost": result.objective,
                "gap": result.gap,
                "seconds": round(result.seconds, 2),
                "history": [[x and round(x, 2) for x in point] for point in result.history],
            }
            plan.store("solves", key, setting | outcome)


def _arguments(plan: Plan, method: Method) -> tuple[dict, list[str]]:
    """The arguments of `ucdive.solve`, and the stamps of the models among them."""
    files = {}
    if method.diver != "none":
        files["model"] = plan.model(method.diver)
    if method.neural:
        files["branching"] = plan.model("brancher")
    for path in files.values():
        if not path.exists():
            sys.exit(f"{path} is missing; run the stages training and branching with these flags")
    search = {"model": "none"} if method.diver == "none" else {"search": "paper"}
    arguments = {"formulation": "state-transition", "solver": "scip"} | search | files
    return arguments, [stamp(path) for path in files.values()]
