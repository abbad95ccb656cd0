import datetime as dt

import numpy as np
import pytest

from ucdive.formats.load.history import History
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.learn.data.generate import Variation, generate
from ucdive.options import Options
from ucdive.runs.collect import collect


def ring_document(units=6):
    """Three buses in a ring. The cheap units are at b1, and l1 holds them back at the peak."""
    generators = {
        f"g{k}": {
            "Bus": "b1" if k < 3 else f"b{2 + k % 2}",
            "Type": "Thermal",
            "Production cost curve (MW)": [30, 100],
            "Production cost curve ($)": [500 + 200 * k, 1300 + 650 * k],
            "Startup costs ($)": [300],
            "Minimum uptime (h)": 1 + k % 2,
            "Initial status (h)": -5,
            "Initial power (MW)": 0,
        }
        for k in range(units)
    }
    lines = {
        f"l{k + 1}": {"Source bus": f"b{k + 1}", "Target bus": f"b{(k + 1) % 3 + 1}"}
        | {"Susceptance (S)": 10}
        for k in range(3)
    }
    lines["l1"] |= {"Normal flow limit (MW)": 170, "Emergency flow limit (MW)": 180}
    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 6},
        "Buses": {"b1": {"Load (MW)": 0}, "b2": {"Load (MW)": 250}, "b3": {"Load (MW)": 150}},
        "Generators": generators,
        "Transmission lines": lines,
        "Contingencies": {"c1": {"Affected lines": ["l3"]}},
    }


@pytest.fixture(scope="session")
def ring():
    return ring_document


@pytest.fixture(scope="session")
def days(tmp_path_factory):
    """Sixty solved six-hour days of the ring: 50 to train on, 5 to validate and 5 to test."""
    folder = tmp_path_factory.mktemp("ring")
    dates = tuple(dt.date(2020, 1, 1) + dt.timedelta(k) for k in range(60))
    level = np.random.default_rng(0).uniform(120, 330, (60, 1))
    history = History(dates, level * (1 + 0.4 * np.sin(np.arange(24) / 2)))
    generate(parse_case(ring_document()), history, folder, Variation(0.03), scale=1, hours=6)
    assert collect(folder, Options(model="lp"), jobs=1) == []
    return folder


@pytest.fixture(scope="session")
def knn_file(days, cli, tmp_path_factory):
    path = tmp_path_factory.mktemp("knn") / "knn.h5"
    assert cli("train", days, "--model", "knn", "-o", path).exit_code == 0
    return path
