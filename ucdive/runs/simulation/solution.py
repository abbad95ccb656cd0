"""The windows of a simulation as one ordinary solution file."""

from typing import Any

import numpy as np

from ucdive.files import PathLike
from ucdive.runs.simulation.plan import Plan
from ucdive.runs.simulation.store import Store
from ucdive.solution.file import solution_document, write_solution_document
from ucdive.solution.layout import BINDING, BLOCK
from ucdive.solution.record import SolveRecord


def write_joined_solution(plan: Plan, store: Store, path: PathLike, model: str) -> None:
    """It is "feasible" and has no bound, whatever the gaps of the windows."""
    settings = plan.settings
    whole: dict[str, Any] = {}
    cost = seconds = 0.0
    binding = []
    for span, stretch in plan.replay(store, plan.spans()):
        case, offset = stretch.case, span.first - settings.skipped_periods
        record = SolveRecord(
            "feasible",
            0,
            None,
            None,
            0,
            model,
            case,
            settings.security,
            stretch.schedule,
            stretch.prices,
        )
        document = solution_document(record)
        whole.setdefault(BLOCK, document.pop(BLOCK))
        binding += [b | {"Period": b["Period"] + offset} for b in document.pop(BINDING, ())]
        _place(document, whole, offset, settings.periods)
        cost, seconds = cost + stretch.cost, seconds + store.account(span.number).seconds
    whole[BLOCK] |= {"Objective ($)": cost, "Seconds": seconds}
    write_solution_document(whole | {BINDING: binding}, path)


def _place(part: dict[str, Any], whole: dict[str, Any], offset: int, periods: int) -> None:
    """Copy every series, however deep. One that only some days have is zero on the others."""
    for key, value in part.items():
        if isinstance(value, dict):
            _place(value, whole.setdefault(key, {}), offset, periods)
            continue
        if key not in whole:
            whole[key] = np.zeros(periods)
        whole[key][offset : offset + len(value)] = value
