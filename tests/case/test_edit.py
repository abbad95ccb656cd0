from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import worked
from wide_cases import wide_document

import ucdive
from ucdive import InputError
from ucdive.case.horizon import records_of


@pytest.fixture
def case():
    return ucdive.read(worked.limited_document())


@pytest.fixture
def dated(case):
    return replace(case, start=datetime(2030, 1, 1, 6))


def solved(case):
    result = ucdive.solve(case, model="lp", gap=0, jobs=1)
    assert ucdive.validate(case, result)
    return result


def test_loads_change_only_where_asked(case):
    scaled = case.with_scaled_load([2, 0.5], buses="c", periods=[4, 1])
    assert scaled.buses.load[2].tolist() == [27.5, 95, 124, 180]
    assert case.buses.load[2].tolist() == [55, 95, 124, 90]
    assert not scaled.buses.load.flags.writeable
    assert case.with_load({"a": 7}, periods=2).buses.load[0].tolist() == [0, 7, 0, 0]
    loads = case.frame("buses", "load")[["c", "a"]] + 1
    assert case.with_load(loads).buses.load[:, 0].tolist() == [1, 0, 56]


def test_periods_may_be_time_stamps(dated):
    for when in ("2030-01-01 08:00", pd.Timestamp("2030-01-01 08:00"), 3, np.int64(3)):
        assert dated.with_load({"a": 1}, periods=when).buses.load[0].tolist() == [0, 0, 1, 0]
    with pytest.raises(InputError, match="no period begins at 2030-01-01 08:30"):
        dated.with_load({"a": 1}, periods="2030-01-01 08:30")


def test_a_slice_has_those_periods_and_their_stamps(dated):
    part = dated.between(2, "2030-01-01 08:00")
    assert part.frame("buses", "load")["c"].to_dict() == {
        pd.Timestamp("2030-01-01 07:00"): 95,
        pd.Timestamp("2030-01-01 08:00"): 124,
    }


def test_a_running_unit_trips_despite_its_minimum_uptime():
    document = worked.case_document()
    document["Generators"]["g1"] |= {"Minimum uptime (h)": 20, "Must run?": True}
    result = solved(ucdive.read(document).with_outage(unit=["g1", "w1", "s1"], periods=2))
    assert result.frame("Is on")["g1"].tolist() == [True, False, True, True]
    assert result.curtailment_mwh == pytest.approx(95 - 40)  # g2 keeps 10 of its 50 MW in reserve


def test_a_line_that_is_out_carries_nothing(case):
    flow = solved(case.with_outage(line="bc", periods=range(1, 3))).frame("Line flow (MW)")["bc"]
    assert flow.loc[1:2].tolist() == [0, 0]
    assert flow.loc[3] > 1


def test_ratings_offers_and_capacities_equal_the_same_change_to_the_file(case):
    document = worked.limited_document()
    document["Transmission lines"]["ac"]["Normal flow limit (MW)"] = [80, 80, 60, 80]
    del document["Transmission lines"]["ac"]["Emergency flow limit (MW)"]
    units = document["Generators"]
    units["g1"]["Production cost curve (MW)"] = [20, 70, 100]
    units["g1"]["Production cost curve ($)"] = [600, 1600, 2800]
    units["g2"]["Production cost curve (MW)"] = [5, 20, 40, 70]
    units["g2"]["Production cost curve ($)"] = [100, 250, 650, 1850]
    units["w1"] |= {"Cost ($/MW)": -3, "Maximum power (MW)": [1, 2, 3, 4]}
    edited = (
        case.with_rating("ac", 60, periods=3)
        .with_rating("ac", emergency=np.inf)
        .with_offer("g1", factor=2)
        .with_capacity("g1", 100)
        .with_offer("g2", curve=[(5, 100), (20, 250), (40, 650), (60, 1450)])
        .with_capacity("g2", 70)
        .with_offer("w1", price=-3)
        .with_capacity("w1", [1, 2, 3, 4])
    )
    assert edited.to_dict() == ucdive.read(document).to_dict()


