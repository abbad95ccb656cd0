"""Hold `optimize_pypsa` against PyPSA's own model on seeded random networks.

    python benchmarks/pypsa_agreement.py [--networks 200]

tests/pypsa_reference.py says what is compared. It takes about ten minutes on one core.
"""

import argparse
import logging
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from pypsa_networks import FAMILY, Draft, network_of
from pypsa_reference import compare, references


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--networks", type=int, default=200)
    count = parser.parse_args().networks
    logging.disable(logging.WARNING)
    outcomes: Counter[str] = Counter()
    largest = 0.0
    for first in range(0, count, FAMILY):
        seeds = range(first, min(first + FAMILY, count))
        drafts = [Draft(seed) for seed in seeds]
        for seed, draft, reference in zip(seeds, drafts, references(drafts), strict=True):
            try:
                comparison = compare(network_of(draft), reference, draft.outages)
            except AssertionError as error:
                print(f"seed {seed} disagrees: {error}", flush=True)
                outcomes["disagree"] += 1
                continue
            largest = max(largest, comparison.error)
            prices = "the same prices" if comparison.same_prices else "other optimal prices"
            solved = comparison.status == "optimal"
            outcomes[f"optimal with {prices}" if solved else "infeasible in both"] += 1
    for outcome, networks in outcomes.most_common():
        print(f"{networks:4} {outcome}")
    print(f"largest relative difference of an optimum: {largest:.1e}")
    sys.exit(bool(outcomes["disagree"]))


if __name__ == "__main__":
    main()
