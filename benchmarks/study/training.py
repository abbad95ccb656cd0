"""Training the divers, with the curves of Figure 7, and scoring them for Table I."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from benchmarks.study.plan import SECURITY, Plan, stamp
from ucdive.arrays import Floats, sigmoid
from ucdive.learn.data.generate import spread_evenly
from ucdive.learn.data.solved import Solved, solved_days
from ucdive.learn.epoch import Epoch, OnEpoch
from ucdive.learn.knn.training import train_knn
from ucdive.learn.mbgcn.diving.training import graph_of, train_on_days
from ucdive.learn.mbgcn.forward import Convolution
from ucdive.learn.mbgcn.graph import COLUMN_FEATURES
from ucdive.learn.mbgcn.recipes import DIVING
from ucdive.learn.model_file import read_model
from ucdive.learn.pigcn.training import train_pi_gcn
from ucdive.learn.predictors import WEIGHTS, Predictor, load_predictor
from ucdive.model.grid import Grid
from ucdive.runs.evaluate import score
from ucdive.search.guess.baseline import without_learning


def graph_days(plan: Plan) -> tuple[list[Solved], list[Solved]]:
    """MB-GCN's training and validation days. Each costs an LP, so they are spread over the rest."""

    def some(days: list[Solved], count: int) -> list[Solved]:
        return [days[at] for at in spread_evenly(len(days), min(count, len(days)))]

    training, validation = (solved_days([plan.folder], split) for split in ("train", "validation"))
    return some(training, plan.graph_days), some(validation, max(plan.graph_days // 3, 1))


def run(plan: Plan) -> None:
    if not plan.model("knn").exists():
        train_knn([plan.folder], plan.model("knn"))
    for seed in range(plan.seeds):
        if not (path := plan.model("mb-gcn", seed)).exists():
            curve = _curve(plan, f"MB-GCN {seed}", DIVING.epoch_size)
            train_on_days(*graph_days(plan), path, plan.mb_epochs, seed, on_epoch=curve)
        if plan.pi_epochs and not (path := plan.model("pi-gcn", seed)).exists():
            curve = _curve(plan, f"PI-GCN {seed}", plan.load("labels")["summary"]["days"][0])
            train_pi_gcn([plan.folder], path, plan.pi_epochs, "paper", seed=seed, on_epoch=curve)


def _curve(plan: Plan, name: str, epoch_size: int) -> OnEpoch:
    """Store each epoch as a point of Figure 7. A resumed run goes on with its curve."""
    points = plan.load("curves").get(name, {}).get("points", [])

    def keep(epoch: Epoch) -> None:
        points[epoch.number - 1 :] = [[round(epoch.loss, 5), round(100 * epoch.accuracy, 3)]]
        plan.store("curves", name, {"epoch_size": epoch_size, "points": points})

    return keep


def accuracy(plan: Plan) -> None:
    """Table I, with seed 0 of each network. A model that is not trained yet gets no row."""
    test = solved_days([plan.folder], "test")
    labels = [solved.label.commitment for solved in test]

    def add(name: str, guess: Callable[[Solved], np.ndarray], days: int, model: str = "") -> None:
        setting = {"days": days, "model": model, "label_gap": plan.label_gap}
        if not plan.holds("accuracy", name, setting):
            row = asdict(score(name, [guess(solved) for solved in test], labels))
            plan.store("accuracy", name, setting | row)

    def lp_value(solved: Solved) -> np.ndarray:
        graph = graph_of(solved)
        values = graph.columns[graph.targets, COLUMN_FEATURES.index("sol_val")]
        return values.reshape(labels[0].shape)

    known = [solved.label.commitment for solved in solved_days([plan.folder], "train")]
    majority = np.mean(known, axis=0)
    add("majority", lambda _: majority, len(known))
    add("lp", lambda solved: _guess(without_learning, solved), 0)
    for name, path, days in (
        ("knn", plan.model("knn"), len(known)),
        ("pi-gcn", plan.model("pi-gcn"), len(known)),
        ("bundled", WEIGHTS / "pi-gcn.h5", 0),
    ):
        if path.exists():
            predict = load_predictor(path)
            add(name, lambda s, predict=predict: _guess(predict, s), days, stamp(path))
    add("rounded", lp_value, 0)
    if (path := plan.model("mb-gcn")).exists():
        model = read_model(path)
        network, days = Convolution(model), model.settings["trained_on"][0]["days"]
        shape = labels[0].shape
        add("mb-gcn", lambda s: sigmoid(network(graph_of(s))).reshape(shape), days, stamp(path))


def _guess(predictor: Predictor, solved: Solved) -> Floats:
    case = solved.case()
    return predictor(case, Grid(case, SECURITY)).on
