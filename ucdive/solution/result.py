"""What `ucdive.solve` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ucdive.case.wording import counted
from ucdive.files import PathLike
from ucdive.solution.file import write_solution
from ucdive.solution.record import SolveRecord, Table
from ucdive.solution.slack import slack_energy, used_slacks
from ucdive.solution.tables import named_table, write_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Result(SolveRecord):
    """How a solve ended, and its checked schedule if it has one.

    A valid schedule may break a rule that the case prices, so look at `curtailment_mwh` and its
    siblings as well as the status. Without a schedule they are 0, and the methods raise
    `InputError`.
    """

    @property
    def curtailment_mwh(self) -> float:
        """Load that is not served, over the horizon."""
        return slack_energy(self.case, self.schedule).curtailment_mwh

    @property
    def overflow_mwh(self) -> float:
        """Flow above the limits, over the horizon."""
        return slack_energy(self.case, self.schedule).overflow_mwh

    @property
    def shortfall_mwh(self) -> float:
        """Reserve that is required but not held, over the horizon."""
        return slack_energy(self.case, self.schedule).shortfall_mwh

    @property
    def surplus_mwh(self) -> float:
        """Power that no load takes, over the horizon."""
        return slack_energy(self.case, self.schedule).surplus_mwh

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

    def frame(self, key: str, *, reserve: str | None = None) -> "DataFrame":
        """`table` as a pandas frame, with a row for each period and a column for each name.

        The index holds time stamps if the case has them, and otherwise counts periods from 1. Two
        more keys are known. "Binding line limits" has a row for each limit that has a price.
        "Costs ($)" sums to the objective, and has a column for each kind of cost: `production` and
        `startup` of thermal units, `profiled`, storage's `charge` and `discharge`, `served` (the
        revenue from price-sensitive loads, so negative), the penalties, and so on.
        """
        from ucdive.solution.frames import result_frame

        return result_frame(self, key, reserve)

    def plot(self) -> "Figure":
        """A matplotlib figure of the output by kind of unit, under the load."""
        from ucdive.solution.report.figure import plot_result

        return plot_result(self)

    def report(self, path: PathLike) -> None:
        """Write the HTML page of `ucdive report`."""
        from ucdive.solution.report.page import report_result

        report_result(self, path)

    def _facts(self) -> dict[str, str]:
        facts = {}
        if self.schedule is not None:
            facts["cost"] = f"{self.objective:,.2f}"
            facts["gap"] = "unknown" if self.gap is None else f"{self.gap:.3%}"
            for slack in used_slacks(self.case, self.schedule):
                facts[slack.title] = f"{slack.mw.sum() * self.case.step_hours:,.2f} MWh"
        return facts | {"time": f"{self.seconds:.1f} s"}

    def __repr__(self) -> str:
        facts = [f"{name} {value}" for name, value in self._facts().items()]
        facts += [counted(len(self.reasons), "reason")] if self.reasons else []
        return f"<Result {self.status}: {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        from ucdive.case.display import html_rows

        facts = {"case": self.case.source, "status": self.status} | self._facts()
        rows = [*facts.items(), ("model", self.model), *(("reason", r) for r in self.reasons)]
        return html_rows((name.capitalize(), value) for name, value in rows)
