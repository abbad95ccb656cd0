"""What the search solves, whichever formulation or file it came from."""

from dataclasses import dataclass

from scipy.sparse import csr_array

from ucdive.arrays import Floats, Ints
from ucdive.model.mip import Mip


@dataclass(frozen=True, eq=False)
class Problem:
    """A MIP without line limits, and the maps that let the search add them.

    Maps hold column numbers, with -1 where there is no such column.
    """

    mip: Mip
    on: Ints  # (G, T) commitment
    overflow: Ints  # (L, T); a limit without a column is hard
    # Net injection of bus b in period t: fixed_injection[b, t] + injection[t * B + b] @ x.
    injection: csr_array
    fixed_injection: Floats
