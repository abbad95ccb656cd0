"""A sparse mixed-integer program."""

from dataclasses import dataclass

from scipy.sparse import csr_array

from ucdive.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Mip:
    """Minimise cost @ x + offset with row_lower <= matrix @ x <= row_upper and x in its bounds."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats

    def admits(self, x: Floats, tolerance: float = 1e-6) -> bool:
        """Whether x obeys the rows and bounds."""
        activity = self.matrix @ x
        rows = (self.row_lower - tolerance <= activity) & (activity <= self.row_upper + tolerance)
        return bool(
            rows.all() and ((self.lower - tolerance <= x) & (x <= self.upper + tolerance)).all()
        )
