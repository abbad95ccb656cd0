"""A result as pandas frames."""

import numpy as np
import pandas as pd

from ucdive.case.frames import by_period, period_index
from ucdive.errors import InputError
from ucdive.solution.accounts import costs
from ucdive.solution.file import binding_records
from ucdive.solution.layout import BINDING
from ucdive.solution.record import SolveRecord
from ucdive.solution.tables import named_table

COSTS = "Costs ($)"


def result_frame(result: SolveRecord, key: str, reserve: str | None) -> pd.DataFrame:
    if result.schedule is None:
        raise InputError(f"there is no schedule ({result.status})")
    if key == COSTS and reserve is None:
        parts = vars(costs(result.case, result.schedule))
        totals = [part.reshape(-1, result.case.periods).sum(axis=0) for part in parts.values()]
        return by_period(result.case, tuple(parts), np.array(totals) + 0.0)
    if key == BINDING and reserve is None:
        return _binding(result)
    try:
        return by_period(result.case, *named_table(result, key, reserve))
    except InputError as error:
        if reserve is not None:
            raise
        raise InputError(f"{error}, {COSTS}, {BINDING}") from None


def _binding(result: SolveRecord) -> pd.DataFrame:
    if result.prices is None:
        raise InputError("this result has no prices, so its binding limits are not known")
    case = result.case
    columns = ["Period", "Kind", "Line", "Outage", "Flow (MW)", "Price ($/MWh)"]
    records = [{"Kind": "line"} | entry for entry in binding_records(case, result.prices.binding)]
    frame = pd.DataFrame(records, columns=columns).astype({"Period": int})
    if case.start is not None:
        frame.insert(0, "Time", period_index(case)[frame["Period"] - 1])
    return frame
