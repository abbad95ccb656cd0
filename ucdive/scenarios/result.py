"""What `ucdive.solve` returns for a list of cases."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ucdive.case.records import Security
from ucdive.case.wording import counted
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.scenarios.cases import Scenarios
from ucdive.scenarios.file import StoredScenarios, scenario_document
from ucdive.solution.file import write_solution_document
from ucdive.solution.record import Milestone, SolveRecord, Status
from ucdive.solution.result import Result
from ucdive.solution.slack import SlackEnergy, slack_energy

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioResult:
    """How a two-stage solve ended: one commitment, and its dispatch in each scenario."""

    status: Status
    """As that of a `Result`, for the whole two-stage problem."""
    objective: float | None
    """The expected cost in dollars, as the validator recomputed it."""
    bound: float | None
    """No commitment has a lower expected cost. None if no bound was proven."""
    gap: float | None
    """(objective - bound) / |objective|, or None without either."""
    seconds: float
    """Wall-clock time of the solve."""
    model: str
    """The predictor that was really used."""
    security: Security
    """Which flows were kept within their limits."""
    scenarios: dict[str, Result]
    """Each scenario's schedule, cost and prices, by its name. Empty if there is no schedule.
    These results have no bound, as the commitment is not the best for any one scenario."""
    probabilities: dict[str, float]
    """Each scenario's weight over the sum of the weights."""
    history: tuple[Milestone, ...] = field(default=())
    """How the expected cost and the bound moved during the solve."""
    reasons: tuple[str, ...] = ()
    """Sentences that say why infeasible scenarios have no schedule."""

    @property
    def curtailment_mwh(self) -> float:
        """Expected load that is not served, over the horizon."""
        return expected_slack(self).curtailment_mwh

    @property
    def overflow_mwh(self) -> float:
        """Expected flow above the limits, over the horizon."""
        return expected_slack(self).overflow_mwh

    @property
    def shortfall_mwh(self) -> float:
        """Expected reserve that is required but not held, over the horizon."""
        return expected_slack(self).shortfall_mwh

    @property
    def surplus_mwh(self) -> float:
        """Expected power that no load takes, over the horizon."""
        return expected_slack(self).surplus_mwh

    def write(self, path: PathLike) -> None:
        """Write the solution file, gzipped if the name ends in .gz."""
        self._require_schedules(path)
        write_solution_document(scenario_document(self), path)

    def write_csv(self, folder: PathLike) -> None:
        """Write each scenario's CSV files, in a folder named after it within this one."""
        self._require_schedules(folder)
        names = [re.sub(r"[^\w-]", "_", name)[:100] for name in self.scenarios]
        if len({name.casefold() for name in names}) < len(names):
            names = [f"{number}-{name}" for number, name in enumerate(names, 1)]
        for name, result in zip(names, self.scenarios.values(), strict=True):
            result.write_csv(Path(folder, name))

    def frame(self) -> "DataFrame":
        """A pandas frame with a row for each scenario: its probability, its cost, and the MWh
        that it pays penalties for."""
        import pandas as pd

        self._require_schedules("frame")
        rows = [
            (self.probabilities[name], own.objective, *slack_energy(own.case, own.schedule))
            for name, own in self.scenarios.items()
        ]
        index = pd.Index(list(self.scenarios), name="scenario")
        return pd.DataFrame(rows, index, ["probability", "cost", *SlackEnergy._fields])

    def report(self, path: PathLike) -> None:
        """Write the HTML page of `ucdive report`."""
        from ucdive.scenarios.report import write_report

        self._require_schedules(path)
        cases = tuple(own.case for own in self.scenarios.values())
        chances = np.array(list(self.probabilities.values()))
        scenarios = Scenarios(tuple(self.scenarios), cases, chances)
        write_report(StoredScenarios(scenarios, scenario_document(self)), self.security, path)

    def _require_schedules(self, use: PathLike) -> None:
        if not self.scenarios:
            raise InputError(f"{use}: there is no schedule ({self.status})")

    def __repr__(self) -> str:
        facts = [counted(len(self.probabilities), "scenario")]
        if self.objective is not None:
            gap = "unknown" if self.gap is None else f"{self.gap:.3%}"
            facts += [f"expected cost {self.objective:,.2f}", f"gap {gap}"]
        return f"<ScenarioResult {self.status}: {', '.join(facts)}, time {self.seconds:.1f} s>"


def gathered(whole: SolveRecord, scenarios: Scenarios, own: list[Result]) -> ScenarioResult:
    """`whole` says how the solve ended, and `own` has a result for each scenario or for none."""
    shared = ("status", "objective", "bound", "gap", "seconds", "model", "security")
    return ScenarioResult(
        **{name: getattr(whole, name) for name in (*shared, "history", "reasons")},
        scenarios=dict(zip(scenarios.names, own, strict=False)),
        probabilities=dict(zip(scenarios.names, scenarios.probabilities.tolist(), strict=True)),
    )


def expected_slack(result: ScenarioResult) -> SlackEnergy:
    total = np.zeros(len(SlackEnergy._fields))
    for name, own in result.scenarios.items():
        total += result.probabilities[name] * np.array(slack_energy(own.case, own.schedule))
    return SlackEnergy(*total.tolist())
