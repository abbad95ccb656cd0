"""Branching rules in ucdive's own tree: UCDIVE_DATA=... python benchmarks/tree_rules.py

The tree runs alone, from the root and the label's schedule, until it has closed a share of the gap
between them. Finished runs are kept in results/tree_rules.jsonl. Run nothing beside it.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable
from statistics import geometric_mean
from unittest.mock import patch

import numpy as np
from day_plan import BRANCHING
from day_sets import prepare
from learning_page import PAGE, RESULTS
from measure import Run, read_runs, write_runs
from pages import fill, table

from ucdive import solver
from ucdive.learn.data.solved import Solved, solved_days
from ucdive.learn.mbgcn.branching.in_tree import TreeRule
from ucdive.learn.mbgcn.branching.rule import BUNDLED, require_brancher
from ucdive.options import Options
from ucdive.process import logging_only_errors
from ucdive.search.driver import Search
from ucdive.search.primal.dispatch import dispatch_plan
from ucdive.search.proof.branching import Fork, Rule, Split, StrongBranching, score
from ucdive.search.proof.tree import Tree

SHARE, LIMIT, GAP = 0.2, 4.0, 0.0002


class PseudoCosts:
    """Each unit's mean rise of the LP per MW rounded, down and up, from the nodes solved so far."""

    def __init__(self) -> None:
        self._seen: dict[tuple[int, int], list[float]] = {}  # by side and unit
        self._children: dict[bytes, tuple[int, int, float, float]] = {}

    def __call__(self, fork: Fork) -> Split:
        state, value = fork.lp.state, fork.point.objective
        held = np.array([fork.fixing.off, fork.fixing.on])
        if child := self._children.pop(held.tobytes(), None):
            side, unit, before, mw = child
            self._seen.setdefault((side, unit), []).append(max(value - before, 0) / mw)
        means = {key: np.mean(rises) for key, rises in self._seen.items()}
        rate = np.full((2, len(state.size), 1), np.mean([*means.values()] or [1e3]))
        for key, mean in means.items():
            rate[key] = mean
        on = state.commitment(fork.point.x)
        moves = np.stack([on, 1 - on]) * np.maximum(state.size, 1e-6)[:, None]
        best = np.where(state.fractional(fork.point.x), score(fork, rate * moves), -1).argmax()
        unit, period = map(int, np.unravel_index(best, on.shape))
        for side in (0, 1):
            after = held.copy()
            after[side, unit, period] = True
            self._children[after.tobytes()] = side, unit, value, moves[side, unit, period]
        return Split(unit, period)


RULES: dict[str, Callable[[], Rule]] = {
    "strong branching": StrongBranching,
    "pseudo-costs": PseudoCosts,
    "MB-GCN": lambda: TreeRule(require_brancher(BUNDLED)),
    "perfect": lambda: StrongBranching(trials=30),  # whose own time is not counted
}


def grow(search: Search, name: str, goal: float) -> float:
    """Seconds until the tree's bound reaches the goal, or the limit."""
    rule, unpaid = RULES[name](), 0.0

    def clocked(fork: Fork) -> Split:
        nonlocal unpaid
        began, split = time.perf_counter(), rule(fork)
        unpaid += (time.perf_counter() - began) * (name == "perfect")
        return split

    tree = Tree(search.scheduler.tree.lp, search.scheduler.proof.root, search.exact, clocked)
    began, took = time.perf_counter(), 0.0
    while tree.unfinished and tree.bound < goal and took < LIMIT:
        tree.step()
        took = time.perf_counter() - began - unpaid
    return round(min(took, LIMIT), 3)


def measure(title: str, solved: Solved) -> list[Run]:
    """No runs if the root proves the day."""
    runs, context = [], multiprocessing.get_context("fork")

    def race(search: Search) -> None:
        root, incumbent = search.scheduler.proof.root, search.incumbent
        dispatch_plan(search.state, solved.label.commitment, root.point, "label")
        goal, times = root.bound + SHARE * (incumbent.cost - root.bound), context.SimpleQueue()
        for name in () if incumbent.closed else RULES:
            # In a copy of this process, so that no rule gains from what another has found.
            child = context.Process(target=lambda name=name: times.put(grow(search, name, goal)))
            child.start()
            child.join()
            if child.exitcode:
                sys.exit(f"{title}: {name} failed")
            status = "reached" if (seconds := times.get()) < LIMIT else "stopped"
            runs.append(Run(title, name, LIMIT, status, seconds, 0))

    with patch.object(Search, "_improve_and_prove", race):
        solver.solve_case(solved.case(), Options(model="lp", gap=GAP, jobs=1))
    return runs


def main() -> None:
    runs = read_runs(path := RESULTS.with_name("tree_rules.jsonl"))
    for days in BRANCHING:
        for solved in solved_days([prepare(days)], "test"):
            if (title := f"{days.name} {solved.day.date}", "MB-GCN") not in runs:
                runs |= {(run.case, run.method): run for run in measure(title, solved)}
                write_runs(path, runs)
    rows = []
    for name in RULES:
        own = [run for run in runs.values() if run.method == name]
        reached = f"{sum(run.status == 'reached' for run in own)} of {len(own)}"
        rows.append([name, f"{geometric_mean(run.seconds for run in own):.2f}", reached])
    fill(PAGE, {"tree": table(["Rule", "Seconds", "Days reached"], rows)})


if __name__ == "__main__":
    with logging_only_errors("ucdive"):
        main()
