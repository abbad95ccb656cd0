"""The Python half of the julia back end, against a stand-in for Julia."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from jump_model import OPTIMUM, document
from wide_cases import wide_document

import ucdive
from ucdive.cli import main
from ucdive.clock import Clock, OutOfTime
from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.julia.bundle import store
from ucdive.julia.bundle.mps_reader import mps_text, parse_mps
from ucdive.julia.bundle.mps_writer import mps_sections
from ucdive.julia.bundle.solve import load_through_julia
from ucdive.julia.bundle.store import read_bundle


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def write(name, case):
    Path(name).write_text(json.dumps(case))
    return name


def with_unit(name):
    case = document()
    case["Generators"][name] = case["Generators"].pop("peaker, Süd")
    return case


def with_flexiramp():
    case = document() | {"Reserves": {"flex": {"Type": "Flexiramp", "Amount (MW)": 5}}}
    case["Generators"]["unit_1"]["Reserve eligibility"] = ["flex"]
    return case


@pytest.mark.parametrize(
    "arguments",
    [
        ("export", "case.json", "--backend", "julia"),
        ("export", "case.json", "--ramping", "ArrCon2000"),
        ("export", "flex.json", "--ramping", "WanHob2016"),
        ("solve", "case.json", "--backend", "julia"),
    ],
)
def test_without_julia_the_error_says_how_to_get_it(no_julia, arguments):
    write("case.json", document())
    write("flex.json", with_flexiramp())
    result = run(*arguments)
    assert result.exit_code == 2 and "ucdive setup-julia" in result.output
    assert not no_julia.exists() and not list(Path().glob("*.h5"))


def test_auto_without_julia_uses_python_and_says_so(no_julia):
    result = run("export", write("case.json", document()))
    assert "python back end" in result.stdout and "line limits are lazy" in result.stdout
    assert "Julia is not installed" in result.stderr


def test_several_cases_share_one_offline_start(stand_in, monkeypatch):
    monkeypatch.setenv("PYTHON_JULIAPKG_OFFLINE", "no")
    cases = [write(f"day{k}.json", document()) for k in range(3)]
    result = run("export", *cases, "-o", "out", "--pwl-costs", "Gar1962")
    assert result.exit_code == 0 and result.stdout.count("julia back end") == 3
    start, *jobs = stand_in()
    assert start["offline"] == "yes"
    assert [(j["ramping"], j["pwl_costs"]) for j in jobs] == [("MorLatRam2013", "Gar1962")] * 3
    bundle = read_bundle("out/day2.h5")
    assert bundle.origin.backend == "julia" and not bundle.edited
    assert ucdive.solve("out/day2.h5", model="lp", jobs=1).objective == pytest.approx(OPTIMUM)


def test_an_export_keeps_its_model_parsed_until_it_changes(stand_in, monkeypatch):
    assert run("export", write("case.json", document())).exit_code == 0
    text = mps_text("case.mps.gz")
    with monkeypatch.context() as patch:
        patch.delattr(store, "parse_mps")
        stored = read_bundle("case.h5").model
    assert b"".join(mps_sections(stored)) == b"".join(mps_sections(parse_mps(text, "text")))
    Path("case.mps.gz").write_bytes(text.replace(b"OBJ       400", b"OBJ       401"))
    assert 401 in read_bundle("case.h5").model.mip.cost and 401 not in stored.mip.cost


def test_solve_goes_through_julia(stand_in):
    case = write("case.json", document())
    result = run(
        "solve", case, "--backend", "julia", "--model", "lp", "--jobs", "1", "-o", "s.json"
    )
    assert result.exit_code == 0 and len(stand_in()) == 2
    assert ucdive.validate(case, "s.json").cost == pytest.approx(OPTIMUM)


def test_an_old_file_is_upgraded_with_its_reserve_eligibility(stand_in):
    case = document() | {"Parameters": {"Time (h)": 2}, "Reserves": {"Spinning (MW)": 5}}
    case["Generators"]["unit_1"]["Provides spinning reserves?"] = False
    assert run("export", write("old.json", case)).exit_code == 0
    sent = stand_in()[1]["document"]
    assert sent["Parameters"]["Version"] == "0.4"
    eligible = [name for name, unit in sent["Generators"].items() if "Reserve eligibility" in unit]
    assert eligible == ["unit 1", "peaker, Süd"]


def test_flexiramp_reaches_julia_with_the_formulation_that_models_it(stand_in):
    case = write("flex.json", with_flexiramp())
    assert run("export", case).exit_code == 0
    job = stand_in()[1]
    assert job["ramping"] == "WanHob2016"
    assert job["document"]["Reserves"]["flex"]["Type"] == "flexiramp"
    assert read_bundle("flex.h5").case.flexiramp.names == ("flex",)
    assert "can use no other" in run("export", case, "--ramping", "ArrCon2000").output
    assert "python back end" in run("export", case, "--backend", "python").output


def test_a_segment_without_width_reaches_julia_without_a_rise():
    case = document()
    case["Generators"]["unit_1"] |= {
        "Production cost curve (MW)": [20, [20, 100], 200],
        "Production cost curve ($)": [200 / 3, [200 / 3, 900], 2000],
    }
    sent = parse_case(case).to_dict()["Generators"]["unit_1"]
    first, second, _ = sent["Production cost curve ($)"]
    assert first == second[0] == pytest.approx(200 / 3)


def islands(case):
    case["Buses"]["far away"] = {"Load (MW)": 0}


def partly_must_run(case):
    case["Generators"]["unit_1"]["Must run?"] = [True, False]


def hard_balance(case):
    case["Parameters"]["Power balance penalty ($/MW)"] = -1


def tab_in_a_name(case):
    case["Generators"]["a\tb"] = case["Generators"]["unit_1"]


@pytest.mark.parametrize("change", [islands, partly_must_run, hard_balance, tab_in_a_name])
def test_what_julia_would_get_wrong_never_reaches_it(stand_in, change):
    case = document()
    change(case)
    assert "python back end, as" in run("export", write("case.json", case)).stderr
    refusal = run("export", "case.json", "--backend", "julia")
    assert refusal.exit_code == 2 and "cannot take this case" in refusal.output
    assert stand_in() == []


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ("links", "links"),
        ("phase shifts", "phase shifts"),
        ("interfaces", "interfaces"),
        ("switching costs", "shutdown costs"),
        ("cyclic storage", "cyclic storage"),
    ],
)
def test_a_part_that_julia_lacks_is_named(stand_in, part, words):
    case = write("case.json", wide_document(0, [part]))
    refusal = run("export", case, "--backend", "julia")
    assert refusal.exit_code == 2 and "0.4 does not model" in refusal.output
    assert words in refusal.output and stand_in() == []


def test_a_failing_case_does_not_stop_the_others(stand_in):
    names = ("throws", "crashes", "fine")
    result = run("export", *(write(f"{name}.json", with_unit(name)) for name in names), "-o", "out")
    assert result.exit_code == 2 and "2 of 3 cases" in result.stderr
    assert "throws.json: UnitCommitment.jl failed: Initial conditions" in result.stderr
    assert "crashes.json: Julia stopped" in result.stderr and "Building model" in result.stderr
    assert sorted(path.name for path in Path("out").iterdir()) == ["fine.h5", "fine.mps.gz"]


def test_the_time_limit_covers_julia(stand_in):
    with pytest.raises(OutOfTime):
        load_through_julia(write("case.json", with_unit("hangs")), Clock(0.3))
