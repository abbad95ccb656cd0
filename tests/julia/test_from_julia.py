"""The Python half of UCDive.jl, given the files that the Julia half is written to send."""

import inspect
import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from jump_model import OPTIMUM, JumpModel, document
from upstream_model import UpstreamModel

import ucdive
from ucdive.cli._from_julia import _OPTIONS, PROTOCOL, serve
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.julia.bundle import search
from ucdive.julia.bundle.mps_reader import parse_mps
from ucdive.julia.entry import answer
from ucdive.search.workers.highs import load

QUICK = {"model": "lp", "gap": 1e-6, "jobs": 1}


def request(folder, task="solve", case=None, **fields):
    (folder / "instance.json").write_text(json.dumps(case or document()))
    content = {"protocol": 1, "task": task, "case": str(folder / "instance.json"), "options": QUICK}
    (folder / "request.json").write_text(json.dumps(content | fields))
    return folder


def optimize(folder, jump, case=None):
    (folder / "model.mps").write_text(jump.mps(numbered=True), encoding="utf-8")
    fields = {"variables": len(jump.columns), "families": jump.families()}
    return serve(request(folder, "optimize", case, mps=str(folder / "model.mps"), **fields))


def test_both_halves_speak_one_protocol():
    source = (Path(__file__).parents[2] / "julia" / "src" / "UCDive.jl").read_text("utf-8")
    assert re.findall(r"const PROTOCOL = (\d+)", source) == [str(PROTOCOL)]


def test_julia_has_every_option_of_python():
    assert {"case", "progress", *_OPTIONS} == set(inspect.signature(ucdive.solve).parameters)


def test_nothing_heavy_is_loaded_inside_julia():
    script = "import sys, ucdive.julia.entry; print({'numpy', 'h5py', 'click'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_solve_runs_in_a_process_of_its_own(tmp_path):
    answer(str(request(tmp_path, options=QUICK | {"time_limit": None})))
    reply = json.loads((tmp_path / "reply.json").read_bytes())
    assert (reply["status"], reply["objective"]) == ("optimal", pytest.approx(OPTIMUM))
    assert ucdive.validate(tmp_path / "instance.json", tmp_path / "solution.json").valid


def test_an_error_crosses_the_process_boundary(tmp_path):
    with pytest.raises(ucdive.InputError, match="gap must be a fraction"):
        answer(str(request(tmp_path, options={"gap": -1})))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"options": {"gapp": 0.1}}, "unknown option gapp"),
        ({"options": {"gap": "small"}}, 'gap cannot be "small"'),
        ({"task": "optimize", "options": {"formulation": "state-transition"}}, "its own"),
        ({"protocol": 2}, "upgrade ucdive"),
    ],
)
def test_bad_requests_are_named(tmp_path, fields, words):
    with pytest.raises(ucdive.InputError, match=words):
        serve(request(tmp_path, **fields))


def test_values_come_back_by_variable_from_a_model_without_names(tmp_path):
    jump = JumpModel(document())
    jump.row("", {jump.variables["is_on", "peaker, Süd", 1]: 1}, "E", 1)
    fee = jump.variable("fee", cost=1, low=7)
    for row in jump.rows:
        row["name"] = ""
    reply = optimize(tmp_path, jump)
    assert (reply["status"], reply["objective"]) == ("optimal", pytest.approx(OPTIMUM + 307))
    values = reply["values"]
    assert len(values) == len(jump.columns) and values[fee] == pytest.approx(7)
    assert values[jump.variables["prod_above", "s1", "unit_1", 1]] == pytest.approx(30)
    assert values[jump.variables["net_injection", "s1", "city", 2]] == pytest.approx(-90)


def test_an_integer_variable_may_have_a_fractional_bound(tmp_path):
    jump = JumpModel(document())
    count = jump.variable("count", cost=-1, binary=True)
    name = f"x{count + 1}"
    bounds = f" LI bounds {name} 0\n UI bounds {name} 2.5\n"
    text = jump.mps(numbered=True).replace(f" BV bounds    {name}\n", bounds)
    jump.mps = lambda numbered: text
    assert optimize(tmp_path, jump)["values"][count] == pytest.approx(2)


