import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from cases import random_document
from click.testing import CliRunner

import ucdive
from ucdive.cli import main


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


@pytest.fixture
def case(tmp_path):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(random_document(1)))
    return path


@pytest.fixture
def hard(tmp_path):
    """Near-identical block units: a first schedule is quick, an exact proof takes for ever."""
    units = {
        f"g{k}": {
            "Bus": "b",
            "Type": "Thermal",
            "Production cost curve (MW)": [90 + k**1.5 % 17, 91 + k**1.5 % 17],
            "Production cost curve ($)": [2000 + 20 * (k**1.5 % 17), 2025 + 20 * (k**1.5 % 17)],
            "Startup costs ($)": [500 + k],
            "Startup delays (h)": [3],
            "Minimum uptime (h)": 3,
            "Minimum downtime (h)": 3,
            "Initial status (h)": -5,
            "Initial power (MW)": 0,
        }
        for k in range(60)
    }
    document = {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 24},
        "Buses": {"b": {"Load (MW)": [2000 + t * 731.7 % 1500 for t in range(24)]}},
        "Generators": units,
    }
    path = tmp_path / "hard.json"
    path.write_text(json.dumps(document))
    return path


def test_json_is_one_object_and_the_file_is_valid(case, tmp_path):
    output = tmp_path / "solution.json"
    ran = run("solve", case, "--model", "lp", "-o", output, "--json", "--csv", tmp_path / "tables")
    answer = json.loads(ran.stdout)
    assert ran.exit_code == 0
    assert list(answer) == [
        *("status", "objective", "bound", "gap", "seconds", "model"),
        *("curtailment_mwh", "overflow_mwh", "shortfall_mwh", "surplus_mwh"),
    ]
    assert (answer["status"], answer["model"]) == ("optimal", "lp")
    assert ucdive.validate(case, output).cost == pytest.approx(answer["objective"], rel=1e-6)
    assert list((tmp_path / "tables").glob("*.csv"))


def test_an_infeasible_case_exits_1_and_leaves_the_old_file(tmp_path):
    document = random_document(0)
    document["Reserves"] = {"spare": {"Type": "spinning", "Amount (MW)": 1e4}}
    for unit in document["Generators"].values():
        unit["Reserve eligibility"] = ["spare"]
    (tmp_path / "case.json").write_text(json.dumps(document))
    (tmp_path / "out.json").write_text("old")
    ran = run("solve", tmp_path / "case.json", "-o", tmp_path / "out.json", "--json")
    assert ran.exit_code == 1
    assert json.loads(ran.stdout)["status"] == "infeasible"
    assert "spare" in ran.stderr
    assert (tmp_path / "out.json").read_text() == "old"
    assert "out.json is from an earlier run" in ran.stderr


def test_the_summary_states_curtailment(tmp_path):
    document = random_document(1, buses=1)
    document["Buses"]["b1"]["Load (MW)"] = 5000
    (tmp_path / "case.json").write_text(json.dumps(document))
    assert "load curtailed" in run("solve", tmp_path / "case.json", "--model", "lp").stdout


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--gap", "nan"], "fraction"),
        (["--gap", "5"], "fraction"),
        (["--time-limit", "0"], "time limit"),
        (["--model", "absent.h5"], "absent.h5"),
        (["-o", "no/such/folder/out.json"], "does not exist"),
        (["--after-hour", "3"], "--after"),
        (["--solver", "highs", "--branching", "neural"], "SCIP"),
    ],
)
def test_bad_options_exit_2(case, arguments, named):
    ran = run("solve", case, *arguments)
    assert ran.exit_code == 2
    assert named in ran.stderr


def test_the_case_is_never_overwritten(case):
    before = case.read_bytes()
    assert run("solve", case, "-o", case).exit_code == 2
    assert case.read_bytes() == before


def test_the_time_limit_hands_over_a_checked_schedule(hard):
    result = ucdive.solve(hard, model="lp", gap=0, time_limit=4)
    assert result.status == "feasible"
    assert result.bound < result.objective
    assert ucdive.validate(hard, result).valid


def start(hard, output):
    """A solve that has found a schedule and has a worker running."""
    options = ["--model", "lp", "--gap", "0", "--jobs", "2", "--time-limit", "120"]
    process = psutil.Popen(
        [sys.executable, "-m", "ucdive", "solve", hard, "-o", output, "--json", *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    assert any("cost" in line and line.split()[3] != "-" for line in process.stderr)
    while not process.children():
        assert process.poll() is None
        time.sleep(0.05)
    return process


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_killed_worker_and_an_interrupt_lose_nothing(hard, tmp_path, stop):
    process = start(hard, tmp_path / "out.json")
    process.children()[0].kill()
    assert any("a solver failed" in line for line in process.stderr)
    workers = process.children()
    process.send_signal(getattr(signal, stop))
    stdout, stderr = process.communicate()
    assert (process.returncode, json.loads(stdout)["status"]) == (0, "feasible")
    assert "Traceback" not in stderr
    assert ucdive.validate(hard, tmp_path / "out.json").valid
    assert not any(worker.is_running() for worker in workers)


def test_workers_do_not_outlive_a_killed_solve(hard, tmp_path):
    process = start(hard, tmp_path / "out.json")
    workers = process.children()
    process.kill()
    process.communicate()
    _, alive = psutil.wait_procs(workers, timeout=10)
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from ucdive.cli import main; main(['--help'], standalone_mode=False); "
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_an_interrupt_that_also_closes_the_pipes_still_writes(hard, tmp_path):
    process = start(hard, tmp_path / "out.json")
    process.stderr.close()
    process.stdout.close()
    process.send_signal(signal.SIGINT)
    process.wait()
    assert ucdive.validate(hard, tmp_path / "out.json").valid
