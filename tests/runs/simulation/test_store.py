import errno
import json
import os
from pathlib import Path

import pandas as pd
import pytest
from long_cases import QUICK, SHORT, coupled, two_units

import ucdive
from ucdive.runs.simulation.folder import claimed

LOAD = [50, 60, 70, 80, 70, 60, 50, 40]


def stamps(folder):
    return [path.stat().st_mtime_ns for path in sorted((folder / "windows").iterdir())]


def edit(path, column, name, period, value):
    table = pd.read_parquet(path)
    table.loc[(table["Name"] == name) & (table["Period"] == period), column] = value
    table.iloc[::-1].to_parquet(path)


def test_a_full_disk_keeps_whole_windows_and_the_same_call_resumes(tmp_path, monkeypatch):
    fsync = os.fsync

    def fill_up(descriptor):
        if (tmp_path / "units" / "000004.parquet").exists():
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        with pytest.raises(ucdive.InputError, match="No space left"):
            ucdive.simulate(coupled(), tmp_path, **SHORT)
    before = stamps(tmp_path)
    (violation,) = ucdive.validate(coupled(), tmp_path).violations
    assert violation.message == "The store holds only the first 3 of 8 windows."
    assert ucdive.simulate(coupled(), tmp_path, **SHORT).windows == 8
    assert stamps(tmp_path)[:3] == before
    assert ucdive.validate(coupled(), tmp_path).valid


def test_a_changed_input_is_noticed_and_solved_again_only_on_request(tmp_path):
    first = ucdive.simulate(two_units(LOAD), tmp_path, **SHORT)
    before = stamps(tmp_path)
    assert ucdive.simulate(two_units(LOAD), tmp_path, **SHORT) == first
    changed = two_units([*LOAD[:-1], 45])
    with pytest.raises(ucdive.InputError, match=r"has changed since window 3 .*--overwrite"):
        ucdive.simulate(changed, tmp_path, **SHORT)
    with pytest.raises(ucdive.InputError, match="another --gap"):
        ucdive.simulate(two_units(LOAD), tmp_path, **SHORT | {"gap": 0.01})
    assert stamps(tmp_path) == before
    assert not ucdive.validate(changed, tmp_path).valid
    again = ucdive.simulate(changed, tmp_path, overwrite=True, **SHORT)
    assert again.cost == pytest.approx(first.cost + 50)
    assert stamps(tmp_path)[:2] == before[:2]


def test_an_infeasible_window_can_be_mended_and_a_run_made_longer(tmp_path):
    stopped = ucdive.simulate(two_units([*LOAD[:-1], -10]), tmp_path / "a", **SHORT)
    assert (stopped.status, stopped.windows) == ("infeasible", 2)
    assert ucdive.simulate(two_units(LOAD), tmp_path / "a", **SHORT).cost == pytest.approx(4800)

    for days in (1, 2):
        run = ucdive.simulate(two_units([50] * 48), tmp_path / "b", days=days, step=16, **QUICK)
        assert run.cost == pytest.approx(days * 24 * 500)


def test_validation_sees_rules_that_are_broken_between_windows(tmp_path):
    ucdive.simulate(two_units([50, 50, 50, 50]), tmp_path, **SHORT)
    path = tmp_path / "units" / "000002.parquet"
    for period in (3, 4):
        for name, on, mw in (("cheap", False, 0.0), ("dear", True, 50.0)):
            edit(path, "Is on", name, period, on)
            edit(path, "Thermal production (MW)", name, period, mw)
    violations = ucdive.validate(two_units([50, 50, 50, 50]), tmp_path).violations
    assert {v.rule for v in violations} == {"minimum uptime", "stated figure", "stated objective"}
    assert (violations[0].element, violations[0].period) == ("cheap", 3)
    assert violations[0].message.startswith("In period 3 (2024-01-01 02:00),")


def test_damaged_stores_and_foreign_folders_get_a_message(tmp_path):
    document, folder = two_units([50, 50]), tmp_path / "run"
    ucdive.simulate(document, folder, **SHORT)
    units = folder / "units" / "000001.parquet"
    pd.read_parquet(units).iloc[1:].to_parquet(units)
    with pytest.raises(ucdive.InputError, match='unit "cheap" needs one row in period 1'):
        ucdive.validate(document, folder)
    units.write_bytes(units.read_bytes()[:100])
    with pytest.raises(ucdive.InputError, match=r"000001\.parquet: the file is damaged"):
        ucdive.simulate(document, folder, **SHORT)
    assert ucdive.simulate(document, folder, overwrite=True, **SHORT).windows == 1

    with claimed(folder), pytest.raises(ucdive.InputError, match="another simulation is writing"):
        ucdive.simulate(document, folder, **SHORT)
    settings = folder / "simulation.json"
    settings.write_text(json.dumps(json.loads(settings.read_text()) | {"version": 2}))
    with pytest.raises(ucdive.InputError, match="upgrade ucdive"):
        ucdive.validate(document, folder)
    settings.unlink()
    with pytest.raises(ucdive.InputError, match="not a simulation, yet holds windows"):
        ucdive.simulate(document, folder, overwrite=True, **SHORT)


def test_a_store_of_format_1_still_opens():
    folder = Path(__file__).parent / "stored"
    verdict = ucdive.validate(folder / "case.json", folder / "format-1")
    assert (verdict.violations, verdict.cost) == ((), pytest.approx(9260.0))
