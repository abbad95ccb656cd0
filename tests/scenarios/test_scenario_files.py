"""Scenarios as files and commands: matching, solutions, a given commitment, reports, bundles."""

import gzip
import json

import highspy
import pytest
from cases import random_document
from oracle import two_stage_mip
from scenario_cases import scenario_documents

import ucdive
from ucdive.cli._from_julia import serve

QUICK = ("--model", "lp", "--gap", 1e-7, "--jobs", 1)
NAMES = ["calm", "<b>storm</b>", "c"]


@pytest.fixture(scope="module")
def documents():
    documents = scenario_documents(random_document(2, 4, 4, 4), 2)
    documents[1]["Parameters"]["Scenario name"] = NAMES[1]
    return documents


@pytest.fixture(scope="module")
def optimum(documents):
    return two_stage_mip(documents)


@pytest.fixture(scope="module")
def paths(documents, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenarios")
    paths = [folder / name for name in ("calm.v2.json", "b.json", "c.json")]
    for path, document in zip(paths, documents, strict=True):
        path.write_text(json.dumps(document))
    return paths


@pytest.fixture(scope="module")
def solution(paths, optimum, cli, tmp_path_factory):
    path = tmp_path_factory.mktemp("out") / "solution.json"
    tables = path.with_name("tables")
    ran = cli("solve", *paths, "--scenarios", "-o", path, "--csv", tables, "--json", *QUICK)
    assert ran.exit_code == 0, ran.output
    answer = json.loads(ran.stdout)
    assert answer["objective"] == pytest.approx(optimum, rel=1e-6)
    assert list(answer["scenarios"]) == NAMES
    assert "Over 3 scenarios the cost runs from" in ran.stderr
    assert len(list(tables.glob("*/buses.csv"))) == 3
    return path


def test_the_file_has_an_ordinary_solution_for_each_scenario(paths, solution, optimum):
    document = json.loads(solution.read_text())
    assert list(document) == ["ucdive", *NAMES]
    assert document["ucdive"]["Format version"] == 1
    assert document["ucdive"]["Bound ($)"] == pytest.approx(optimum, rel=1e-6)
    for path, name in zip(paths, NAMES, strict=True):
        assert ucdive.validate(path, document[name]).valid
    again = ucdive.read_result(solution, paths)
    assert (again.status, again.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))
    frame = again.frame()
    assert frame["probability"] @ frame["cost"] == pytest.approx(optimum, rel=1e-6)


def test_one_scenario_gives_an_ordinary_file(paths, tmp_path):
    ucdive.solve(paths[:1], model="lp", jobs=1).write(tmp_path / "one.json")
    assert ucdive.read_result(tmp_path / "one.json", paths[0]).status == "optimal"
    assert ucdive.validate(paths[:1], tmp_path / "one.json").valid


def test_validate_takes_the_cases_in_any_order(paths, solution, optimum, cli):
    ran = cli("validate", paths[0].parent, solution, "--scenarios")
    assert ran.exit_code == 0
    assert f"Expected cost: {optimum:,.1f}"[:-2] in ran.stdout
    assert "but the cases are" in cli("validate", *paths[:2], solution).stderr
    assert "holds 3 scenarios" in cli("validate", paths[0], solution).stderr


def test_scenarios_that_are_each_valid_must_still_share_their_commitment(paths, tmp_path):
    apart = {}
    for path, name in zip(paths, NAMES, strict=True):
        ucdive.solve(path, model="lp", gap=0, jobs=1).write(tmp_path / "one.json")
        apart[name] = json.loads((tmp_path / "one.json").read_text())
    assert {found.rule for found in ucdive.validate(paths, apart).violations} == {
        "shared commitment"
    }
    with pytest.raises(ucdive.InputError, match="do not share one commitment"):
        ucdive.solve(paths[0], commitment=apart)


def test_faults_name_their_scenario(paths, solution):
    document = json.loads(solution.read_text())
    document["c"]["Thermal production (MW)"]["g1"][0] += 5
    found = ucdive.validate(paths, document).violations
    assert found[0].message.startswith('Scenario "c": ')
    document = json.loads(solution.read_text())
    document["ucdive"]["Bound ($)"] *= 1.01
    assert [each.rule for each in ucdive.validate(paths, document).violations] == ["stated bound"]


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (("Generators", "g2"), None, 'it lacks thermal unit "g2"'),
        (("Generators", "g1", "Minimum uptime (h)"), 9, '"g1" differs in its minimum uptime'),
        (("Generators", "g3", "Shutdown cost ($)"), 7, '"g3" differs in its shutdown cost'),
        (("Parameters", "Time step (min)"), 30, "it has 4 periods of 30 minutes, not 4"),
        (("Parameters", "Scenario weight"), 0, "must be above 0"),
    ],
)
def test_files_that_do_not_match_are_refused_by_name(paths, place, value, words, cli, tmp_path):
    section = document = json.loads(paths[1].read_text())
    for key in place[:-1]:
        section = section[key]
    section[place[-1]] = value
    if value is None:
        del section[place[-1]]
    if "Time step (min)" in place:
        section["Time horizon (min)"] = 120
    (tmp_path / "odd.json").write_text(json.dumps(document))
    ran = cli("solve", paths[0], tmp_path / "odd.json", "--scenarios")
    assert ran.exit_code == 2
    assert "odd.json" in ran.stderr
    assert words in ran.stderr


