"""What a perfect prediction of each kind is worth: UCDIVE_DATA=... python benchmarks/ceilings.py

The search is handed the true answer, by replacing the step that would have to work it out.
Finished runs are kept in results/ceilings.jsonl, so the command resumes. Run nothing beside it.
"""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

import numpy as np
from day_plan import OWN
from day_sets import prepare
from learning_page import PAGE, RESULTS
from measure import Run, read_runs, write_runs
from pages import fill, table

from ucdive import solver
from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Case
from ucdive.learn.data.solved import Solved, solved_days
from ucdive.options import Options
from ucdive.process import logging_only_errors
from ucdive.search import driver
from ucdive.search.ascent import tuning
from ucdive.search.guess.prediction import LineLimits, Prediction
from ucdive.search.incumbent import Candidate
from ucdive.search.primal.dispatch import dispatch_plan
from ucdive.search.primal.neighbourhoods import Neighbourhood, Neighbourhoods
from ucdive.search.proof.branching import Fork, Split, StrongBranching
from ucdive.search.relaxation.point import Estimate
from ucdive.search.relaxation.root import copper_plate
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State
from ucdive.solution.result import Result

DAYS, LIMIT = 3, 15.0
ORACLES = {
    "none": (),
    "commitments": ("on",),
    "priced limits": ("limits",),
    "bus and line prices": ("prices",),
    "all three": ("on", "limits", "prices"),
    "the dive's decisions": ("dive",),
    "the neighbourhood": ("neighbourhood",),
    "the branching variable": ("branching",),
}


@dataclass(frozen=True, eq=False)
class Truth:
    """The label's schedule, and the prices of the first root."""

    on: Bools
    keys: Ints
    limit_price: Floats
    energy: Floats  # duals of the balance rows
    price: Floats  # (B, T)

    @classmethod
    def of(cls, solved: Solved, options: Options) -> "Truth":
        found = []

        def note(lp: Any, root: Estimate, _: Floats) -> None:
            limits, structure, paid = lp.state.limits, root.problem.structure, root.limit_price > 0
            ids, energy = root.limit_ids[paid], root.row_dual[structure.balance_rows]
            price = energy[structure.island] - limits.congestion(ids, root.limit_price[paid])
            found.append((limits.keys[ids], root.limit_price[paid], energy, price))
            raise driver._Closed

        with patch.object(driver, "follow_hint", note):
            solver.solve_case(solved.case(), options)
        return cls(solved.label.commitment, *found[0])


class Oracle:
    def __init__(self, truth: Truth, knows: tuple[str, ...]) -> None:
        self._truth, self._knows, self._strong = truth, knows, StrongBranching(trials=30)
        self.unpaid = 0.0  # seconds that a perfect predictor would not have needed

    def solve(self, case: Case, options: Options) -> Result:
        changes: dict[str, list[tuple[object, str, object]]] = {
            "prices": [(driver, "copper_plate", self._prices), (tuning, "FIRST_SOFTNESS", 0.04)],
            "dive": [(driver.Search, "_dive", self._dive)],
            "neighbourhood": [
                (Neighbourhoods, "next", self._neighbourhood),
                (Neighbourhoods, "rivals", lambda plan, _: any_along(plan != self._truth.on, 1)),
            ],
            "branching": [(solver, "_tree_rule", lambda _: self._branch)],
        }
        with ExitStack() as stack:
            for owner, name, value in (c for key in self._knows for c in changes.get(key, [])):
                static = staticmethod(value) if isinstance(owner, type) else value
                stack.enter_context(patch.object(owner, name, static))
            return solver.solve_case(case, options, start=self)

    def prediction(self, _: Case, afresh: Callable[[], Prediction]) -> Prediction:
        truth, guess = self._truth, afresh()
        return replace(
            guess,
            on=truth.on.astype(float) if "on" in self._knows else guess.on,
            limits=LineLimits(*truth.keys.T) if "limits" in self._knows else guess.limits,
            price=truth.price if "prices" in self._knows else guess.price,
        )

    def _prices(self, state: State, price: Floats) -> Estimate:
        estimate, ids = copper_plate(state, price), state.limits.register(self._truth.keys)
        estimate.row_dual[state.problem.structure.balance_rows] = self._truth.energy
        paid = self._truth.limit_price[ids.argsort()]
        return replace(estimate, limit_ids=np.sort(ids), limit_price=paid)

    def _dive(self, lp: Any, _: Fixing, point: Estimate, source: str) -> None:
        dispatch_plan(lp.state, self._truth.on, point, source)

    def _neighbourhood(self, best: Candidate) -> Neighbourhood:
        plan = best.x[best.dispatch.problem.on] > 0.5 if best.dispatch else self._truth.on
        fixing = Fixing.of(plan, plan == self._truth.on)
        return Neighbourhood("price", fixing, np.ones(plan.shape[1], bool), outputs=240)

    def _branch(self, fork: Fork) -> Split:
        began, split = time.perf_counter(), self._strong(fork)
        self.unpaid += time.perf_counter() - began
        return split


def main() -> None:
    path, rows = RESULTS.with_name("ceilings.jsonl"), {name: [name] for name in ORACLES}
    runs = read_runs(path)
    for days in OWN:
        proven = [s for s in solved_days([prepare(days)], "validation") if s.label.gap <= days.gap]
        options, seconds = Options(model="lp", gap=days.gap, time_limit=LIMIT), []
        for solved in sorted(proven, key=lambda each: -each.label.seconds)[:DAYS]:
            title = f"{days.name} {solved.day.date}"
            missing = [name for name in ORACLES if (title, name) not in runs]
            truth = Truth.of(solved, options) if missing else None
            for name in missing:
                result = (oracle := Oracle(truth, ORACLES[name])).solve(solved.case(), options)
                took = result.seconds - oracle.unpaid if result.status == "optimal" else LIMIT
                runs[title, name] = Run(title, name, LIMIT, result.status, round(took, 2), 0)
                write_runs(path, runs)
            seconds.append([runs[title, name].seconds for name in ORACLES])
        means = [geometric_mean(column) for column in zip(*seconds, strict=True)]
        for row, mean in zip(rows.values(), means, strict=True):
            row.append(f"{mean:.1f} s" if row[0] == "none" else f"{means[0] / mean:.1f}")
    header = ["True answer given", *(f"{days.name}, to {100 * days.gap:g}%" for days in OWN)]
    fill(PAGE, {"ceilings": table(header, rows.values())})


if __name__ == "__main__":
    with logging_only_errors("ucdive"):
        main()
