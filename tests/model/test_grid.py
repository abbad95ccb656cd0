"""The screen against flows worked out afresh for every outage."""

import numpy as np
import pytest
from cases import random_document

from ucdive import InputError
from ucdive.case.records import Security
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.model.grid import Grid
from ucdive.model.screen import screen


def dense_flows(case, injection, without=None):
    lines = case.lines
    incidence = np.eye(len(case.buses))[lines.source] - np.eye(len(case.buses))[lines.target]
    weighted = (lines.susceptance * (np.arange(len(lines)) != without))[:, None] * incidence
    return weighted @ np.linalg.pinv(incidence.T @ weighted) @ injection


@pytest.mark.parametrize("seed", range(10))
def test_the_screen_finds_each_lines_worst_excess(seed):
    case = parse_case(random_document(seed, buses=12))
    injection = np.random.default_rng(seed).normal(0, 60, (12, 4))
    injection -= injection.mean(axis=0)
    expected = np.abs(dense_flows(case, injection)) - case.lines.normal_limit
    for outage in case.contingencies.line:
        after = np.abs(dense_flows(case, injection, outage)) - case.lines.emergency_limit
        expected = np.maximum(expected, after)
    assert expected.max() > 0

    grid = Grid(case, Security())
    found, worst = screen(grid, injection), np.zeros(expected.shape)
    np.maximum.at(worst, (found.keys[:, 0], found.keys[:, 2]), found.excess)
    assert worst == pytest.approx(np.maximum(expected, 0), abs=1e-7)
    for line, outage, period, sign in found.keys:
        flow = dense_flows(case, injection, outage)[line, period]
        assert grid.factors(line, outage) @ injection[:, period] == pytest.approx(flow)
        assert np.sign(flow) == sign


def test_susceptances_that_cancel_are_named_with_their_buses():
    document = random_document(0, buses=2)
    line = {"Source bus": "b1", "Target bus": "b2", "Normal flow limit (MW)": 10}
    document["Transmission lines"] = {
        "plus": line | {"Susceptance (S)": 5},
        "minus": line | {"Susceptance (S)": -5},
    }
    document.pop("Contingencies", None)
    with pytest.raises(InputError, match=r"minus.*b1.*b2"):
        Grid(parse_case(document), Security()).flows(np.zeros((2, 4)))
