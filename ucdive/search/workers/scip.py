"""Handing arrays to SCIP."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Expr, ExprCons, Model, Variable
from pyscipopt.scip import Term

from ucdive.arrays import Floats
from ucdive.model.mip import Mip
from ucdive.search.workers.job import Ending, Job, Report

_ENDINGS: dict[str, Ending] = {
    "optimal": "solved",
    "gaplimit": "solved",
    "infeasible": "infeasible",
    "timelimit": "stopped",
}
_EVENTS = [
    SCIP_EVENTTYPE.BESTSOLFOUND,
    SCIP_EVENTTYPE.DUALBOUNDIMPROVED,
    SCIP_EVENTTYPE.NODEBRANCHED,
]


def load(mip: Mip) -> tuple[Model, list[Variable]]:
    model = Model()
    model.hideOutput()
    binary = mip.integer & (mip.lower >= 0) & (mip.upper <= 1)
    kinds = np.where(binary, "B", np.where(mip.integer, "I", "C")).tolist()
    columns = zip(kinds, _sides(mip.lower), _sides(mip.upper), mip.cost.tolist(), strict=True)
    variables = [model.addVar(vtype=k, lb=low, ub=high, obj=cost) for k, low, high, cost in columns]
    model.addObjoffset(mip.offset)
    terms = np.empty(len(variables), object)
    for column, variable in enumerate(variables):
        terms[column] = Term(variable)
    entries = list(zip(terms[mip.matrix.indices].tolist(), mip.matrix.data.tolist(), strict=True))
    starts = mip.matrix.indptr.tolist()
    for row, sides in enumerate(zip(_sides(mip.row_lower), _sides(mip.row_upper), strict=True)):
        if sides != (None, None):
            model.addCons(ExprCons(Expr(dict(entries[starts[row] : starts[row + 1]])), *sides))
    return model, variables


def solve(job: Job, report: Callable[[Report], None]) -> Report:
    began = time.monotonic()
    model, variables = load(job.mip)
    model.setParam("limits/time", min(max(job.seconds - (time.monotonic() - began), 0.01), 1e9))
    model.setParam("limits/gap", job.gap)
    model.setParam("misc/catchctrlc", False)
    if job.purpose != "plain":
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setParam("misc/usesymmetry", 0)
        model.setParam("separating/maxroundsroot", 10)
    if job.branching != "relpscost":
        from ucdive.learn.mbgcn.branching.rule import include_rule

        include_rule(model, job.branching, lambda text: report(Report(warning=text)))
    if job.start is not None:
        start = model.createSol()
        for variable, value in zip(variables, job.start.tolist(), strict=True):
            model.setSolVal(start, variable, value)
        model.addSol(start)
    told, branchings, counted_at = -np.inf, 0, -np.inf

    def best() -> Floats:
        solution = model.getBestSol()
        return np.array([model.getSolVal(solution, variable) for variable in variables])

    def dual_bound() -> float | None:
        bound = float(model.getDualbound())
        return None if model.isInfinity(abs(bound)) else bound

    def on_event(_: Model, event: Any) -> None:
        nonlocal told, branchings, counted_at
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            report(Report(x=best()))
        elif event.getType() == SCIP_EVENTTYPE.NODEBRANCHED:
            branchings += 1
            if time.monotonic() > counted_at + 1:  # a job that is killed sends no last report
                report(Report(branchings=branchings))
                branchings, counted_at = 0, time.monotonic()
        elif (bound := dual_bound()) is not None and bound - told > 1e-6 * abs(bound):
            told = bound
            report(Report(bound=bound))

    model.attachEventHandlerCallback(on_event, _EVENTS)
    model.optimizeNogil()
    ending = _ENDINGS.get(model.getStatus(), "failed")
    if ending in ("failed", "infeasible"):
        return Report(ending=ending, error=model.getStatus(), branchings=branchings)
    x = best() if model.getNSols() else None
    return Report(x, dual_bound(), ending, branchings=branchings)


def _sides(bounds: Floats) -> list[float | None]:
    return [None if abs(bound) == np.inf else bound for bound in bounds.tolist()]
