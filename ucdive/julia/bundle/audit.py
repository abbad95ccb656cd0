"""Checking a point against a model as its file states it."""

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.check.verdict import Violation
from ucdive.julia.bundle.names import NamedMip

_ABSOLUTE = 1e-4
_RELATIVE = 1e-6
_INTEGRALITY = 1e-5
_LISTED = 20


def broken_rules(model: NamedMip, x: Floats) -> list[Violation]:
    """Every comparison is written so that NaN fails it."""
    mip = model.mip
    activity = mip.matrix @ x
    # A row of small coefficients gets a tolerance to match, down to the solvers' own.
    size = np.clip(abs(mip.matrix) @ np.ones(len(x)), 0.01, 1)
    return [
        *_outside("row", model.rows, activity, mip.row_lower, mip.row_upper, _ABSOLUTE * size),
        *_outside("column", model.columns, x, mip.lower, mip.upper, _ABSOLUTE),
        *(
            Violation("integrality", name, None, f"Column {name} is {x[k]:.9g}, not an integer.")
            for k, name in _first(
                mip.integer & ~(np.abs(x - np.round(x)) <= _INTEGRALITY), model.columns
            )
        ),
    ]


def _outside(
    kind: str, names: list[str], value: Floats, low: Floats, high: Floats, slack: Floats | float
) -> list[Violation]:
    slack = slack + _RELATIVE * np.abs(value)
    inside = np.isfinite(value) & (value >= low - slack) & (value <= high + slack)
    return [
        Violation(
            f"model {kind}",
            name,
            None,
            f"The model's {kind} {name} is {value[k]:.9g}, outside [{low[k]:.9g}, {high[k]:.9g}].",
        )
        for k, name in _first(~inside, names)
    ]


def _first(broken: Bools, names: list[str]) -> list[tuple[int, str]]:
    return [(k, names[k]) for k in np.flatnonzero(broken)[:_LISTED].tolist()]
