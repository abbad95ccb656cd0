"""What the keys mean, in every version, and what is repaired."""

import copy

import numpy as np
import pytest
from cases import random_document
from documents import assert_same_case, everything, grid, line, one_bus, unit
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ucdive.case.topology import find_topology
from ucdive.formats.unitcommitment.reader import parse_case, read_case
from ucdive.formats.unitcommitment.writer import case_document, write_case


def read_unit(step=60, **given):
    return parse_case(one_bus([50, 50], step, g1=unit(**given))).units


def test_defaults(caplog):
    case = parse_case(everything())
    assert case.balance_penalty.tolist() == [1000, 1000]
    assert case.units.ramp_down[0] == case.units.shutdown_limit[0] == np.inf
    assert case.lines.normal_limit[:, 0].tolist() == [80, np.inf, np.inf]
    assert (case.lines.penalty == 5000).all() and np.isinf(case.reserves.penalty).all()
    assert (case.storage.min_final_level[0], case.storage.max_final_level[0]) == (0, 100)
    assert (case.units.status == -1).all() and case.storage.simultaneous.all()
    assert not caplog.messages


def test_curves_of_any_length_may_vary_in_time():
    units = {
        "point": unit(mw=[40], cost=[700]),
        "varying": unit(mw=[[5, 10], 20, [30, 20]], cost=[100, 250, [450, 250]]),
    }
    read = parse_case(one_bus([50, 50], **units)).units
    assert read.min_power.tolist() == [[40, 40], [5, 10]]
    assert read.max_power.tolist() == [[40, 40], [30, 20]]
    assert read.segment_cost[1].tolist() == [[10, 20], [15, 15]]


def test_hours_become_periods():
    units = read_unit(15, up=2, down=0.5, held=-1.25, delays=[0.5, 3], start_costs=[1, 2])
    assert (units.min_up[0], units.min_down[0], units.initial_status[0]) == (8, 2, -5)
    assert units.startup_delay.tolist() == [[2, 12]]


def test_a_part_of_a_period_never_shortens_a_minimum_time(caplog):
    units = read_unit(up=2.5, held=1.5, power=10)
    assert (units.min_up[0], units.initial_status[0]) == (3, 1)
    assert 'rounded "Minimum uptime (h)" up' in caplog.text


def test_of_delays_0_and_1_only_the_second_applies():
    units = read_unit(delays=[0, 1, 4], start_costs=[10, 20, 30])
    assert units.startup_delay.tolist() == [[1, 4, 4]]
    assert units.startup_cost.tolist() == [[20, 30, 30]]


@pytest.mark.parametrize(
    ("given", "field", "expected", "warning"),
    [
        ({"mw": [0, 1, 2, 3], "cost": [0, 9, 14, 25]}, "segment_cost", [[9, 9, 11]] * 2, "convex"),
        ({"delays": [1, 2, 3], "start_costs": [5, 3, 7]}, "startup_cost", [5, 5, 7], "not fall"),
        ({"delays": [1, 1, 2], "start_costs": [1, 2, 3]}, "startup_delay", [1, 2, 3], "must rise"),
        ({"delays": [3, 5], "start_costs": [1, 2]}, "startup_delay", [3, 5], "shorter rest"),
        ({"mw": [[10, 20], 100], "start_limit": 5}, "startup_limit", 20, "Startup limit"),
    ],
)
def test_each_repair_warns_once_for_all_units(caplog, given, field, expected, warning):
    case = parse_case(one_bus([50, 50], **{f"g{k}": unit(**given) for k in range(200)}))
    assert getattr(case.units, field)[-1].tolist() == expected
    (message,) = caplog.messages
    assert warning in message and '"g0", "g1", "g2" and 197 more' in message


def test_a_repeated_point_leaves_negative_slopes_alone(caplog):
    units = read_unit(mw=[0, 0, 10], cost=[0, 0, -50])
    assert units.segment_cost[0, 0].tolist() == [-5, -5]
    assert not caplog.messages


def test_a_file_without_any_initial_state_starts_from_the_merit_order(caplog):
    blank = {"held": None, "power": None}
    units = {"dear": unit(cost=[900, 9000], **blank), "cheap": unit(**blank)}
    read = parse_case(one_bus([50], **units)).units
    assert read.initial_status.tolist() == [-24, 24]
    assert read.initial_power.tolist() == pytest.approx([0, 50])
    assert "assumed" in caplog.text


