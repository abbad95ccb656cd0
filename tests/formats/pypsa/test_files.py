import subprocess
import sys

import numpy as np
import pytest

import ucdive

pypsa = pytest.importorskip("pypsa", reason="needs the [pypsa] extra")

from pypsa_networks import Draft, network_of  # noqa: E402

from ucdive.case.horizon import records_of  # noqa: E402
from ucdive.formats.pypsa.convert import convert  # noqa: E402
from ucdive.formats.pypsa.netcdf import read_netcdf  # noqa: E402
from ucdive.formats.pypsa.sources import from_live  # noqa: E402

FAST = ("--model", "lp", "--jobs", 1)


@pytest.fixture
def path(network, tmp_path):
    network.export_to_netcdf(tmp_path / "network.nc")
    return tmp_path / "network.nc"


def test_a_file_read_without_pypsa_is_the_live_network_and_a_valid_case(tmp_path):
    drafts = [Draft(seed) for seed in range(20)]
    for draft in drafts:
        for asset in (*draft.assets["Generator"].values(), *draft.assets["Link"].values()):
            if isinstance(asset.get("marginal_cost"), dict):
                del asset["marginal_cost"]  # only PyPSA reads piecewise data
    network = network_of(*drafts)
    network.export_to_netcdf(tmp_path / "all.nc")
    live, read = (
        convert(n).case for n in (from_live(network, ""), read_netcdf(tmp_path / "all.nc"))
    )
    assert (read.storage.min_level < 0).any()
    assert np.allclose(ucdive.read(read.to_dict()).storage.min_level, read.storage.min_level)
    assert read.start == live.start == network.snapshots[0]
    for table, record in records_of(live).items():
        for key, values in vars(record).items():
            np.testing.assert_array_equal(getattr(getattr(read, table), key), values, (table, key))


def test_netcdf_goes_in_and_out_without_importing_pypsa(path):
    script = f"""
import sys
from ucdive.cli import main
try:
    main(["solve", {str(path)!r}, "-o", "solved.nc", "--outages", "all", "--model", "lp"])
finally:
    assert not {{"pypsa", "pandas"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=path.parent, check=True)
    solved = pypsa.Network(path.parent / "solved.nc")
    assert solved.objective == pytest.approx(32_000)
    assert solved.generators_t.status["coal"].tolist() == [0, 1, 1]
    assert solved.statistics.opex().sum() == pytest.approx(32_000)


def test_a_solved_network_is_a_solution_and_can_be_solved_again(cli, path):
    solved, again = path.with_name("solved.nc"), path.with_name("again.nc")
    assert "holds no results" in cli("validate", path, path).output
    assert cli("solve", path, "-o", solved, *FAST).exit_code == 0
    assert "Cost: 24,000.00" in cli("validate", path, solved).output
    assert cli("validate", path, solved, "--outages", "all").exit_code == 1
    assert cli("solve", solved, "-o", again, "--outages", "all", *FAST).exit_code == 0
    assert "Cost: 32,000.00" in cli("validate", path, again, "--outages", "all").output


def test_csv_folders_go_in_and_out(cli, network, tmp_path):
    network.export_to_csv_folder(tmp_path / "in")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "stores.csv").write_text("name,bus\nstale,north\n")
    assert cli("solve", tmp_path / "in", "-o", tmp_path / "out", *FAST).exit_code == 0
    solved = pypsa.Network(tmp_path / "out")
    assert solved.objective == pytest.approx(24_000) and solved.stores.empty
    assert "would overwrite" in cli("solve", tmp_path / "in", "-o", tmp_path / "in").output


def test_the_other_commands_take_a_network(cli, path):
    assert "3 h in 3 periods" in cli("info", path).output
    bundle, days = path.with_name("bundle.h5"), path.with_name("scenarios")
    assert cli("export", path, "-o", bundle, "--backend", "python").exit_code == 0
    assert ucdive.solve(bundle, model="lp", jobs=1).objective == pytest.approx(24_000)
    assert cli("generate", path, "--scenarios", 2, "-o", days).exit_code == 0
    assert [len(ucdive.read(day).lines) for day in days.glob("*.json*")] == [2, 2]


def test_bad_files_and_outputs_get_a_message(cli, path, tmp_path):
    (cut := tmp_path / "cut.nc").write_bytes(path.read_bytes()[:3000])
    for bad in (cut, tmp_path / "absent.nc"):
        with pytest.raises(ucdive.InputError, match="cannot read it as a PyPSA network"):
            ucdive.read(bad)
    ucdive.read(path).write(case := tmp_path / "case.json")
    assert "only a PyPSA network" in cli("solve", case, "-o", tmp_path / "out.nc").output
