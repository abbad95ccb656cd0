"""How often each predictor is wrong on held-out days: UCDIVE_DATA=... python benchmarks/accuracy.py

Nothing here is timed. The ablation and the nearest-day models are trained once, into work/.
"""

import logging
from collections import defaultdict

import click
import numpy as np
from day_sets import DaySet, prepare, trained
from pages import table
from train_bundled import EPOCHS, SETS

from ucdive.formats.folder import list_days
from ucdive.learn.data.labels import Label, read_label
from ucdive.learn.data.solved import Solved, solved_days
from ucdive.learn.knn.training import train_knn
from ucdive.learn.pigcn.training import train_pi_gcn
from ucdive.learn.predictors import Predictor, load_predictor
from ucdive.model.grid import Grid
from ucdive.runs.evaluate import BANDS, score
from ucdive.search.guess.baseline import without_learning
from ucdive.search.guess.prediction import Prediction

# Grids that no model here is trained on. All their days are test days.
UNSEEN = (
    DaySet("case2869pegase", "matpower/case2869pegase/2017-02-01", 3, gap=0.003, time_limit=30),
    DaySet("case3012wp", "matpower/case3012wp/2017-02-01", 3, gap=0.003, time_limit=30),
    DaySet("case3375wp", "matpower/case3375wp/2017-02-01", 3, gap=0.003, time_limit=30),
)
GUESSES = ("majority", "knn", "lp", "no-graph", "pi-gcn")
SURE = 0.9


def from_own_days(days: DaySet) -> dict[str, Predictor]:
    known = [solved.label.commitment for solved in solved_days([days.folder], "train")]
    knn = trained(f"knn-{days.name}", lambda path: train_knn([days.folder], path))
    on = np.mean(known, axis=0)
    majority = Prediction("majority", on, np.maximum(on, 1 - on))
    return {"majority": lambda *_: majority, "knn": load_predictor(knn)}


def predict(days: list[Solved], guessers: dict[str, Predictor]) -> dict[str, list[Prediction]]:
    predictions = defaultdict(list)
    for solved in days:
        case = solved.case()
        for name in filter(guessers.__contains__, GUESSES):
            predictions[name].append(guessers[name](case, Grid(case, solved.label.security)))
    return predictions


def commitments(predictions: list[Prediction], labels: list[Label]) -> str:
    on = np.array([prediction.on for prediction in predictions])
    wrong = (on > 0.5) != [label.commitment for label in labels]
    sure = np.maximum(on, 1 - on) >= SURE
    return (
        f"{100 * wrong.mean():.2f} ({100 * (wrong & sure).mean():.2f}, {100 * (~sure).mean():.1f})"
    )


def limits(predictions: list[Prediction], labels: list[Label]) -> str:
    found = named = 0
    for prediction, label in zip(predictions, labels, strict=True):
        if (given := prediction.limits) is None:
            return "-"
        keys = set(zip(given.line, given.outage, given.period, given.sign, strict=True))
        found += sum(tuple(row) in keys for row in np.c_[label.binding, label.direction])
        named += len(keys)
    return f"{found} of {named}"


def show(title: str, header: list[str], rows: list[list]) -> None:
    click.echo(f"\n{title}\n\n{table(header, rows)}")


@click.command(help=__doc__)
def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    folders = [prepare(days) for days in SETS]
    ablation = trained("no-graph", lambda path: train_pi_gcn(folders, path, EPOCHS, "no-graph"))
    anywhere = {
        "lp": without_learning,
        "no-graph": load_predictor(ablation),
        "pi-gcn": load_predictor("pi-gcn"),
    }
    errors, lines, bands = [], [], []
    for days in (*SETS, *UNSEEN):
        if days in UNSEEN:
            test = [
                Solved(day, label) for day in list_days(prepare(days)) if (label := read_label(day))
            ]
            predictions = predict(test, anywhere)
        else:
            test = solved_days([days.folder], "test")
            predictions = predict(test, anywhere | from_own_days(days))
        labels = [solved.label for solved in test]
        cells = [commitments(predictions[g], labels) if g in predictions else "-" for g in GUESSES]
        errors.append([days.name, len(test), *cells])
        if binding := sum(len(label.binding) for label in labels):
            cells = [limits(predictions[g], labels) if g in predictions else "-" for g in GUESSES]
            lines.append([days.name, binding, *cells[1:]])
        if days is SETS[0]:
            for name, guesses in predictions.items():
                row = score(name, [guess.on for guess in guesses], [x.commitment for x in labels])
                bands.append([name, *row.at_least.values()])

    show("% of commitments wrong (wrong though sure, unsure)", ["grid", "days", *GUESSES], errors)
    show("Binding limits found, of those named", ["grid", "binding", *GUESSES[1:]], lines)
    show(f"Table I on {SETS[0].name}", ["guess", *(f"{band}%" for band in BANDS)], bands)


if __name__ == "__main__":
    main()