@pytest.mark.parametrize("version", [None, "0.1", "0.2.2", 0.2])
def test_old_files(version, caplog):
    old = one_bus([50, 50], silent=unit(), yes=unit(), no=unit())
    old["Parameters"] = {"Version": version, "Time (h)": 2, "Reserve shortfall penalty ($/MW)": 7}
    old["Reserves"] = {"Spinning (MW)": [3, 4]}
    old["Generators"]["yes"]["Provides spinning reserves?"] = True
    old["Generators"]["no"]["Provides spinning reserves?"] = False
    before = copy.deepcopy(old)
    reserves = parse_case(old).reserves
    assert reserves.names == ("r1",) and reserves.eligible.tolist() == [[True, True, False]]
    assert reserves.amount.tolist() == [[3, 4]] and reserves.penalty.tolist() == [[7, 7]]
    assert old == before and not caplog.messages


def test_format_0_5_reads_as_0_4(caplog):
    old, new = everything(), everything()
    old["Parameters"]["Hard power balance?"] = True
    new["Parameters"] |= {"Version": "0.5", "Base MVA": 100, "Power balance penalty ($/MW)": -1}
    new["Branches"] = lines = new.pop("Transmission lines")
    lines["l1"]["Normal flow limit (MVA)"] = lines["l1"].pop("Normal flow limit (MW)")
    lines["l1"]["Susceptance (p.u.)"] = lines["l1"].pop("Susceptance (S)")
    lines["l2"]["Reactance (p.u.)"] = 1 / lines["l2"].pop("Susceptance (S)")
    lines["l2"] |= {"Tap ratio (p.u.)": 1.0, "Resistance (p.u.)": 0.0}
    new["Generators"]["g1"] |= {"Shutdown cost ($)": 0, "Investment cost ($)": 0.0}
    for outage in new["Contingencies"].values():
        outage["Affected branches"] = outage.pop("Affected lines")
    assert_same_case(parse_case(new), parse_case(old))
    assert not caplog.messages


def test_parallel_lines_survive_each_other_unless_one_is_dead(caplog):
    lines = [line("a", "b"), line("b", "a"), line("b", "c"), line("b", "c", 0), line("c", "d", 0)]
    case = parse_case(grid(dict.fromkeys("abcd", 5), lines))
    assert case.buses.island.tolist() == [0, 0, 0, 1]
    assert case.contingencies.names == ("c1", "c2", "c4", "c5")
    assert 'contingency "c3": skipped, as the outage of line "l3" splits' in caplog.text
    assert '(bus "d")' in caplog.text


def test_buses_without_lines_are_one_copper_plate():
    assert parse_case(grid({"a": 1, "b": 2}, [])).buses.island.tolist() == [0, 0]


@pytest.mark.parametrize("seed", range(15))
def test_bridges_are_the_lines_whose_loss_adds_an_island(seed):
    rng = np.random.default_rng(seed)
    source = rng.integers(12, size=14)
    target = (source + rng.integers(1, 12, size=14)) % 12
    susceptance = rng.choice([0.0, -1.0, 2.0], size=14, p=[0.1, 0.1, 0.8])

    def islands(live):
        links = coo_array((np.ones(live.sum()), (source[live], target[live])), shape=(12, 12))
        return connected_components(links, directed=False)

    count, labels = islands(susceptance != 0)
    found = find_topology(12, source, target, susceptance)
    assert found.island.tolist() == labels.tolist()
    splits = [islands((susceptance != 0) & (np.arange(14) != k))[0] > count for k in range(14)]
    assert found.is_bridge.tolist() == splits


@pytest.mark.parametrize("seed", range(30))
def test_a_written_case_reads_back(tmp_path, seed):
    case = parse_case(random_document(seed, units=4, buses=5, extras=True))
    path = tmp_path / ("case.json.gz" if seed % 2 else "case.json")
    write_case(case, path)
    assert_same_case(read_case(path), case)


def test_what_format_0_4_lacks_survives_writing():
    document = everything()
    document["Parameters"]["Power balance penalty ($/MW)"] = [-1, 500]
    document["Generators"]["g1"]["Shutdown limit with reserve (MW)"] = 30
    document["Transmission lines"]["l1"]["Normal flow limit (MW)"] = [np.inf, 70]
    case = parse_case(document)
    assert case.balance_penalty.tolist() == [np.inf, 500]
    assert_same_case(parse_case(case_document(case)), case)


def test_the_paper_s_grid(data, caplog):
    case = read_case(data / "instances/matpower/case1354pegase/2017-02-01.json.gz")
    sizes = case.periods, len(case.buses), len(case.units), len(case.contingencies)
    assert sizes == (36, 1354, 260, 1288)
    assert case.reserves.eligible.all()
    assert ["cannot stop once it runs" in message for message in caplog.messages] == [True]
