"""Handing arrays to HiGHS."""

from collections.abc import Callable

import highspy
import numpy as np

from ucdive.model.mip import Mip
from ucdive.search.workers.job import Ending, Job, Report

_Status = highspy.HighsModelStatus
_ENDINGS: dict[highspy.HighsModelStatus, Ending] = {
    _Status.kOptimal: "solved",
    _Status.kInfeasible: "infeasible",
    _Status.kTimeLimit: "stopped",
}


def load(mip: Mip, *, relax: bool) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    matrix = mip.matrix
    highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        mip.offset,
        mip.cost,
        mip.lower,
        mip.upper,
        mip.row_lower,
        mip.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        (mip.integer & (not relax)).astype(np.int32),
    )
    if not matrix.shape[1]:  # HiGHS does not look at the rows of a model without columns
        highs.addVar(0, 0)
    return highs


def solve(job: Job, report: Callable[[Report], None]) -> Report:
    highs = load(job.mip, relax=False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("time_limit", job.seconds)
    highs.setOptionValue("mip_rel_gap", job.gap)
    highs.setOptionValue("mip_abs_gap", 1e-7)
    if job.purpose != "plain":
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        highs.setOptionValue("mip_detect_symmetry", False)
    if job.purpose == "schedule":
        # A neighbourhood is itself such a heuristic, and gains more from nodes than from care.
        highs.setOptionValue("mip_heuristic_run_root_reduced_cost", False)
        highs.setOptionValue("mip_heuristic_run_rens", job.start is None)
        highs.setOptionValue("mip_allow_restart", False)
        highs.setOptionValue("mip_pscost_minreliable", 1)
    if job.start is not None:
        start = highspy.HighsSolution()
        start.col_value = job.start
        highs.setSolution(start)
    told = -np.inf

    def on_solution(event: highspy.HighsCallbackEvent) -> None:
        report(Report(x=np.array(event.data_out.mip_solution)))

    def on_progress(event: highspy.HighsCallbackEvent) -> None:
        nonlocal told
        bound = event.data_out.mip_dual_bound
        if np.isfinite(bound) and bound - told > 1e-6 * abs(bound):
            told = bound
            report(Report(bound=bound))

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_progress)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    ending = _ENDINGS.get(status, "failed")
    if ending in ("failed", "infeasible"):
        return Report(ending=ending, error=highs.modelStatusToString(status))
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    x = np.array(highs.getSolution().col_value)[: len(job.mip.cost)] if found else None
    if job.mip.integer.any():
        return Report(x, info.mip_dual_bound, ending)
    return Report(x, info.objective_function_value if ending == "solved" else None, ending)