def test_an_infeasible_model_has_no_values(tmp_path):
    jump = JumpModel(document())
    jump.row("", {jump.variables["is_on", "unit_1", 1]: 2}, "E", 1)
    reply = optimize(tmp_path, jump)
    assert (reply["status"], reply["objective"], reply["values"]) == ("infeasible", None, [])


def test_an_unbounded_model_is_no_time_limit(tmp_path):
    jump = JumpModel(document())
    rebate = jump.variable("rebate", cost=-1)
    reply = optimize(tmp_path, jump)
    assert (reply["termination"], reply["values"]) == ("DUAL_INFEASIBLE", [])
    assert f"unbounded: nothing stops column x{rebate + 1} " in reply["message"]


@pytest.mark.parametrize("build", [JumpModel, lambda case: UpstreamModel(parse_case(case))])
def test_the_rows_left_in_the_model_give_its_lp_the_congested_prices(tmp_path, build):
    """As in `compute_lmp`: fix the binaries, solve the LP and read the buses' duals."""
    jump = build(document())
    reply = optimize(tmp_path, jump)
    (row,) = reply["limits"]
    terms = {i - 1: value for i, value in zip(row["variables"], row["coefficients"], strict=True)}
    jump.row("limit", terms, "L", row["upper"])
    for column, value in zip(jump.columns, reply["values"], strict=True):
        if column["binary"]:
            column |= {"binary": False, "bounds": (value, value)}
    model = parse_mps(jump.mps().encode(), "model")
    highs = load(model.mip, relax=True)
    highs.run()
    dual = dict(zip(model.rows, highs.getSolution().row_dual, strict=True))
    prices = [dual[f"eq_net_injection[s1,{bus},2]"] for bus in ("west_end", "b,2", "city")]
    assert prices == pytest.approx([10, 20, 30])


def test_a_model_without_names_keeps_the_bound_of_its_case(tmp_path, monkeypatch):
    jump = UpstreamModel(parse_case(document()))
    for row in jump.rows:
        row["name"] = ""
    monkeypatch.delattr(search, "solve_model")
    reply = optimize(tmp_path, jump)
    assert (reply["termination"], reply["bound"]) == ("OPTIMAL", pytest.approx(OPTIMUM))


@pytest.mark.skipif(not hasattr(signal, "pthread_sigmask"), reason="Windows has no signal masks")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_that_julia_blocks_stops_the_solve(tmp_path, number):
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [number])
    try:
        command = [sys.executable, "-m", "ucdive.cli._from_julia", request(tmp_path)]
        child = subprocess.Popen(command)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
    child.send_signal(number)
    assert child.wait() == 0
    assert "interrupted" in (tmp_path / "error.json").read_text()


def test_julia_knows_every_termination_status():
    julia = (Path(__file__).parents[2] / "julia" / "src" / "UCDive.jl").read_text("utf-8")
    python = inspect.getsource(sys.modules[serve.__module__])
    sent = {"OPTIMAL", "INFEASIBLE", *re.findall(r'"([A-Z][A-Z_]+)"', python)}
    assert sent == set(re.findall(r'"(\w+)" => MOI\.\1,', julia))


def test_a_deleted_variable_is_named(tmp_path):
    jump = JumpModel(document())
    del jump.variables["net_injection", "s1", "city", 2]
    with pytest.raises(ucdive.InputError, match=r"no column net_injection\[s1,city,2\]"):
        optimize(tmp_path, jump)


def test_the_reader_takes_a_document_as_julia_spells_it(tmp_path):
    """Documents.jl writes every series in full, durations as floats, and empty sections."""
    case = document() | {"Storage units": {}, "Reserves": {}, "Contingencies": {}}
    case["Parameters"] = {"Version": "0.4", "Time horizon (min)": 40, "Time step (min)": 20}
    for unit in case["Generators"].values():
        for key in ("Production cost curve (MW)", "Production cost curve ($)"):
            unit[key] = [[float(point)] * 2 for point in unit[key]]
        unit["Must run?"] = [unit.get("Must run?", False)] * 2
        unit |= {"Minimum downtime (h)": 20 / 60, "Startup delays (h)": [1.0]}
        unit |= {"Commitment status": [None, None], "Reserve eligibility": []}
    assert serve(request(tmp_path, case=case))["objective"] == pytest.approx(OPTIMUM)
