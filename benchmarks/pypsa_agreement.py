"""Hold `optimize_pypsa` against PyPSA's own model on seeded random networks.

    python benchmarks/pypsa_agreement.py [--networks 200]

tests/pypsa_reference.py says what is compared.
"""

import argparse
import logging
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from pypsa_networks import FAMILY, Draft, network_of
from pypsa_reference import compare, references


def compare_family(seeds: range) -> list[tuple[str, float]]:
    """Each network's outcome, and the relative difference of the two optima."""
    logging.disable(logging.WARNING)
    drafts, outcomes = [Draft(seed) for seed in seeds], []
    for seed, draft, reference in zip(seeds, drafts, references(drafts), strict=True):
        try:
            comparison = compare(network_of(draft), reference, draft.outages)
        except AssertionError as error:
            print(f"seed {seed} disagrees: {error}", flush=True)
            outcomes.append(("disagree", 0.0))
            continue
        prices = "the same prices" if comparison.same_prices else "other optimal prices"
        solved = comparison.status == "optimal"
        outcome = f"optimal with {prices}" if solved else "infeasible in both"
        outcomes.append((outcome, comparison.error))
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--networks", type=int, default=200)
    seeds = range(parser.parse_args().networks)
    families = [seeds[first : first + FAMILY] for first in seeds[::FAMILY]]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        compared = [each for family in pool.map(compare_family, families) for each in family]
    outcomes = Counter(outcome for outcome, _ in compared)
    for outcome, networks in outcomes.most_common():
        print(f"{networks:4} {outcome}")
    print(f"largest relative difference of an optimum: {max(error for _, error in compared):.1e}")
    sys.exit(bool(outcomes["disagree"]))


if __name__ == "__main__":
    main()