def test_offers_are_by_the_hour_whatever_the_step():
    document = worked.case_document()
    document["Parameters"] |= {"Time horizon (h)": 2, "Time step (min)": 30}
    case = ucdive.read(document).with_offer("g1", price=40)
    units = case.with_offer("g2", curve=[(10, 100), (20, 400)]).units
    assert units.min_cost[:, 0].tolist() == [20 * 20, 50]
    assert units.segment_cost[:, 0, 0].tolist() == [20, 15]


def test_contingencies_are_chosen_by_line(case):
    assert case.with_contingencies("all").contingencies.names == ("ab", "bc", "ac")
    assert case.with_contingencies(["ac"]).frame("contingencies")["line"].tolist() == ["ac"]
    assert not case.with_contingencies([]).contingencies
    document = worked.case_document()
    del document["Transmission lines"]["bc"], document["Contingencies"]
    assert not ucdive.read(document).with_contingencies("all").contingencies
    with pytest.raises(InputError, match='line "ab": the outage would split'):
        ucdive.read(document).with_contingencies("ab")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda c: c.with_outage(unit="G1"), 'no unit "G1"; did you mean "g1"'),
        (lambda c: c.with_outage(), "needs a unit or a line"),
        (lambda c: c.with_outage(line=["ab", "bc"]), 'lines "ab" and "bc".*splits the grid'),
        (lambda c: c.with_outage(unit="g1", periods=range(4)), "no period 0; they run from 1 to 4"),
        (lambda c: c.with_outage(unit="g1", periods=1.5), "whole number"),
        (lambda c: c.with_outage(unit="g1", periods=[]), "empty"),
        (lambda c: c.with_load({"c": [1, 2]}), 'bus "c": the load has 2 values for 4 periods'),
        (lambda c: c.with_load({"c": np.nan}), 'bus "c": the load must be finite'),
        (lambda c: c.with_load({"c": "high"}), 'bus "c": the load must be a number'),
        (lambda c: c.with_load({3: 1}), "no bus 3"),
        (lambda c: c.with_load(5), "dict by bus"),
        (lambda c: c.with_scaled_load(-1), "at least 0"),
        (lambda c: c.with_scaled_load(1e11), "scaled load must be finite"),
        (lambda c: c.with_rating("ac", -5), 'line "ac": the normal rating must be at least 0'),
        (lambda c: c.with_rating("ac"), 'line "ac": give'),
        (lambda c: c.with_capacity("g1", 5), 'unit "g1".*below its minimum power of 20'),
        (lambda c: c.with_offer("g1", price=1, factor=2), 'unit "g1": an offer is one of'),
        (lambda c: c.with_offer(None, price=1), "no unit"),
        (lambda c: c.with_offer("g1", curve=[(0, 0), (1, 9), (2, 10)]), 'unit "g1".*convex'),
        (lambda c: c.with_offer("g1", curve=[(5, 0), (5, 9)]), 'unit "g1".*rise in MW'),
        (lambda c: c.with_offer("g1", curve=[1, 2]), 'unit "g1".*points'),
        (lambda c: c.with_offer("w1", curve=[(0, 0)]), 'unit "w1".*not a curve'),
        (lambda c: c.between(3, 2), "period 3 comes after period 2"),
        (lambda c: c.frame("unit"), 'did you mean "units"'),
        (lambda c: c.frame("buses", "demand"), "choose from: load"),
    ],
)
def test_a_bad_edit_names_the_element_and_the_cause(case, edit, message):
    with pytest.raises(InputError, match=message):
        edit(case)


@pytest.mark.parametrize("seed", range(8))
def test_an_edited_case_of_any_kind_is_one_that_the_reader_accepts_unchanged(seed):
    case = ucdive.read(wide_document(seed))
    first, last = case.units.names[0], case.units.names[-1]
    out = [first, *case.profiled.names, *case.storage.names]
    case = (
        case.with_outage(unit=out, line=case.links.names or None, periods=2)
        .with_offer(last, curve=[(30, 500), (40, 700)], periods=[3, 4])
        .with_capacity(first, case.units.max_power[0] + 5)
        .with_contingencies("all")
        .between(2, 4)
    )
    again = ucdive.read(case.to_dict())
    for kind in records_of(case):
        pd.testing.assert_frame_equal(again.frame(kind), case.frame(kind))
