"""Telling a model whose cost can fall without limit, which only a user's own columns can cause."""

import highspy
import numpy as np

from ucdive.errors import InputError
from ucdive.julia.bundle.columns import gate_overflow
from ucdive.julia.bundle.store import Bundle
from ucdive.model.mip import Mip
from ucdive.search.workers.highs import load

_SECONDS = 10.0


class Unbounded(InputError):
    """The model has no optimum: if it has a solution at all, it has ever cheaper ones."""


def require_bounded(bundle: Bundle) -> None:
    """Look for a direction that lowers the cost and never meets a row, a bound or a line limit."""
    mip, case = bundle.model.mip, bundle.case
    lower, upper = -1.0 * np.isinf(mip.lower), 1.0 * np.isinf(mip.upper)
    limits = case.lines.normal_limit, case.lines.emergency_limit, case.lines.angle_flows
    if len(case.interfaces) or any(np.isfinite(limit).any() for limit in limits):
        net, overflow = bundle.columns["net_injection"], gate_overflow(bundle.columns)
        lower[net] = upper[net] = lower[overflow[overflow >= 0]] = 0
    if not (np.minimum(mip.cost * lower, mip.cost * upper) < 0).any():
        return
    sides = (np.where(np.isinf(side), side, 0) for side in (mip.row_lower, mip.row_upper))
    highs = load(Mip(mip.cost, 0.0, lower, upper, mip.integer, mip.matrix, *sides), relax=True)
    highs.setOptionValue("time_limit", _SECONDS)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return
    gain = mip.cost * np.array(highs.getSolution().col_value)
    if gain.sum() < -1e-6 * max(np.abs(gain).max(), 1):
        name = bundle.model.columns[gain.argmin()]
        raise Unbounded(
            f"{case.source}: the model is unbounded: nothing stops column {name} from "
            "lowering the cost for ever; give it a bound"
        )
