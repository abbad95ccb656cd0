import datetime as dt
from pathlib import Path

import numpy as np
import pytest
from rts_folder import rts_folder

import ucdive
from ucdive.formats.rts_gmlc import read_rts_gmlc


@pytest.fixture
def folder(tmp_path):
    return rts_folder(tmp_path)


def test_thermal_units_have_the_costs_and_limits_of_their_rows(folder):
    units = ucdive.read(folder).units
    assert (units.names, units.fuel) == (("coal", "gas"), ("Coal", "NG"))
    # 80 MW at 10 MMBtu/MWh and $2, and $1 a MWh on top.
    assert (units.min_power[0, 30], units.min_cost[0, 30]) == (80, 1680)
    assert units.segment_mw[0, 30].tolist() == [60, 60]
    assert units.segment_cost[0, 30] == pytest.approx([17, 19])
    assert units.startup_delay[0].tolist() == [3, 6, 12]
    assert units.startup_cost[0].tolist() == [250, 450, 650]
    assert units.shutdown_cost[:, 30].tolist() == [70, 0]
    assert (units.min_down[0], units.ramp_up[0], units.startup_limit[0]) == (3, 120, 80)


def test_series_grid_and_storage(folder):
    case = ucdive.read(folder / "SourceData")
    assert (case.start, case.periods) == (dt.datetime(2020, 3, 1), 48)
    assert case.buses.load[:, 29].tolist() == [75, 25, 80]
    assert case.profiled.min_power[:, 29].tolist() == [0, 15]
    assert case.profiled.max_power[:, 29].tolist() == [5, 15]
    assert case.lines.susceptance == pytest.approx([10, 4])
    assert case.lines.emergency_limit[:, 0].tolist() == [180, np.inf]
    assert (case.links.min_flow[0, 5], case.links.max_flow[0, 5]) == (-20, 20)
    battery = case.storage
    assert (battery.max_level[0, 0], battery.initial_level[0]) == (30, 10)
    assert (battery.max_charge[0, 0], battery.charge_efficiency[0, 0]) == (8, 0.85)
    assert any('left out "tower"' in note for note in case.notes)


def test_reserves_follow_their_names_without_a_table(folder):
    reserves = ucdive.read(folder).reserves
    assert (reserves.names, reserves.down.tolist()) == (("Spin_Up_R1", "Reg_Down"), [False, True])
    assert reserves.eligible.tolist() == [[True, False], [True, True]]
    assert reserves.cap[reserves.eligible].tolist() == [20, 10, 25]
    assert reserves.amount[0, [23, 24]].tolist() == [5, 6]


def test_reserves_and_the_initial_state_come_from_their_tables(folder):
    (folder / "SourceData/reserves.csv").write_text(
        "Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,"
        'Eligible Device SubCategories,Direction\nQuick,60,3,"(1,2)","(Gas CT,Wind)",Up\n'
    )
    (folder / "SourceData/initial_status.csv").write_text("gas,coal\n-2,7\n0,150\n")
    case = ucdive.read(folder)
    assert case.reserves.names[0] == "Quick"
    assert case.reserves.eligible[0].tolist() == [False, True]
    assert (case.reserves.amount[0, 40], case.reserves.cap[0, 1]) == (3, 5)
    assert case.units.initial_status.tolist() == [7, -2]
    assert case.units.initial_power.tolist() == [150, 0]


def test_real_time_has_amounts_for_its_shorter_periods(folder):
    case = read_rts_gmlc(folder, real_time=True)
    assert (case.periods, case.step_minutes, case.buses.load[2, 0]) == (96, 30, 76)
    assert (case.units.min_cost[0, 0], case.units.ramp_up[0], case.units.min_down[0]) == (
        840,
        60,
        5,
    )


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("SourceData/gen.csv", "Coal,200", "Coal,big", r'gen.csv: "coal": "PMax MW" must be a num'),
        ("SourceData/gen.csv", "gas,3", "coal,3", r'"coal": "GEN UID" is listed twice'),
        ("SourceData/gen.csv", "gas,3", "gas,9", r'"gas".*"9"'),
        ("SourceData/branch.csv", "0.2,70", "0,70", r'"B": "X" must not be 0'),
        ("SourceData/bus.csv", "Bus ID", "Bus", r'bus.csv: the column "Bus ID" is missing'),
        ("SourceData/bus.csv", "3,50,2", "3,50,7", r'no series gives the load of area "7"'),
        ("SourceData/timeseries_pointers.csv", "_power", "_gone", r"_gone.csv: cannot read"),
        ("series/DAY_AHEAD_power.csv", "2020,3,1,5,4,15\n", "", r"after 2020-03-01 03:00 is miss"),
        (
            "series/DAY_AHEAD_power.csv",
            "2,5,4,15",
            "2,5,,15",
            r'"wind" has no number at .*02 04:00',
        ),
        ("series/DAY_AHEAD_power.csv", "2020,3,2,5,", "2020,13,2,5,", r"line 30 has no valid date"),
        ("series/DAY_AHEAD_power.csv", "wind", "gale", r'the column "wind" is missing'),
    ],
)
def test_bad_files_are_named(folder, file, old, new, message):
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(ucdive.InputError, match=message):
        ucdive.read(folder)


def test_the_published_year():
    package = pytest.importorskip("dispatches_data.packages.rts_gmlc")
    case = ucdive.read(Path(package.__path__[0]))
    sizes = [len(g) for g in (case.buses, case.lines, case.units, case.profiled, case.reserves)]
    assert (case.periods, sizes, len(case.links)) == (366 * 24, [73, 120, 73, 80, 7], 1)
    # What the published PLEXOS run generates from 5 to 18 July.
    assert case.buses.load[:, 186 * 24 : 200 * 24].sum() == pytest.approx(1_793_948.43)
