"""Model files that users keep must go on predicting what they did when they were written.

If this fails, the features, the cheap dispatch or something that it calls has changed. Keep the
old behaviour for `features` version 1, and give the new one a new version.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from grids import with_grid

from ucdive.formats.unitcommitment.reader import read_case
from ucdive.learn.predictors import load_predictor

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("kind", ["pi-gcn", "knn"])
def test_a_version_1_model_predicts_as_it_did(kind):
    expected = json.loads((STORED / "predictions.json").read_text())[kind]
    predictor = load_predictor(STORED / f"{kind}-1.h5")
    prediction = predictor(*with_grid(read_case(STORED / f"{kind}-case.json")))
    # Logits, as probabilities near 0 and 1 would hide a change.
    np.testing.assert_allclose(logit(prediction.on), logit(np.array(expected["on"])), atol=0.02)
    assert np.array(list(vars(prediction.limits).values())).T.tolist() == expected["limits"]


def logit(on):
    return np.log((on + 1e-5) / (1 - on + 1e-5))
