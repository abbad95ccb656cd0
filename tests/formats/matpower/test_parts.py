"""What MATPOWER's DC model holds beyond lines and units. The costs are worked out by hand."""

import numpy as np
import pytest

import ucdive
from ucdive.formats.matpower.convert import DAY_SHAPE, to_case
from ucdive.formats.matpower.reader import read_grid

LOAD = 200 * DAY_SHAPE  # at bus 2, beside a $30 unit; bus 1 has a $20 unit
GRID = """function mpc = pair
mpc.baseMVA = 50;
mpc.bus = [1 3 0 0 0; 2 1 200 0 0];
mpc.gen = [1 0 0 0 0 1 100 1 900 0; 2 0 0 0 0 1 100 1 900 0];
mpc.branch = [1 2 0 0.25 0 0 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 20 0; 2 0 0 2 30 0];
c = idx_dcline;
"""
DC_ONLY = "mpc.branch = []; mpc.dcline = [1 2 1 0 0 0 0 1 1 0 80 0 0 0 0 0 0];"


@pytest.fixture
def convert(tmp_path):
    def convert(code):
        (tmp_path / "grid.m").write_text(GRID + code)
        return to_case(read_grid(tmp_path / "grid.m"))

    return convert


def cost_with_transfer(sent, received=None):
    return (20 * sent + 30 * (LOAD - (sent if received is None else received))).sum()


COSTS = {
    "angle limit": ("mpc.branch(1, ANGMAX) = 20;", cost_with_transfer(200 * np.radians(20))),
    "angle limit behind a shift": (
        "mpc.branch(1, [F_BUS T_BUS SHIFT ANGMIN]) = [2 1 5 -20];",
        cost_with_transfer(200 * np.radians(25)),
    ),
    "both angle limits 0": ("mpc.branch(1, [ANGMIN ANGMAX]) = 0;", cost_with_transfer(LOAD)),
    "shift in a loop": (  # the plain line carries half the transfer and half the circulation
        "mpc.branch = [1 2 0 0.25 0 60 0 0 0 0 1; 1 2 0 0.25 0 60 0 0 0 10 1];",
        cost_with_transfer(120 - 200 * np.radians(10)),
    ),
    "interface": ("mpc.if.map = [4 -1]; mpc.if.lims = [4 -70 5];", cost_with_transfer(70)),
    "link between islands": (DC_ONLY, cost_with_transfer(80)),
    "link out of service": (DC_ONLY + "mpc.dcline(1, c.BR_STATUS) = 0;", cost_with_transfer(0)),
    "link with losses": (
        DC_ONLY + "mpc.dcline(1, [c.LOSS0 c.LOSS1]) = [2 0.05];",
        cost_with_transfer(80, 74),
    ),
    "link with a price": (
        DC_ONLY + "mpc.dclinecost = [2 0 0 2 3 0];",
        cost_with_transfer(80) + 3 * 80 * 24,
    ),
    "link in reverse": (  # MATPOWER limits the end that sends
        "mpc.branch = []; mpc.dcline = [2 1 1 0 0 0 0 1 1 -80 0 0 0 0 0 2 0];",
        cost_with_transfer(80, 78),
    ),
    "overlapping reserve zones": (  # unit 2 holds its zone's 10 MW; unit 1 its cap; 2 the rest
        "mpc.reserves.zones = [1 1; 0 1]; mpc.reserves.req = [50; 10];"
        "mpc.reserves.cost = [1; 4]; mpc.reserves.qty = [35; 99];",
        cost_with_transfer(LOAD) + 24 * (35 * 1 + 15 * 4),
    ),
    "reserve data for a zone's members only": (
        "mpc.reserves.zones = [0 1]; mpc.reserves.req = 10; mpc.reserves.cost = 4;",
        cost_with_transfer(LOAD) + 24 * 40,
    ),
    "dispatchable load": (  # it must take 5 MW, and bids $25 for 15 more and $10 for the rest
        "mpc.gen(3, :) = [2 0 0 0 0 1 100 1 -5 -50];"
        "mpc.gencost(3, 1:10) = [1 0 0 3 -50 -800 -20 -500 0 0];",
        cost_with_transfer(LOAD) + 24 * 20 * (20 - 25),
    ),
}


@pytest.mark.parametrize("name", COSTS)
def test_optimal_cost(convert, name):
    code, cost = COSTS[name]
    result = ucdive.solve(convert(code), model="lp", gap=0, jobs=1, contingencies=False)
    assert result.objective == pytest.approx(cost, abs=0.01)


def test_shutdown_costs_and_fuels(convert):
    units = convert("mpc.gencost(2, SHUTDOWN) = 70; mpc.genfuel = {'coal'; 'unknown'};").units
    assert units.shutdown_cost[:, 0].tolist() == [0, 70]
    assert units.fuel == ("coal", "")


def test_a_link_is_not_scaled_with_the_load(convert, cli, tmp_path):
    convert(DC_ONLY + "mpc.dcline(1, c.PMIN) = 80;").write(tmp_path / "case.json")
    rows = [f"2024-05-01 {hour}:00,90" for hour in range(24)]
    (tmp_path / "load.csv").write_text("\n".join(["time,load", *rows]))
    options = ("--load", tmp_path / "load.csv", "--scale", 1, "-o", tmp_path)
    assert cli("generate", tmp_path / "case.json", *options).exit_code == 0
    result = ucdive.solve(tmp_path / "2024-05-01.json.gz", model="lp", gap=0, jobs=1)
    assert result.objective == pytest.approx(24 * (80 * 20 + 10 * 30))


def matpower_flows(branch, base_mva, injection):
    """The DC power flow of the MATPOWER User's Manual, with bus 1 as the reference."""
    ends = np.zeros((len(branch), len(injection)))
    np.add.at(ends, (np.arange(len(branch)), branch[:, 0].astype(int) - 1), 1)
    np.add.at(ends, (np.arange(len(branch)), branch[:, 1].astype(int) - 1), -1)
    b = branch[:, 10] / branch[:, 3] / np.where(branch[:, 8] == 0, 1, branch[:, 8])
    shifted = (-b * np.radians(branch[:, 9]))[:, None]
    known = injection / base_mva - ends.T @ shifted
    angle = np.linalg.solve((ends.T * b @ ends)[1:, 1:], known[1:])
    return base_mva * (b[:, None] * (ends[:, 1:] @ angle) + shifted)


def test_flows_equal_matpowers(convert):
    rng = np.random.default_rng(1)
    branch = np.zeros((9, 11))
    branch[:, :2] = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 1), (4, 2), (1, 3), (3, 1), (2, 5)]
    branch[:, 3] = rng.uniform(0.05, 0.4, 9).round(3)
    branch[::2, 8] = rng.uniform(0.9, 1.1, 5).round(3)
    branch[::3, 9] = [7, -4, 2.5]
    branch[:-1, 10] = 1
    rows = "; ".join(" ".join(map(str, row)) for row in branch)
    case = convert(
        f"mpc.bus = [mpc.bus; 3 1 40 0 5; 4 1 -9 0 0; 5 1 70 0 0]; mpc.branch = [{rows}];"
    )
    result = ucdive.solve(case, model="lp", jobs=1, contingencies=False)
    injection = np.outer([0, -200, -45, 0, -70], DAY_SHAPE) + np.c_[[0, 0, 0, 9, 0]]
    flows = result.table("Line flow (MW)").values
    np.testing.assert_allclose(flows, matpower_flows(branch, 50, injection)[:-1], atol=1e-4)
