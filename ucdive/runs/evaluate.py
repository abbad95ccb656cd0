"""Judging a predictor on a folder's test days."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats
from ucdive.case.records import Case, Security
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.learn.data.solved import Solved, solved_days, variable_accuracy
from ucdive.learn.predictors import load_predictor
from ucdive.learn.scope import grid_key
from ucdive.model.grid import Grid
from ucdive.options import Options
from ucdive.search.guess.baseline import without_learning

log = logging.getLogger(__name__)

BANDS = (80, 85, 90, 95, 100)  # per cent, as in the paper's Table I


@dataclass(frozen=True)
class Accuracy:
    guess: str
    variables: int
    mean: float  # over variables and days
    at_least: dict[int, int]  # for each band, the variables that are right on that share of days


@dataclass(frozen=True)
class Run:
    """One test day's solve, beside its label's cost."""

    day: str
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    model: str
    label_cost: float


def score(guess: str, guesses: Sequence[Floats], labels: Sequence[Bools]) -> Accuracy:
    accuracy = variable_accuracy(guesses, labels)
    counts = {band: int((100 * accuracy >= band - 1e-9).sum()) for band in BANDS}
    return Accuracy(guess, accuracy.size, float(accuracy.mean()), counts)


def accuracies(folder: PathLike, model: str) -> list[Accuracy]:
    """The model's accuracy, then that of guessing each variable's commonest training value."""
    guess = _guesser(model)
    days = solved_days([folder], "test")
    guesses, grids = [], set()
    for solved in days:
        case = solved.case()
        grids.add(grid_key(case))
        if len(grids) > 1:
            raise InputError(f"{solved.day.path}: the test days are not all of one grid")
        guesses.append(guess(case, solved.label.security))
    labels = [solved.label.commitment for solved in days]
    rows = [score(model, guesses, labels)]
    known = [solved.label.commitment for solved in solved_days([folder], "train", required=False)]
    if known := [on for on in known if on.shape == labels[0].shape]:
        rows.append(score("majority", [np.mean(known, axis=0)] * len(labels), labels))
    return rows


def _guesser(model: str) -> Callable[[Case, Security], Floats]:
    predictor = without_learning if model == "lp" else load_predictor(model)

    def guess(case: Case, security: Security) -> Floats:
        if (prediction := predictor(case, Grid(case, security))) is None:
            raise InputError(f"{model}: the model makes no prediction for {case.source}")
        return prediction.on

    return guess


def runs(folder: PathLike, options: Options) -> list[Run]:
    """Solve each test day under the security that its label was solved with."""
    days = solved_days([folder], "test")
    done = []
    for count, solved in enumerate(days, 1):
        log.info("solving test day %d of %d, %s", count, len(days), solved.day.date)
        done.append(_run(solved, options))
    return done


def _run(solved: Solved, options: Options) -> Run:
    from ucdive.api import solve

    security = solved.label.security
    result = solve(
        solved.day.path,
        model=options.model,
        gap=options.gap,
        time_limit=options.time_limit,
        jobs=options.jobs,
        contingencies=security.contingencies,
        ptdf_cutoff=security.ptdf_cutoff,
        lodf_cutoff=security.lodf_cutoff,
    )
    return Run(
        str(solved.day.date),
        result.status,
        result.objective,
        result.bound,
        result.gap,
        result.seconds,
        result.model,
        solved.label.cost,
    )
