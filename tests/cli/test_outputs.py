"""No command overwrites what it reads, and none loses a result or hides a penalty."""

import errno
import json
import re
import shutil
from pathlib import Path

import pytest
import worked

import ucdive

RELEASED = Path(__file__).parents[1] / "release" / "6a56b94"
QUICK = "--model", "lp", "--jobs", 1


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    Path("c.json").write_text(json.dumps(worked.limited_document()))
    worked.result().write("s.json")


@pytest.mark.parametrize(
    "words",
    [
        "solve case.json --model knn.h5 -o knn.h5",
        "solve case.json --branching brancher.h5 -o ./brancher.h5",
        "solve bundle.h5 -o bundle.mps.gz",
        "solve c.json -o link.json",
        "solve c.json --after s.json -o s.json",
        "solve c.json --start s.json -o s.json",
        "solve c.json c.solution.json -o .",
        "report bundle.h5 solution.json.gz -o bundle.mps.gz",
        "report c.json s.json -o s.json",
        "train days --model knn -o days/2020-01-02.json.gz",
        "train days --model knn -o days/labels/2020-01-02.h5",
        "train days --from no-graph.h5 -o no-graph.h5",
    ],
)
def test_an_input_is_never_an_output(cli, words):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    Path("link.json").hardlink_to("c.json")
    shutil.copy("c.json", "c.solution.json")
    ran = cli(*words.split())
    assert ran.exit_code == 2
    assert "would overwrite the input" in ran.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [("--csv c.json/tables", "not a folder"), ("--csv out -o out", "two outputs")],
)
def test_a_bad_output_is_refused_before_the_solve(cli, monkeypatch, words, cause):
    monkeypatch.delattr("ucdive.cli._solving.solve_source")
    ran = cli("solve", "c.json", *words.split())
    assert (ran.exit_code, cause in ran.stderr) == (2, True)


def test_the_solution_may_go_into_the_new_folder_of_tables(cli):
    assert cli("solve", "c.json", *QUICK, "--csv", "new", "-o", "new/s.json").exit_code == 0
    assert ucdive.validate("c.json", "new/s.json")


@pytest.mark.parametrize("failing", ["out.json", "units.csv"])
def test_one_failed_output_spares_the_rest(cli, monkeypatch, failing):
    def replace(scratch, target, replace=Path.replace):
        if target.name == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(scratch, target)

    monkeypatch.setattr(Path, "replace", replace)
    ran = cli("solve", "c.json", *QUICK, "-o", "out.json", "--csv", "tables", "--json")
    assert (ran.exit_code, json.loads(ran.stdout)["status"]) == (2, "optimal")
    assert f"{failing}: cannot write: No space left" in ran.stderr
    if failing == "out.json":
        assert Path("tables/units.csv").exists()
        assert ucdive.validate("c.json", re.search("solution is in (.*) instead", ran.stderr)[1])
    else:
        assert ucdive.validate("c.json", "out.json")


def test_strict_exits_3_and_json_states_the_penalties(cli):
    assert cli("solve", "c.json", *QUICK, "--strict").exit_code == 0
    ucdive.read("c.json").with_load({"c": 500}, periods=1).write("cut.json")
    solved = cli("solve", "cut.json", *QUICK, "--strict", "--json", "-o", "out.json")
    checked = cli("validate", "cut.json", "out.json", "--strict", "--json")
    assert (solved.exit_code, checked.exit_code) == (3, 3)
    assert cli("validate", "cut.json", "out.json").exit_code == 0
    curtailed = [json.loads(ran.stdout)["curtailment_mwh"] for ran in (solved, checked)]
    assert curtailed[0] == pytest.approx(curtailed[1]) and curtailed[0] > 300


def test_outages_replace_the_contingencies(cli):
    assert "3 outages" in cli("validate", "c.json", "s.json", "--outages", "all").stdout
    assert 'no line "xy"' in cli("solve", "c.json", "--outages", "ab,xy").stderr


def test_running_out_of_memory_is_a_message(cli, monkeypatch):
    monkeypatch.setattr("ucdive.solver.solve_case", lambda *_, **__: bytearray(2**60))
    ran = cli("solve", "c.json")
    assert (ran.exit_code, "error: out of memory" in ran.stderr) == (2, True)
