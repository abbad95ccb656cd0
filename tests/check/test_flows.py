"""Blockwise flows and screening, against dense algebra that leaves nothing out."""

import weakref

import numpy as np
import pytest
from cases import random_document

from ucdive.case.records import Security
from ucdive.check import flows
from ucdive.check.grid import prepare_flows
from ucdive.check.switching import power_flow
from ucdive.formats.unitcommitment.reader import parse_case


def shift_factors(case, out=None):
    lines = case.lines
    incidence = np.eye(len(case.buses))[lines.source] - np.eye(len(case.buses))[lines.target]
    susceptance = np.where(np.arange(len(lines)) == out, 0, lines.susceptance)
    weighted = susceptance[:, None] * incidence
    shift = weighted @ np.linalg.pinv(incidence.T @ weighted, rcond=1e-10)
    slack = np.unique(case.buses.island, return_index=True)[1][case.buses.island]
    return shift - shift[:, slack]


def cut(factors, cutoff):
    return np.where(np.abs(factors) < cutoff, 0, factors)


@pytest.fixture(params=range(12))
def grid(request, monkeypatch):
    monkeypatch.setattr(flows, "_BLOCK", 3)
    # A coarse screen leans on its remainder, and a small store on finding blocks again.
    monkeypatch.setattr(flows, "_TINY", (0.003, 0.3)[request.param % 2])
    monkeypatch.setattr(flows, "KEPT_BYTES", (10**6, 300)[request.param // 2 % 2])
    document = random_document(request.param, buses=12, extras=True)
    for line in document["Transmission lines"].values():
        line["Emergency flow limit (MW)"] = 100
    if request.param % 3 == 0:
        document["Transmission lines"]["l1"]["Susceptance (S)"] = -70.0
    case, rng = parse_case(document), np.random.default_rng(request.param)
    return case, rng.normal(0, 30, case.buses.load.shape)


def test_outage_flows_are_those_of_the_grid_without_the_line(grid):
    case, injection = grid
    solver = flows.PowerFlow(case, Security())
    flow = solver.base(injection)
    np.testing.assert_allclose(flow, shift_factors(case) @ injection, atol=1e-7)

    after = {out: np.abs(shift_factors(case, out) @ injection) for out in case.contingencies.line}
    floor = np.random.default_rng(0).choice([5, 40, 90, np.inf], size=(len(flow), 1)) + 0 * flow
    peak, cause = solver.worst_outages(flow, floor)
    np.testing.assert_allclose(peak, np.max([floor, *after.values()], axis=0), atol=1e-6)
    np.testing.assert_array_equal(cause >= 0, peak > floor)
    for line, period in np.argwhere(cause >= 0):
        assert after[cause[line, period]][line, period] == pytest.approx(peak[line, period])


def test_cutoffs_apply_after_the_outage_factors_are_found(grid):
    case, injection = grid
    exact, lines, outages = shift_factors(case), case.lines, case.contingencies.line
    expected = cut(exact, 0.1) @ injection
    transfer = (exact[:, lines.source] - exact[:, lines.target])[:, outages]
    factor = transfer / (1 - np.diagonal(transfer[outages]))
    factor[outages, range(len(outages))] = -1
    after = expected[:, None] + cut(factor, 0.3)[:, :, None] * expected[outages]

    solver = flows.PowerFlow(case, Security(ptdf_cutoff=0.1, lodf_cutoff=0.3))
    flow = solver.base(injection)
    np.testing.assert_allclose(flow, expected, atol=1e-7)
    assert not np.allclose(flow, exact @ injection)
    peak, _ = solver.worst_outages(flow, np.zeros_like(flow))
    np.testing.assert_allclose(peak, np.abs(after).max(axis=1), atol=1e-6)


def test_prepared_work_serves_the_same_grid_while_it_is_held():
    document = random_document(1, buses=12)
    held = prepare_flows(parse_case(document), Security()).grid(0)
    document["Buses"]["b1"]["Load (MW)"] = 7
    assert power_flow(parse_case(document), Security()) is held
    assert power_flow(parse_case(document), Security(lodf_cutoff=0.1)) is not held
    document["Transmission lines"]["l1"]["Susceptance (S)"] += 1
    assert power_flow(parse_case(document), Security()) is not held
    gone = weakref.ref(held)
    del held
    assert gone() is None


def test_lines_that_join_nothing_carry_nothing():
    document = random_document(1, buses=2) | {"Contingencies": {}}
    for line in document["Transmission lines"].values():
        line["Susceptance (S)"] = 0
    case = parse_case(document)
    for security in (Security(), Security(ptdf_cutoff=0.1)):
        assert not flows.PowerFlow(case, security).base(case.buses.load).any()
