"""The solution file: UnitCommitment.jl 0.4's keys, prices, and a block of our own."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import orjson

from ucdive import __version__
from ucdive.arrays import Bools, Floats
from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike, write_packed
from ucdive.solution.accounts import derive
from ucdive.solution.layout import (
    ALREADY_USED,
    BINDING,
    BLOCK,
    DECISIONS,
    DERIVED,
    FLEXIRAMP,
    PRICES,
    VERSION,
    gates,
    initial_hours,
    reserve_keys,
)
from ucdive.solution.record import SolveRecord
from ucdive.solution.schedule import BindingLimits, Schedule
from ucdive.solution.stored import Solution, StoredSolution

_DIGITS = 8  # drops the solver's noise; thousands of rounded outputs still balance
# As in UnitCommitment.jl, a file omits what a case lacks, except for keys of reserves.
_ALWAYS = (
    "Spinning reserve shortfall (MW)",
    "Spinning reserve price ($/MWh)",
    "Up-flexiramp shortfall (MW)",
    "Down-flexiramp shortfall (MW)",
)


def write_solution(result: SolveRecord, path: PathLike) -> None:
    """Write JSON with one series to a line, gzipped if the name ends in .gz."""
    if result.schedule is None:
        raise InputError(f"{path}: cannot write: there is no schedule ({result.status})")
    write_solution_document(solution_document(result), path)


def write_solution_document(document: dict[str, Any], path: PathLike) -> None:
    write_packed(path, _dump(document, b"") + b"\n", level=1)


def read_schedule(case: Case, solution: Solution) -> Schedule:
    """The schedule in a solution file or document, unchecked."""
    return StoredSolution(case, solution).schedule()


def solution_document(result: SolveRecord) -> dict[str, Any]:
    """The file's content for a result with a schedule. Its series are NumPy arrays."""
    case, schedule, prices = result.case, result.schedule, result.prices
    assert schedule is not None
    document: dict[str, Any] = {BLOCK: _block(result)}
    sources = [(DECISIONS, schedule), (DERIVED, derive(case, schedule)), (PRICES, prices)]
    for layout, record in sources:
        for series in layout:
            if record is not None and (series.applies(case) or series.key in _ALWAYS):
                document[series.key] = _rows(series.names(case), getattr(record, series.field))

    def provided(eligible: Bools, values: Floats) -> dict[str, np.ndarray]:
        return _rows(list(compress(case.units.names, eligible)), values[eligible])

    reserves, flexiramp = case.reserves, case.flexiramp
    for key, products in reserve_keys(case).items():
        document[key] = {
            reserves.names[r]: provided(reserves.eligible[r], schedule.reserve[r])
            for r in np.flatnonzero(products)
        }
    for series in FLEXIRAMP:
        document[series.key] = {
            name: provided(eligible, getattr(schedule, series.field))
            for name, eligible in zip(flexiramp.names, flexiramp.eligible, strict=True)
        }
    if prices is not None:
        document[BINDING] = binding_records(case, prices.binding)
    return document


def binding_records(case: Case, binding: BindingLimits) -> list[dict[str, Any]]:
    kinds, names = zip(*gates(case), strict=True) if len(binding.line) else ((), ())
    return [
        {
            "Line": names[binding.line[k]],
            **({} if kinds[binding.line[k]] == "line" else {"Kind": kinds[binding.line[k]]}),
            "Outage": names[binding.outage[k]] if binding.outage[k] >= 0 else None,
            "Period": int(binding.period[k]) + 1,
            "Flow (MW)": round(float(binding.flow[k]), _DIGITS),
            "Price ($/MWh)": round(float(binding.price[k]), _DIGITS),
        }
        for k in np.lexsort((binding.outage, binding.line, binding.period))
    ]


def rounded(values: np.ndarray) -> np.ndarray:
    """Adding zero turns -0.0 into 0.0."""
    return np.ascontiguousarray(values, dtype=float).round(_DIGITS) + 0.0


def _block(result: SolveRecord) -> dict[str, Any]:
    case, security = result.case, result.security
    used = dict(zip(case.energy_limits.names, case.energy_limits.used.tolist(), strict=True))
    return {
        "Format version": VERSION,
        "Written by": f"ucdive {__version__}",
        "Status": result.status,
        "Objective ($)": result.objective,
        "Bound ($)": result.bound,
        "Gap": result.gap,
        "Seconds": result.seconds,
        "Model": result.model,
        "Security": {
            "Contingencies": bool(security.contingencies),
            "PTDF cutoff": security.ptdf_cutoff,
            "LODF cutoff": security.lodf_cutoff,
        },
        "History": [
            {"Seconds": seconds, "Cost ($)": cost, "Bound ($)": bound}
            for seconds, cost, bound in result.history
        ],
        "Time step (min)": case.step_minutes,
        "Initial status (h)": initial_hours(case),
        **({ALREADY_USED: used} if used else {}),
    }


def _rows(names: Sequence[str], values: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(names, rounded(values), strict=True))


def _dump(value: Any, indent: bytes) -> bytes:
    inner = indent + b"  "
    if isinstance(value, dict) and value:
        items = [orjson.dumps(key) + b": " + _dump(item, inner) for key, item in value.items()]
        return b"{\n" + inner + (b",\n" + inner).join(items) + b"\n" + indent + b"}"
    if isinstance(value, list) and value:
        items = [orjson.dumps(item, option=orjson.OPT_SERIALIZE_NUMPY) for item in value]
        return b"[\n" + inner + (b",\n" + inner).join(items) + b"\n" + indent + b"]"
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