@pytest.mark.parametrize("key", ["Startup costs ($)", "Production cost curve ($)"])
def test_first_stage_costs_must_match(documents, key):
    other = json.loads(json.dumps(documents[0]))
    other["Generators"]["g1"][key] = [cost + 1 for cost in other["Generators"]["g1"][key]]
    with pytest.raises(ucdive.InputError, match=r'scenario s2: .* "g1" differs in its .*cost'):
        ucdive.solve([documents[0], other])


def test_a_commitment_is_dispatched_on_each_case(paths, solution, optimum, cli):
    ran = cli("solve", *paths, "--commitment", solution, "--json", *QUICK)
    assert ran.exit_code == 0, ran.output
    answers = [json.loads(line) for line in ran.stdout.splitlines()]
    total = sum(answer["weight"] * answer["objective"] for answer in answers)
    assert total / sum(answer["weight"] for answer in answers) == pytest.approx(optimum, rel=1e-6)
    assert f"Expected cost {optimum:,.1f}"[:-2] in ran.stderr
    assert "cannot" in cli("solve", paths[0], "--commitment", solution, "-o", solution).stderr


def test_a_commitment_is_dispatched_on_dask(paths, solution, optimum, cli):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(
        processes=False, host="127.0.0.1", protocol="tcp", **settings
    ) as cluster:
        where = "--scheduler", cluster.scheduler_address
        ran = cli("solve", *paths, "--commitment", solution, *where, *QUICK)
    assert f"Expected cost {optimum:,.1f}"[:-2] in ran.stdout


def test_a_commitment_that_does_not_fit_is_refused(documents):
    on = {name: [1, 1, 1, 1] for name in documents[0]["Generators"]}
    barred = json.loads(json.dumps(documents[0]))
    barred["Generators"]["g2"]["In service?"] = [True, True, False, True]
    for case, states, words in [
        (documents[0], {"g1": on["g1"]}, 'lacks units "g2"'),
        (documents[0], dict.fromkeys(on, (1, 1)), "2 periods, not 4"),
        (documents[0], on | {"g1": [1, 0.5, 1, 1]}, "must hold 0 or 1"),
        (barred, on, 'unit "g2" on in period 3'),
    ]:
        with pytest.raises(ucdive.InputError, match=words):
            ucdive.solve(case, commitment={"Is on": states})


def test_the_report_shows_the_spread_and_each_scenario(paths, solution, cli, tmp_path):
    assert cli("report", *paths, solution, "-o", tmp_path / "page.html").exit_code == 0
    page = (tmp_path / "page.html").read_text()
    assert "Spread of cost" in page
    assert page.count("<details>") == page.count("<h2>Prices</h2>") == 3
    assert NAMES[1] not in page
    assert "&lt;b&gt;storm" in page


def test_a_bundle_holds_the_extensive_form(paths, solution, optimum, cli, tmp_path):
    bundle, model = tmp_path / "two.h5", tmp_path / "two.mps.gz"
    assert cli("export", *paths, "--scenarios", "--line-rows", "all", "-o", bundle).exit_code == 0
    text = gzip.decompress(model.read_bytes())
    assert b" is_on[g1,1] " in text
    assert b" prod_above[calm,g1,1] " in text
    (tmp_path / "plain.mps").write_bytes(text)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(tmp_path / "plain.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-6)
    assert ucdive.solve(bundle, model="lp", gap=0, jobs=1).objective == pytest.approx(optimum)
    assert cli("validate", bundle, solution).exit_code == 0
    model.write_bytes(gzip.compress(text.replace(b"ENDATA", b"* edited\nENDATA")))
    assert "has changed since the export" in cli("solve", bundle).stderr


def test_julia_may_send_several_cases(paths, optimum, tmp_path):
    options = {"model": "lp", "gap": 0, "jobs": 1}
    request = {"protocol": 1, "task": "solve", "case": list(map(str, paths)), "options": options}
    (tmp_path / "request.json").write_text(json.dumps(request))
    assert serve(tmp_path)["objective"] == pytest.approx(optimum, rel=1e-6)
    assert ucdive.validate(paths, tmp_path / "solution.json").valid


def test_a_fault_of_every_file_is_told_once(documents, caplog):
    ucdive.solve(documents, model="lp", gap=0.5, jobs=1)
    assert caplog.text.count('the first of "Startup delays (h)" exceeds') == 1
