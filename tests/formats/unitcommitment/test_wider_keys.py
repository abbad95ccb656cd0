"""The keys beyond UnitCommitment.jl 0.4: what they are read as, and that they are written back."""

import json

import numpy as np
import pytest
from documents import assert_same_case, everything, grid, line, one_bus, unit, wide

from ucdive.case.parts import parts_used
from ucdive.errors import InputError
from ucdive.formats.unitcommitment.reader import parse_case, read_case


def test_every_part_survives_a_dict_and_a_file(tmp_path):
    case = parse_case(wide())
    assert_same_case(parse_case(json.loads(json.dumps(case.to_dict()))), case)
    case.write(tmp_path / "case.json.gz")
    assert_same_case(read_case(tmp_path / "case.json.gz"), case)


def test_a_case_names_the_parts_that_it_uses():
    assert parts_used(parse_case(everything())) == ()
    assert {"links", "flexiramp", "forced outages"} < set(parts_used(parse_case(wide())))


def test_derived_arrays_are_read_only():
    case = parse_case(wide())
    for values in case.units.max_power, case.lines.shift_flow, case.contingency_applies:
        with pytest.raises(ValueError, match="read-only"):
            values[0] = 0


def test_resistance_counts_and_a_tap_does_not(caplog):
    ends = {"Source bus": "a", "Target bus": "b", "Tap ratio (p.u.)": 1.1}
    branch = ends | {"Resistance (p.u.)": 0.3, "Reactance (p.u.)": 0.4}
    assert parse_case(grid({"a": 0, "b": 1}, [branch])).lines.susceptance == pytest.approx([1.6])
    assert 'ignored "Tap ratio (p.u.)"' in caplog.text


@pytest.mark.parametrize(("susceptance", "flows"), [(2, [-60, 80]), (-2, [-80, 60])])
def test_angles_become_flows(susceptance, flows):
    angles = {"Minimum angle difference (rad)": -0.2, "Maximum angle difference (rad)": 0.5}
    shifted = line("a", "b", susceptance) | angles | {"Phase shift (rad)": 0.1}
    lines = parse_case(grid({"a": 0, "b": 1}, [shifted])).lines
    assert lines.shift_flow == pytest.approx([-10 * susceptance])
    assert lines.angle_flows[:, 0] == pytest.approx(flows)


def test_a_zone_and_a_response_time_give_eligibility_and_caps():
    units = {"g1": unit(ramp_up=60, ramp_down=30), "g2": unit("b", ramp_up=12), "g3": unit("c")}
    fast = {"Amount (MW)": 1, "Zone": ["a", "b"], "Response time (min)": 10}
    document = grid(dict.fromkeys("abc", 1), [], **units)
    document["Reserves"] = {"up": fast, "down": fast | {"Direction": "down"}}
    reserves = parse_case(document).reserves
    assert reserves.eligible.tolist() == [[True, True, False]] * 2
    np.testing.assert_allclose(reserves.cap[:, :2], [[10, 2], [5, np.inf]])


@pytest.mark.parametrize("copper_plate", [None, True, False])
@pytest.mark.parametrize("linked", [True, False])
def test_links_without_lines_join_islands(linked, copper_plate, caplog):
    document = grid({"a": 0, "b": 1}, [])
    document["Parameters"]["Copper plate?"] = copper_plate
    if linked:
        document["Links"] = {"dc": {"Source bus": "a", "Target bus": "b", "Maximum flow (MW)": 1}}
    case = parse_case(document)
    apart = linked if copper_plate is None else not copper_plate
    assert case.buses.island.tolist() == [0, apart]
    assert ("islands" in caplog.text) == (apart and not linked)
    assert_same_case(parse_case(case.to_dict()), case)


def test_lines_out_of_service_skip_contingencies_but_may_not_split_the_grid():
    document = everything()
    document["Transmission lines"]["l1"]["In service?"] = [True, False]
    assert parse_case(document).contingency_applies.tolist() == [[True, False]] * 3
    document["Transmission lines"]["l2"]["In service?"] = False
    with pytest.raises(InputError, match='lines "l1" and "l2": being out of service in period 2'):
        parse_case(document)


def test_an_outage_lifts_must_run_until_the_unit_may_start_again():
    tripping = unit(must_run=True, down=3, held=5, power=20)
    tripping["In service?"] = [True, False, True, True, True]
    units = parse_case(one_bus([20] * 5, g1=tripping)).units
    assert units.must_run[0].tolist() == [True, False, False, False, True]
    assert units.status[0].tolist() == [-1, 0, -1, -1, -1]


def test_long_periods_round_durations_and_merge_start_categories():
    slow = unit(up=7, delays=[1, 2, 5], start_costs=[10, 20, 30])
    case = parse_case(one_bus([20] * 3, step=180, g1=slow))
    units = case.units
    assert (units.min_up[0], units.min_down[0], units.initial_status[0]) == (3, 1, -8)
    assert (units.startup_delay.tolist(), units.startup_cost.tolist()) == ([[1, 2]], [[20, 30]])
    assert_same_case(parse_case(case.to_dict()), case)


def test_a_unit_that_cannot_stop_is_named(caplog):
    parse_case(one_bus([50], g1=unit(stop_limit=9), g2=unit(stop_limit=10)))
    (message,) = caplog.messages
    assert 'unit "g1": "Shutdown limit (MW)" is below the minimum power' in message
