"""Quantities as reasons state them."""

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.wording import spans

TOLERANCE = 1e-5  # MW; a smaller excess may be rounding, and is no certain conflict


def amount(value: float) -> str:
    """As in 1,250.5, with enough decimals to show a small excess."""
    return f"{value + 0.0:,.4f}".rstrip("0").rstrip(".")


def when(periods: Bools | np.bool_) -> str:
    return spans(np.flatnonzero(periods).tolist())


def also(periods: Bools) -> str:
    """The periods after the first, for a sentence that has spelt out only the first."""
    later = np.flatnonzero(periods)[1:].tolist()
    return f" (likewise in {spans(later)})" if later else ""
