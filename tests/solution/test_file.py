import dataclasses
import gzip
import json

import numpy as np
import pytest
import worked

from ucdive import InputError
from ucdive.case.records import Security
from ucdive.check.validator import check_solution
from ucdive.solution.file import read_schedule
from ucdive.solution.stored import StoredSolution


@pytest.fixture
def result():
    return worked.result()


@pytest.fixture
def written(result, tmp_path):
    result.write(tmp_path / "solution.json")
    return json.loads((tmp_path / "solution.json").read_text())


def test_the_file_has_the_keys_of_unitcommitment_jl(written):
    assert {key: written[key] for key in worked.solution_document()} == worked.solution_document()
    assert written["Thermal production cost ($)"]["g1"] == [700, 700, 1200, 1200]
    assert written["Startup cost ($)"]["g2"] == [0, 250, 0, 0]
    assert written["Switch on"]["g2"] == [0, 1, 0, 0]
    assert written["Switch off"]["g2"] == [0, 0, 0, 1]
    assert written["Net injection (MW)"]["c"] == [-60, -90, -120, -90]
    assert written["Profiled production cost ($)"] == {"w1": [5, 5, 5, 5]}
    assert written["Storage charging cost ($)"] == {"s1": [10, 0, 0, 0]}
    assert written["Storage discharging cost ($)"] == {"s1": [0, 0, 8, 0]}
    assert written["Spinning reserve shortfall (MW)"] == {"r1": [0, 0, 0, 0]}
    assert written["Load curtail (MW)"]["c"] == written["Line overflow (MW)"]["ac"] == [0] * 4
    assert written["Up-flexiramp (MW)"] == {}


def test_the_file_has_prices_and_our_block(written):
    assert written["Locational marginal price ($/MWh)"]["c"] == [10, 10, 35, 20]
    assert written["Binding line limits"] == [
        {"Line": "ac", "Outage": "ab", "Period": 3, "Flow (MW)": 90, "Price ($/MWh)": 15}
    ]
    block = written["ucdive"]
    assert (block["Format version"], block["Objective ($)"]) == (1, worked.COST)
    assert (block["Time step (min)"], block["Initial status (h)"]) == (60, {"g1": 5, "g2": -2})


@pytest.mark.parametrize("name", ["solution.json", "solution.json.gz"])
def test_everything_survives_the_round_trip(tmp_path, name):
    result = worked.result({"g1": 'Süd "1"\n', "c": "東京"})
    result.write(tmp_path / name)
    if name.endswith(".gz"):
        assert "Is on" in json.loads(gzip.decompress((tmp_path / name).read_bytes()))
    stored = StoredSolution(result.case, tmp_path / name)
    np.testing.assert_equal(vars(stored.schedule()), vars(result.schedule))
    np.testing.assert_equal(dataclasses.asdict(stored.prices()), dataclasses.asdict(result.prices))
    assert stored.claims.history == result.history
    assert stored.claims.security == result.security
    assert check_solution(result.case, tmp_path / name, Security()).violations == ()


def test_no_schedule_writes_nothing(result, tmp_path):
    with pytest.raises(InputError, match="no schedule"):
        dataclasses.replace(result, status="infeasible", schedule=None).write(tmp_path / "x.json")
    assert not list(tmp_path.iterdir())


def test_solutions_of_other_tools_are_read(result):
    plain = worked.solution_document()
    older = {key.replace("Thermal p", "P"): value for key, value in plain.items()}
    stateless = {key: value for key, value in plain.items() if "Is charging" not in key}
    for solution in ({"s1": plain}, older, stateless):
        np.testing.assert_equal(vars(read_schedule(result.case, solution)), vars(result.schedule))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"Is on": None}, '"Is on" is missing'),
        ({"Is on": [1]}, '"Is on" must be an object'),
        ({"Is on": {"g1": [1] * 4}}, '"Is on" lacks unit "g2"'),
        ({"Is on": {"g1": [1] * 3}}, 'unit "g1" has 3 values for 4 periods'),
        ({"Is on": {"g1": ["1"] * 4}}, 'unit "g1" must be a list of numbers'),
        ({"Is on": {"g1": [10**400] * 4}}, "too large"),
        ({"Load curtail (MW)": {"z": [0] * 4}}, 'names bus "z", which the case lacks'),
        ({"Spinning reserve (MW)": {"r9": {}}}, 'names reserve "r9"'),
        ({"ucdive": {"Format version": 2}}, "format 2.*upgrade ucdive"),
        ({"ucdive": {"Format version": 1, "Objective ($)": "low"}}, "block is damaged"),
        ({"ucdive": {"Format version": 1, "Seconds": 1e308}}, "not a usable number"),
        ({"s1": {"Is on": {}}, "s2": {"Is on": {}}}, "2 scenarios"),
        (worked.case_document(), "a case, not a solution"),
    ],
)
def test_a_solution_that_does_not_fit_is_named(result, edit, message):
    with pytest.raises(InputError, match=message):
        read_schedule(result.case, worked.solution_document() | edit)
