import errno
import json
import os
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import psutil
import pytest
from cases import random_document
from click.testing import CliRunner

import ucdive
from ucdive.case.records import Security
from ucdive.cli import main
from ucdive.errors import InputError
from ucdive.formats.folder import list_days
from ucdive.learn.data.labels import label_path, read_labels, write_label
from ucdive.options import Options
from ucdive.runs.batch import solve_many
from ucdive.runs.collect import _serves, collect
from ucdive.runs.pool import Lost, run_locally

LP = Options(model="lp")
posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def write_days(folder, count):
    """Days that are feasible whatever the seed: no reserve, and every unit starts off."""
    folder.mkdir(exist_ok=True)
    for k in range(count):
        document = random_document(k)
        document.pop("Reserves", None)
        for unit in document["Generators"].values():
            unit.pop("Reserve eligibility", None)
            unit.update({"Initial status (h)": -9, "Initial power (MW)": 0})
        (folder / f"2021-01-{k + 1:02}.json").write_text(json.dumps(document))
    return list_days(folder)


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "labels").glob("*.h5")}


@pytest.fixture(scope="module")
def label(tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    (day,) = write_days(folder, 1)
    collect(folder, LP, jobs=1)
    return read_labels(folder)[day.date]


def test_collect_survives_a_bad_day_resumes_and_notices_changes(tmp_path):
    first, bad, last = write_days(tmp_path, 3)
    good = bad.path.read_text()
    bad.path.write_text(good.replace('"Bus"', '"Bsu"'))
    result = CliRunner().invoke(main, ["collect", str(tmp_path), "--jobs", "2"])
    assert result.exit_code == 1
    assert f"{bad.path}: " in result.stderr and "Bsu" in result.stderr
    labels, before = read_labels(tmp_path), stamps(tmp_path)
    assert list(labels) == [first.date, last.date]
    solved = ucdive.solve(first.path, model="lp", jobs=1)
    assert labels[first.date].cost == pytest.approx(solved.objective)
    assert (labels[first.date].commitment == solved.schedule.on).all()

    bad.path.write_text(good)
    last.path.write_text(good)
    assert list(read_labels(tmp_path)) == [first.date]
    assert collect(tmp_path, LP, jobs=1) == []
    labels = read_labels(tmp_path)
    assert labels[bad.date].cost == pytest.approx(labels[last.date].cost)
    assert stamps(tmp_path)["2021-01-01.h5"] == before["2021-01-01.h5"]


def test_label_round_trip(tmp_path, label):
    (day,) = write_days(tmp_path, 1)
    binding, security = np.array([[2, -1, 0], [1, 2, 3]]), Security(False, 0.005, 0.001)
    label = replace(label, bound=None, gap=None, security=security)
    label = replace(label, binding=binding, direction=np.array([1, -1]))
    write_label(day, label)
    np.testing.assert_equal(vars(read_labels(tmp_path)[day.date]), vars(label))


def test_a_label_serves_unless_more_is_asked(label):
    loose = replace(label, status="feasible", gap=0.01, requested_gap=0.001, time_limit=10)
    assert _serves(loose, Options(gap=0.02))
    assert _serves(loose, Options(time_limit=10))
    assert not _serves(loose, Options(time_limit=20))
    assert not _serves(loose, Options(gap=0.0001, time_limit=10))
    assert not _serves(loose, Options(gap=0.02, security=Security(contingencies=False)))


def test_damaged_labels_are_dropped_and_newer_ones_refused(tmp_path, label, caplog):
    (day,) = write_days(tmp_path, 1)
    write_label(day, label)
    with h5py.File(label_path(day), "r+") as file:
        file.attrs["version"] = 2
    with pytest.raises(InputError, match="label format 2 is newer"):
        read_labels(tmp_path)
    label_path(day).write_bytes(label_path(day).read_bytes()[:500])
    assert read_labels(tmp_path) == {}
    assert "damaged" in caplog.text


def test_full_disk_keeps_the_earlier_label(tmp_path, label, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (day,) = write_days(tmp_path, 1)
    write_label(day, label)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_label(day, replace(label, cost=-1.0))
    assert read_labels(tmp_path)[day.date].cost == label.cost


def test_a_dead_worker_costs_only_its_own_task(tmp_path):
    marker = str(tmp_path / "died")
    once = f"1 if (m := __import__('pathlib').Path({marker!r})).exists() else m.touch() or "
    die = "__import__('os')._exit(7)"
    answers = dict(run_locally(eval, [once + die, die, "1 + 1"], jobs=2))
    assert answers == {once + die: 1, die: Lost("its worker died (exit code 7)"), "1 + 1": 2}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_stopping_collect_leaves_labels_and_no_process(tmp_path, name):
    write_days(tmp_path, 28)
    command = [sys.executable, "-m", "ucdive", "collect", str(tmp_path), "--jobs", "2"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        wait_until(lambda: stamps(tmp_path))
        family = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(getattr(signal, name))
        assert b"Traceback" not in run.communicate()[1]
    assert run.returncode == (130 if name == "SIGINT" else -9)
    assert len(family) >= 2
    wait_until(lambda: not any(map(alive, family)))
    assert 1 <= len(read_labels(tmp_path)) < 28


def test_solve_many_writes_a_valid_solution_for_each_case(tmp_path):
    days = write_days(tmp_path / "a", 2) + write_days(tmp_path / "b", 1)
    (tmp_path / "b" / "bad.json").write_text("{")
    paths = [tmp_path / "a", days[0].path, tmp_path / "b"]
    summaries = {s.case: s for s in solve_many(paths, tmp_path / "out", LP, jobs=2)}
    assert summaries.pop(str(tmp_path / "b" / "bad.json")).status == "error"
    assert sorted(Path(s.solution).name for s in summaries.values()) == [
        f"{name}.solution.json" for name in ("a-2021-01-01", "a-2021-01-02", "b-2021-01-01")
    ]
    for case, summary in summaries.items():
        verdict = ucdive.validate(case, summary.solution)
        assert verdict.valid
        assert verdict.cost == pytest.approx(summary.objective)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, in a folder without the cases."""
    pytest.importorskip("distributed")
    home = tmp_path / "cluster"
    home.mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    started = []

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *local]
        started.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))
        return started[-1]

    try:
        file = home / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        one_thread = ["--nthreads", "1", "--local-directory", str(home)]
        dask("worker", address, *one_thread)
        yield address, dask("worker", address, "--no-nanny", *one_thread)
    finally:
        for process in started:
            family = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            process.wait()
            wait_until(lambda family=family: not any(map(alive, family)))


def test_cluster_loses_no_day_with_a_worker_killed_midway(tmp_path, cluster, monkeypatch):
    from distributed import Client

    address, victim = cluster
    days = write_days(tmp_path / "days", 12)
    stored, interrupted = [], []
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        (doomed,) = (name for name, pid in client.run(os.getpid).items() if pid == victim.pid)

        def store(day, label):
            stored.append(day.date)
            write_label(day, label)
            if not interrupted:
                interrupted.extend(client.processing()[doomed])
                victim.kill()

        monkeypatch.setattr("ucdive.runs.collect.write_label", store)
        monkeypatch.chdir(tmp_path)  # so that the days' paths mean nothing to the workers
        assert collect("days", LP, scheduler=address) == []
    assert interrupted
    assert sorted(stored) == list(read_labels("days")) == [day.date for day in days]

    (summary,) = solve_many(["days/2021-01-01.json"], "out", LP, scheduler=address)
    assert summary.objective == pytest.approx(read_labels("days")[days[0].date].cost)
    assert ucdive.validate(summary.case, summary.solution).valid

    Path("mine.model").write_text("not a model")
    (summary,) = solve_many([days[0].path], None, Options("mine.model"), scheduler=address)
    with pytest.raises(InputError) as here:
        ucdive.solve(days[0].path, model="mine.model")
    assert summary.message == str(here.value)


def test_unreachable_scheduler_is_named(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("ucdive.runs.cluster._CONNECT_SECONDS", 0.3)
    write_days(tmp_path, 1)
    with socket.socket() as deaf:  # bound but not listening, so it refuses
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"--scheduler {address}: cannot connect"):
            collect(tmp_path, LP, scheduler=address)
