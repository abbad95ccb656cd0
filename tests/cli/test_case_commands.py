"""`ucdive info` and `ucdive doctor`."""

import subprocess
import sys

from click.testing import CliRunner
from documents import everything, one_bus, saved, unit

from ucdive.cli import doctor, main


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def test_info_covers_every_kind_of_element(tmp_path):
    result = run("info", saved(tmp_path, everything()))
    assert result.exit_code == 0
    rows = [" ".join(row.split()) for row in result.stdout.splitlines()]
    assert {
        "Horizon 2 h in 2 periods of 60 min",
        "Load 40 to 50 MW, peak in period 2, 90 MWh in all",
        "Thermal units 1, 100 MW",
        "Profiled units 1, 5 to 9 MW",
        "Storage units 1, 10 MW, 100 MWh",
        "Price-sensitive loads 1, 5 MW",
        'Reserve "r1" 3 to 4 MW from 1 unit, hard',
        "Lines 3, 1 with a limit, overflow costs 5,000 $/MW",
        "Contingencies 3",
    } <= set(rows)


def test_info_counts_energy_by_the_step(tmp_path):
    result = run("info", saved(tmp_path, one_bus([40, 40], step=15)))
    assert "20 MWh" in result.stdout and "no flow is limited" in result.stdout


def test_info_exits_with_2_on_a_bad_case(tmp_path):
    result = run("info", saved(tmp_path, one_bus([40], g1=unit(held=0))))
    assert result.exit_code == 2 and 'unit "g1": "Initial status (h)"' in result.stderr


def test_doctor_imports_no_extra():
    script = (
        "import sys; from ucdive.cli import main; main(['doctor'], standalone_mode=False);"
        "assert not {'torch', 'dgl', 'juliacall', 'juliapkg', 'dask'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("solves a test problem") == 2
    assert all(extra in done.stdout for extra in ("[train]", "[julia]", "[cluster]"))


def test_doctor_reports_what_is_broken_and_goes_on(tmp_path, monkeypatch):
    weights = tmp_path / "learn" / "weights"
    weights.mkdir(parents=True)
    (weights / "pi-gcn.h5").write_text("not a model")
    monkeypatch.setattr(doctor, "_PACKAGE", tmp_path)
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    result = run("doctor")
    assert result.exit_code == 1
    assert result.stdout.count("BROKEN") == 2 and "[cluster]" in result.stdout
