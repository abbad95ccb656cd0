"""How often each predictor is wrong on test days: UCDIVE_DATA=... python benchmarks/accuracy.py

Nothing here is timed. The models that are not bundled are trained once, into work/.
"""

import logging

import numpy as np
from day_plan import EASY, OWN
from day_sets import prepare
from learning import fine_tuned, nearest_days
from learning_page import PAGE
from pages import fill, table
from train_bundled import ablation

from ucdive.case.records import Case
from ucdive.learn.data.labels import Label
from ucdive.learn.data.solved import solved_days
from ucdive.learn.pigcn.samples import unit_prices
from ucdive.learn.predictors import load_predictor
from ucdive.model.grid import Grid
from ucdive.search.guess.baseline import without_learning
from ucdive.search.guess.prediction import Prediction
from ucdive.search.relaxation.tuning import SURE

HEADER = [
    "Days",
    "Predictor",
    "Wrong",
    "Wrong though sure",
    "Unsure",
    "Limits found",
    "Price error",
]
LOOSE = 0.1  # a label with a wider gap says little


def counts(guess: Prediction, case: Case, grid: Grid, label: Label) -> list[float]:
    wrong, sure = (guess.on > 0.5) != label.commitment, np.maximum(guess.on, 1 - guess.on) >= SURE
    named = set(zip(*vars(guess.limits).values(), strict=True))
    found = sum(tuple(row) in named for row in np.c_[label.binding, label.direction])
    error, true = np.nan, unit_prices(case, grid, label)
    if true is not None and guess.price is not None:
        error = np.median(np.abs(guess.price[case.units.bus] - true))
    return [wrong.sum(), (wrong & sure).sum(), (~sure).sum(), found, len(label.binding), error]


def main() -> None:
    rows = []
    for days in (*OWN, EASY):
        models = {"no-graph": ablation(), "pi-gcn": "pi-gcn"}
        if days in OWN:
            models = {"knn": nearest_days(days), **models, "own": fine_tuned(days)}
        guessers = {"lp": without_learning} | {n: load_predictor(m) for n, m in models.items()}
        measured = []
        for solved in solved_days([prepare(days)], "test")[-10:]:
            if (label := solved.label).gap <= LOOSE:
                grid = Grid(case := solved.case(), label.security)
                measured.append(
                    [counts(g(case, grid), case, grid, label) for g in guessers.values()]
                )
        title = f"{days.name} ({len(measured)})"
        for name, (*cells, found, binding, error) in zip(
            guessers, np.mean(measured, 0), strict=True
        ):
            share = f"{found / binding:.0%}" if binding else "-"
            dollars = "-" if np.isnan(error) else f"{error:.2f}"
            rows.append([title, name, *map(round, cells), share, dollars])
            title = ""
    fill(PAGE, {"accuracy": table(HEADER, rows)})


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR, format="%(message)s")
    main()
