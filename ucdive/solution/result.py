"""What `ucdive.solve` returns."""

from dataclasses import dataclass

from ucdive.files import PathLike
from ucdive.solution.file import write_solution
from ucdive.solution.record import SolveRecord, Table
from ucdive.solution.tables import named_table, write_tables


@dataclass(frozen=True, eq=False)
class Result(SolveRecord):
    """How a solve ended, and its checked schedule if it has one."""

    def write(self, path: PathLike) -> None:
        """Write the solution file, gzipped if the name ends in .gz."""
        write_solution(self, path)

    def write_csv(self, folder: PathLike) -> None:
        """Write the schedule and prices as tidy CSV files, making the folder if need be."""
        write_tables(self, folder)

    def table(self, key: str, *, reserve: str | None = None) -> Table:
        """The names and values under a key of the solution file, such as "Is on".

        "Spinning reserve (MW)" is each unit's total, unless `reserve` names one product.
        """
        return named_table(self, key, reserve)
