"""Against UnitCommitment.jl's own benchmark, with its cut-offs."""

import csv

import pytest

import ucdive

CUTOFFS = {"ptdf_cutoff": 0.005, "lodf_cutoff": 0.001}
PROVEN = [
    f"matpower/{grid}/{day}"
    for grid in ("case118", "case300", "case1354pegase")
    for day in ("2017-02-01", "2017-08-01")
]


def published(data):
    with (data / "published.csv").open() as file:
        return {row["instance"]: float(row["best_cost"]) for row in csv.DictReader(file)}


@pytest.mark.parametrize("name", PROVEN)
def test_the_published_cost_is_met_within_the_gap(data, name):
    cost = published(data)[name]
    result = ucdive.solve(data / f"instances/{name}.json.gz", **CUTOFFS)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(cost, rel=1e-3)
    assert 0.97 * cost < result.bound <= cost * (1 + 1e-8)


@pytest.mark.parametrize(("day", "best"), [("02-01", 19_109_229), ("08-01", 26_172_525)])
def test_the_papers_grid_with_exact_factors_and_the_bundled_network(data, day, best):
    path = data / f"instances/matpower/case1354pegase/2017-{day}.json.gz"
    result = ucdive.solve(path, model="pi-gcn")
    assert (result.status, result.model) == ("optimal", "pi-gcn")
    assert result.bound <= best + 1
    assert result.objective <= best * 1.001


@pytest.mark.parametrize("row", range(18))
def test_no_bound_passes_a_published_cost(data, row):
    name, cost = [pair for pair in published(data).items() if pair[0] not in PROVEN][row]
    if name == "matpower/case6468rte/2017-08-01":
        pytest.skip("even the plain LP lies above this published cost; see the benchmark page")
    # A loose gap ends the search soon after the root. The benchmark checks the final bounds.
    path = data / f"instances/{name}.json.gz"
    result = ucdive.solve(path, model="lp", gap=0.02, jobs=1, **CUTOFFS)
    assert 0.97 * cost < result.bound <= cost * (1 + 1e-8)
