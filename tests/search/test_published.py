"""Against UnitCommitment.jl's own benchmark, with its cut-offs."""

import csv

import pytest

import ucdive

CUTOFFS = {"ptdf_cutoff": 0.005, "lodf_cutoff": 0.001}


def published(data):
    with (data / "published.csv").open() as file:
        return {row["instance"]: float(row["best_cost"]) for row in csv.DictReader(file)}


@pytest.mark.parametrize("day", ["2017-02-01", "2017-08-01"])
@pytest.mark.parametrize("grid", ["case118", "case300", "case1354pegase"])
def test_the_published_cost_is_met_within_the_gap(data, grid, day):
    name = f"matpower/{grid}/{day}"
    result = ucdive.solve(data / f"instances/{name}.json.gz", **CUTOFFS)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(published(data)[name], rel=1e-3)


@pytest.mark.parametrize(("day", "best"), [("02-01", 19_109_229), ("08-01", 26_172_525)])
def test_the_papers_grid_with_exact_factors_and_the_bundled_grid(data, day, best):
    result = ucdive.solve(data / f"instances/matpower/case1354pegase/2017-{day}.json.gz")
    assert (result.status, result.model) == ("optimal", "pi-gcn")
    assert result.bound <= best + 1
    assert result.objective <= best * 1.001


@pytest.mark.parametrize("row", range(24))
def test_no_bound_passes_a_published_cost(data, row):
    name, cost = list(published(data).items())[row]
    if name == "matpower/case6468rte/2017-08-01":
        pytest.skip("even the plain LP lies above this published cost; see the benchmark page")
    # A loose gap ends the search soon after the root. The benchmark checks the final bounds.
    result = ucdive.solve(data / f"instances/{name}.json.gz", model="lp", gap=0.02, **CUTOFFS)
    assert 0.97 * cost < result.bound <= cost * (1 + 1e-8)
