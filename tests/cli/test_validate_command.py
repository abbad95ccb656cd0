import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import pytest
import worked
from click.testing import CliRunner

from ucdive.case.records import Security
from ucdive.cli import main


@pytest.fixture
def validate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    worked.result().write("solution.json")

    def run(document, *flags):
        Path("case.json").write_text(json.dumps(document))
        return CliRunner().invoke(main, ["validate", "case.json", "solution.json", *flags])

    return run


def overloaded():
    document = worked.case_document()
    document["Transmission lines"]["ac"]["Emergency flow limit (MW)"] = 80
    return document


def test_a_valid_solution_exits_0_with_its_cost(validate):
    run = validate(worked.limited_document())
    assert run.exit_code == 0
    assert run.stdout == "Valid (base case and 1 outage, exact flows). Cost: 5,088.00\n"


def test_an_invalid_solution_exits_1_and_says_why(validate):
    run = validate(overloaded())
    assert run.exit_code == 1
    assert 'In period 3, line "ac" carries 90 MW when line "ab" is out' in run.stdout
    answer = json.loads(validate(overloaded(), "--json").stdout)
    assert answer["valid"] is False
    assert answer["cost"] == pytest.approx(worked.COST)
    assert [violation["period"] for violation in answer["violations"]] == [3, 4]


def test_the_settings_in_the_file_give_a_hint_but_never_weaken_the_check(validate):
    weak = dataclasses.replace(worked.result(), security=Security(contingencies=False))
    weak.write("solution.json")
    run = validate(overloaded())
    assert run.exit_code == 1
    assert "solved with --no-contingencies" in run.stderr
    assert validate(overloaded(), "--no-contingencies").exit_code == 0


def test_another_initial_state_hints_at_after(validate):
    document = worked.case_document()
    document["Generators"]["g2"]["Initial status (h)"] = -9
    run = validate(document)
    assert run.exit_code == 1
    assert "--after" in run.stderr


def test_after_checks_against_the_carried_state(validate):
    document = worked.case_document()
    document["Generators"]["g1"]["Ramp down limit (MW)"] = 10
    assert validate(document).exit_code == 0
    assert "ramps down by 30 MW" in validate(document, "--after", "solution.json").stdout
    assert validate(document, "--after-hour", "2").exit_code == 2


def test_null_in_a_series_still_gives_json(validate):
    solution = worked.solution_document()
    solution["Thermal production (MW)"]["g1"][0] = None
    Path("solution.json").write_text(json.dumps(solution))
    run = validate(worked.case_document(), "--json")
    assert run.exit_code == 1
    assert json.loads(run.stdout)["cost"] is None


@pytest.mark.parametrize("content", ["", "[1]", '{"Is on": ', "{}"])
def test_bad_input_exits_2(validate, content):
    Path("solution.json").write_text(content)
    run = validate(worked.case_document())
    assert run.exit_code == 2
    assert "error: solution.json" in run.stderr


def test_the_validator_loads_nothing_of_the_solver():
    code = "import sys, ucdive.check.validator; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "ucdive.check.flows" in loaded
    assert not {"ucdive.model", "ucdive.search", "highspy", "pyscipopt"}.intersection(loaded)
