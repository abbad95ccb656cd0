"""What the bundled PI-GCN and nearest days promise to the search."""

import itertools
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from cases import random_document
from grids import with_grid

from ucdive.case.horizon import with_horizon
from ucdive.case.records import Security
from ucdive.formats.unitcommitment.reader import parse_case, read_case
from ucdive.learn.data.solved import solved_days
from ucdive.learn.pigcn.predictor import Design
from ucdive.learn.predictors import load_model, load_predictor
from ucdive.learn.scope import grid_key
from ucdive.search.guess.offers import Offers


def assert_well_formed(prediction, case, security):
    for array in (prediction.on, prediction.accuracy):
        assert array.shape == (len(case.units), case.periods)
        assert ((array >= 0) & (array <= 1)).all()
    limits, lines = prediction.limits, case.lines
    outages = case.contingencies.line if security.contingencies else []
    assert np.isin(limits.outage, [-1, *outages]).all()
    at = limits.line, limits.period
    assert np.isfinite(
        np.where(limits.outage < 0, lines.normal_limit[at], lines.emergency_limit[at])
    ).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_any_case_gets_a_prediction(seed):
    shape = 1 + seed % 5, (1, 2, 6, 30)[seed % 4], 1 + seed % 6
    case = parse_case(random_document(seed, *shape, extras=True))
    security = Security(contingencies=seed % 3 > 0, ptdf_cutoff=0.01 * (seed % 2))
    assert_well_formed(load_predictor("pi-gcn")(*with_grid(case, security)), case, security)


def test_without_thermal_units_there_is_no_prediction(ring):
    wind = {"Bus": "b1", "Type": "Profiled", "Cost ($/MW)": 1, "Maximum power (MW)": 500}
    case = parse_case(ring() | {"Generators": {"wind": wind}})
    assert load_predictor("pi-gcn")(*with_grid(case)) is None


def test_margins_are_those_of_the_best_plans(ring):
    case = parse_case(ring())
    price = np.random.default_rng(0).uniform(10, 40, (6, 6)).astype("f4")
    answer = Offers(case, 1.0).answer(price, 0 * price, 1.0)
    plans = np.array(list(itertools.product([0, 1], repeat=6)))
    starts = (np.diff(plans, prepend=0) > 0).sum(axis=1)
    worth = plans @ answer.profit - 300 / 100 * starts[:, None]
    expected = [worth[on == 1].max(axis=0) - worth[on == 0].max(axis=0) for on in plans.T]
    np.testing.assert_allclose(answer.margin, expected, atol=1e-3)


@pytest.mark.parametrize("design", Design.all_of("transfer"), ids=str)
def test_features_depend_on_neither_currency_nor_size(design, ring):
    def scaled(power, money):
        document = ring()
        document["Parameters"]["Power balance penalty ($/MW)"] = 1000 * money / power
        for line in document["Transmission lines"].values():
            line["Flow limit penalty ($/MW)"] = 5000 * money / power
        for section in ("Buses", "Generators", "Transmission lines"):
            for element, key in ((e, k) for e in document[section].values() for k in e):
                factor = power if key.endswith("(MW)") else money if key.endswith("($)") else 0
                if factor:
                    element[key] = (factor * np.array(element[key])).tolist()
        return design.graph(*with_grid(parse_case(document)))

    one, other = scaled(1, 1), scaled(8, 1024)
    for part in ("unit", "price", "limit_price") if design.coupled else ("unit", "bus", "edge"):
        np.testing.assert_allclose(getattr(one, part), getattr(other, part), atol=1e-3)
    np.testing.assert_allclose(one.candidates.features, other.candidates.features, atol=1e-3)


@pytest.mark.parametrize("model", ["pi-gcn", "knn"])
def test_commitments_beat_the_majority_and_most_limits_are_found(model, days, knn_file):
    """The bundled model has never seen this grid."""
    predictor = load_predictor(knn_file if model == "knn" else model)
    majority = np.mean([day.label.commitment for day in solved_days([days], "train")], axis=0) > 0.5
    wrong, majority_wrong, found = 0, 0, []
    for solved in solved_days([days], "test") + solved_days([days], "validation"):
        prediction, label = predictor(*with_grid(solved.case())), solved.label
        limits = prediction.limits
        named = set(zip(limits.line, limits.outage, limits.period, limits.sign, strict=True))
        wrong += ((prediction.on > 0.5) != label.commitment).sum()
        majority_wrong += (majority != label.commitment).sum()
        found += [tuple(row) in named for row in np.column_stack([label.binding, label.direction])]
    assert wrong < majority_wrong
    assert len(found) > 5 and np.mean(found) > 0.7


def test_nearest_days_stretch_to_other_horizons_but_not_other_grids(ring, knn_file, caplog):
    predictor = load_predictor(knn_file)
    for hours, security in ((3, Security()), (30, Security(contingencies=False))):
        case = with_horizon(parse_case(ring()), hours)
        assert_well_formed(predictor(*with_grid(case, security)), case, security)
    assert predictor(*with_grid(parse_case(ring(units=7)))) is None
    assert "another grid" in caplog.text


def test_accuracy_is_validated_only_on_the_validated_grid_and_horizon(data):
    predictor = load_predictor("pi-gcn")
    case = read_case(data / "instances/matpower/case1354pegase/2017-08-01.json.gz")
    validated = load_model("pi-gcn").arrays[f"accuracy.{grid_key(case)}"]
    longer = predictor(*with_grid(replace(with_horizon(case, 40), source="other"), Security(False)))
    np.testing.assert_array_equal(longer.accuracy[:, :36], validated)
    np.testing.assert_array_equal(
        longer.accuracy[:, 36:], np.maximum(longer.on, 1 - longer.on)[:, 36:]
    )
    moved = replace(case, units=replace(case.units, bus=np.roll(case.units.bus, 1)))
    other = predictor(*with_grid(moved, Security(False)))
    np.testing.assert_array_equal(other.accuracy, np.maximum(other.on, 1 - other.on))


def test_a_case_far_from_the_training_days_is_said_to_be(ring, caplog):
    case = parse_case(ring())
    load_predictor("pi-gcn")(*with_grid(case))
    assert "far outside" not in caplog.text
    load_predictor("pi-gcn")(*with_grid(replace(case, step_minutes=15)))
    assert "far outside the model's training days (minutes per period: 15," in caplog.text


def test_predicting_imports_no_torch(ring, tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(ring()))
    script = """
import sys
from ucdive.formats.unitcommitment.reader import read_case
from ucdive.case.records import Security
from ucdive.learn.predictors import load_predictor
from ucdive.model.grid import Grid
case = read_case(sys.argv[1])
assert load_predictor("pi-gcn")(case, Grid(case, Security()))
sys.exit("torch" in sys.modules or "dgl" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "case.json"]).returncode == 0
