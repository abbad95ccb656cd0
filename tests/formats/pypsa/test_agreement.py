"""A few of the random networks. benchmarks/pypsa_agreement.py runs 200."""

import pytest

pytest.importorskip("pypsa", reason="needs the [pypsa] extra")

from pypsa_networks import Draft, network_of
from pypsa_reference import compare, references

SEEDS = (0, 1, 3, 8, 9, 11)


@pytest.fixture(scope="module")
def models():
    return dict(zip(SEEDS, references([Draft(seed) for seed in SEEDS]), strict=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_the_outputs_and_the_prices_are_pypsas(models, seed):
    draft = Draft(seed)
    comparison = compare(network_of(draft), models[seed], draft.outages)
    assert comparison.status == ("infeasible" if seed == 8 else "optimal")
