"""Python calling the real Julia. The other direction is julia/test/runtests.jl."""

import gzip
import json
import os

import pytest
from click.testing import CliRunner
from jump_model import OPTIMUM, document

import ucdive
from ucdive.cli import main
from ucdive.julia.bundle.store import read_bundle
from ucdive.julia.formulation import PWL_COSTS, RAMPING
from ucdive.julia.probe import probe

STATE = probe()
pytestmark = pytest.mark.skipif(
    not STATE.ready and not os.environ.get("UCDIVE_REQUIRE_JULIA"),
    reason=f"the real Julia round trip was not run: {STATE.summary}",
)


def export(folder, case, *options):
    (folder / "case.json").write_text(json.dumps(case))
    arguments = ["export", str(folder / "case.json"), "-o", str(folder), "--backend", "julia"]
    result = CliRunner().invoke(main, [*arguments, *options], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return folder / "case.h5"


def solve(path):
    return ucdive.solve(path, model="lp", gap=1e-6, jobs=1)


@pytest.mark.parametrize(
    "options",
    [
        ("--line-rows", "all"),
        *(("--ramping", name) for name in RAMPING[:-1]),
        *(("--pwl-costs", name) for name in PWL_COSTS[1:]),
    ],
    ids="=".join,
)
def test_each_formulation_reaches_the_known_optimum(tmp_path, options):
    bundle = export(tmp_path, document(), *options)
    result = solve(bundle)
    assert result.objective == pytest.approx(OPTIMUM)
    result.write(tmp_path / "solution.json")
    assert ucdive.validate(bundle, tmp_path / "solution.json").valid


def test_the_file_has_the_traits_that_the_stand_in_imitates(tmp_path):
    bundle = read_bundle(export(tmp_path, document()))
    assert bundle.model.mip.offset == 1000
    assert (bundle.columns["is_on"] < 0).all(axis=1).tolist() == [True, False, False]
    second = bundle.model.columns[bundle.columns["prod_above"][1, 0]]
    assert second == "prod_above[s1,unit_1,1]_1"
    assert b"eq_net_injection[s1,west_end,1]" in gzip.decompress(
        (tmp_path / "case.mps.gz").read_bytes()
    )


def test_an_old_file_with_a_negative_load_agrees_with_the_direct_solve(tmp_path):
    case = document() | {"Parameters": {"Time (h)": 2}, "Reserves": {"Spinning (MW)": 15}}
    case["Buses"]["b,2"]["Load (MW)"] = -6
    bundle = export(tmp_path, case)
    assert solve(bundle).objective == pytest.approx(solve(tmp_path / "case.json").objective)


def test_flexiramp_is_modelled(tmp_path):
    flex = {"Type": "flexiramp", "Amount (MW)": [500, 0], "Shortfall penalty ($/MW)": 1}
    case = document() | {"Reserves": {"flex": flex}}
    case["Generators"]["unit_1"]["Reserve eligibility"] = ["flex"]
    result = solve(export(tmp_path, case))
    assert result.status == "optimal" and result.objective > OPTIMUM + 100
