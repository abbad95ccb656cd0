import pytest
from long_cases import QUICK, SHORT, coupled, two_units
from wide_cases import PARTS, wide_document

import ucdive
from ucdive.runs.simulation import driver, parts


@pytest.fixture
def in_this_process(monkeypatch):
    """The same tasks in turn, without the seconds that workers take to start."""

    def run(function, tasks, jobs):
        return ((task, function(task)) for task in tasks)

    monkeypatch.setattr(parts, "run_locally", run)


def test_parts_in_other_processes_join_to_one_valid_schedule(tmp_path):
    run = ucdive.simulate(
        coupled(), tmp_path / "run", parts=3, solution=tmp_path / "all.json", **SHORT
    )
    verdict = ucdive.validate(coupled(), tmp_path / "all.json")
    assert verdict.valid
    assert verdict.cost == pytest.approx(run.cost)
    assert run.repaired_windows >= 1
    assert not (run.folder / parts.FOLDER).exists()


def test_a_seam_is_repaired_until_the_drafts_fit_and_its_cost_is_reported(
    tmp_path, in_this_process
):
    # The second part takes the cheap unit to be on, but it must rest for the first ten hours.
    document = two_units([50] * 16, down=11, held=-1, start_costs=[300], delays=[11])
    run = ucdive.simulate(document, tmp_path, parts=2, **SHORT)
    assert run.cost == pytest.approx(10 * 2500 + 300 + 6 * 500)
    assert run.table("windows")["Repaired"].tolist() == [0, 0, 0, 0, 1, 1, 0, 0]
    assert run.seam_cost == pytest.approx(2 * 2000 + 300)
    assert ucdive.validate(document, tmp_path).valid


def test_only_the_true_state_makes_a_window_infeasible(tmp_path, in_this_process):
    # The cheap unit can never stop, so a part that takes it to be on cannot follow the load to 0.
    document = two_units([50] * 8 + [0] * 4, stop_limit=10, start_costs=[1e6])
    run = ucdive.simulate(document, tmp_path, parts=2, **SHORT)
    assert (run.status, run.cost) == ("complete", pytest.approx(8 * 2500))


def test_drafts_survive_an_interruption(tmp_path, in_this_process, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    document = two_units([50] * 12)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(driver, "next_draft", interrupt)
        ucdive.simulate(document, tmp_path, parts=2, **SHORT)
    monkeypatch.setattr(driver, "solve_task", interrupt)
    monkeypatch.setattr(parts, "solve_in_worker", interrupt)
    assert ucdive.simulate(document, tmp_path, **SHORT).cost == pytest.approx(12 * 500)


def test_parts_on_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        address = cluster.scheduler_address
        run = ucdive.simulate(two_units([50] * 8), tmp_path, parts=2, scheduler=address, **SHORT)
    assert run.cost == pytest.approx(8 * 500)


@pytest.mark.parametrize("seed", [2, 3, 9, 10])
def test_random_cases_in_parts_are_valid_as_a_whole(tmp_path, in_this_process, seed):
    chosen = [part for part in PARTS if "flexiramp" not in part][seed % 3 :: 3]
    case = ucdive.read(wide_document(seed, chosen, periods=8))
    timing = {"window": 4 * case.step_hours, "step": 2 * case.step_hours, **QUICK}
    whole = tmp_path / "all.json"
    run = ucdive.simulate(case, tmp_path / "run", parts=2, solution=whole, **timing)
    stored = ucdive.validate(case, run.folder)
    assert stored.cost == pytest.approx(run.cost)
    if run.status == "infeasible":
        assert [violation.rule for violation in stored.violations] == ["complete run"]
    else:
        verdict = ucdive.validate(case, whole)
        assert (stored.violations, verdict.violations) == ((), ())
        assert verdict.cost == pytest.approx(run.cost)
