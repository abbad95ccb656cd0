"""The parts beyond UnitCommitment.jl 0.4 in solution files, in tables and across midnight."""

import csv
from dataclasses import fields

import numpy as np
import pytest
from documents import assert_same_case, battery, grid, line, one_bus, unit, wide

import ucdive
from ucdive.case.horizon import time_slice
from ucdive.case.records import Security
from ucdive.check.validator import check_schedule
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.solution.carry import carry_over
from ucdive.solution.file import solution_document
from ucdive.solution.schedule import Schedule
from ucdive.solution.stored import StoredSolution

DEAR = unit(mw=[0, 200], cost=[0, 10_000], held=1)


def solved(case):
    return ucdive.solve(case, model="lp", gap=0, jobs=1)


@pytest.fixture(scope="module")
def result():
    return solved(parse_case(wide()))


def test_the_file_holds_every_decision_and_price(result, tmp_path):
    result.write(tmp_path / "solution.json")
    stored = StoredSolution(result.case, tmp_path / "solution.json")
    assert_same_case(stored.schedule(), result.schedule)
    assert_same_case(stored.prices(), result.prices)
    assert ucdive.validate(result.case, tmp_path / "solution.json").valid


def test_each_kind_of_reserve_has_its_own_key(result):
    document = solution_document(result)
    kinds = ("Spinning reserve", "Down reserve", "Non-spinning reserve", "Up-flexiramp")
    assert [list(document[f"{kind} (MW)"]) for kind in kinds] == [
        ["r1"],
        ["low"],
        ["cold"],
        ["flex"],
    ]
    assert result.table("Down reserve (MW)").values[0] == pytest.approx([2, 2])


def test_tables_name_ends_ratings_and_fuels(result, tmp_path):
    def rows(name):
        return list(csv.DictReader((tmp_path / name).read_text("utf-8-sig").splitlines()))

    result.write_csv(tmp_path)
    first = rows("lines.csv")[0]
    assert (first["Source bus"], first["Target bus"]) == ("a", "b")
    assert (first["Normal flow limit (MW)"], first["Emergency flow limit (MW)"]) == ("80.0", "")
    assert rows("units.csv")[0]["Fuel"] == "coal"
    assert float(rows("link_flows.csv")[0]["Link flow (MW)"]) == pytest.approx((4 + 0.5) / 0.9)
    solved(parse_case(one_bus([50]))).write_csv(tmp_path)
    assert rows("link_flows.csv") == []


@pytest.mark.parametrize("kind", ["interface", "angle"])
def test_a_binding_limit_says_what_kind_it_is(kind):
    document = grid({"a": 0, "b": 90}, [line("a", "b", 1)], g1=unit(), g2=DEAR | {"Bus": "b"})
    if kind == "angle":
        document["Transmission lines"]["l1"]["Maximum angle difference (rad)"] = 0.6
    else:
        document["Interfaces"] = {"l1": {"Branches": {"l1": 1}, "Net flow upper limit (MW)": 60}}
    result = solved(parse_case(document))
    written = solution_document(result)
    found = {"Line": "l1", "Kind": kind, "Outage": None, "Flow (MW)": 60, "Price ($/MWh)": 40}
    assert written["Binding line limits"] == [found | {"Period": period} for period in (1, 2)]
    read = StoredSolution(result.case, written).prices().binding
    assert read.line.tolist() == result.prices.binding.line.tolist()


@pytest.mark.parametrize("form", ["result", "document", "file"])
def test_slices_carry_outages_inflow_and_what_is_left_of_a_limit(form, tmp_path):
    cheap = unit(held=1, power=60, up=9, down=2, stop_limit=10)
    document = one_bus([20, 20, 90, 90, 90, 90], cheap=cheap, dear=DEAR)
    cheap["In service?"] = [True, True, False, True, True, True]
    document["Storage units"] = {"s1": battery() | {"Inflow (MW)": 15}}
    document["Energy limits"] = {"coal": {"Generators": ["cheap"], "Maximum": 150}}
    case = parse_case(document)

    before = first = solved(time_slice(case, 0, 3))
    if form == "document":
        before = solution_document(first)
    elif form == "file":
        first.write(before := tmp_path / "first.json")
    rest = carry_over(time_slice(case, 2, 6), before, hour=2)
    assert rest.energy_limits.used == pytest.approx([20])
    one, two = first.schedule, solved(rest).schedule
    joined = Schedule(
        *(
            np.concatenate([getattr(one, f.name)[..., :2], getattr(two, f.name)], axis=-1)
            for f in fields(Schedule)
        )
    )
    assert check_schedule(case, joined, Security()).violations == ()
    assert joined.on[0].tolist() == [True, True, False, False, True, True]
    assert joined.power[0].sum() == pytest.approx(150)


def test_a_daily_limit_starts_afresh_and_a_cyclic_store_returns_to_its_carried_level(result):
    document = wide()
    del document["Energy limits"]["co2"]["Carry over?"]
    case = carry_over(parse_case(document), result, hour=1)
    storage, level = case.storage, result.schedule.level[:, 0]
    assert case.energy_limits.used.tolist() == [10]
    assert case.units.initial_known.all() and not storage.cyclic.any()
    for values in storage.initial_level, storage.min_final_level, storage.max_final_level:
        assert values == pytest.approx(level)
