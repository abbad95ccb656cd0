"""Egret's tight model with HiGHS on a pglib-uc file: egret_peer.py FILE GAP SECONDS.

Needs `pip install gridx-egret highspy`, in this environment or in another.
"""

import json
import sys

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs


def main() -> None:
    path, gap, seconds = sys.argv[1:]
    model = create_tight_unit_commitment_model(create_ModelData(path))
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit = float(gap), float(seconds)
    solver.config.load_solution = False
    result = solver.solve(model)
    cost, bound = result.best_feasible_objective, result.best_objective_bound
    status = "no_solution" if cost is None else "feasible"
    if result.termination_condition.name == "optimal":
        status = "optimal"
    print(json.dumps({"status": status, "objective": cost, "bound": bound}))


if __name__ == "__main__":
    main()
