import json
import logging
import os
import signal
import time
from pathlib import Path

import pytest
import worked

import ucdive
from ucdive.options import Options
from ucdive.runs.batch import solve_many
from ucdive.runs.cluster import run_on_cluster
from ucdive.runs.pool import run_locally

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

UNTIL_STOPPED = """
import os, pathlib, time
from ucdive.clock import Clock
clock = Clock(60)
clock.watched = True
with clock.catching_signals():
    pathlib.Path("began").write_text(os.environ["OMP_NUM_THREADS"])
    while clock.left:
        time.sleep(0.01)
assert clock.interrupted
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_running_task_is_told_to_stop_and_no_other_starts(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    answers = run_locally(exec, [UNTIL_STOPPED, "1"], 1, Path("began").exists)
    assert list(answers) == [(UNTIL_STOPPED, None)]
    assert (Path("began").read_text(), os.environ["OMP_NUM_THREADS"]) == ("1", "8")


def test_a_stopped_batch_keeps_the_running_schedule_and_names_the_rest(monkeypatch, caplog):
    def only_the_first_and_here(function, tasks, jobs, stopping):
        task = next(tasks)
        yield task, function(task)

    def terminate(record):
        if record.args and str(record.args[1]) != "-":
            signal.raise_signal(signal.SIGTERM)
        return True

    monkeypatch.setattr("ucdive.runs.tasks.run_locally", only_the_first_and_here)
    monkeypatch.setattr(logging.getLogger("ucdive.search.incumbent"), "filters", [terminate])
    caplog.set_level(logging.INFO, "ucdive")
    for name in ("a.json", "b.json"):
        Path(name).write_text(json.dumps(worked.limited_document()))
    Path("b.solution.json").write_text("old")
    running, waiting = solve_many(["a.json", "b.json"], ".", Options("lp", gap=0), jobs=1)
    assert (running.status, waiting.status) == ("feasible", "no_solution")
    assert ucdive.validate("a.json", running.solution)
    assert "interrupted" in waiting.message
    assert "b.solution.json is from an earlier run" in waiting.message


def test_a_clusters_tasks_hear_of_the_stop_and_no_more_are_sent():
    distributed = pytest.importorskip("distributed")

    def until_stopped(task, stopped):
        Path("began").touch()
        while not stopped():
            time.sleep(0.05)
        return task

    size = {"n_workers": 1, "threads_per_worker": 1}
    with distributed.LocalCluster(processes=False, dashboard_address="127.0.0.1:0", **size) as here:
        address, began = here.scheduler_address, Path("began").exists
        answers = dict(run_on_cluster(until_stopped, range(100), address, began))
    assert 0 < len(answers) < 100
    assert all(task == answer for task, answer in answers.items())
