"""Measure `ucdive solve --scenarios`, and write the tables of its benchmark page.

    UCDIVE_DATA=... python -m benchmarks.scenarios [--cut-off SECONDS]

Finished runs are kept in results/scenarios.jsonl, so the command resumes. A longer cut-off repeats
only plain HiGHS, and only if it had been cut off. Run nothing beside it.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from benchmarks.measure import Run, hardware, read_runs, timed, write_runs
from benchmarks.pages import fill, table

HERE = Path(__file__).parent
UCDIVE = [sys.executable, "-m", "ucdive"]
METHODS = {"ucdive": [], "plain HiGHS": ["--model", "none", "--solver", "highs"]}
LIMIT = 60.0
AIM = 20  # plain HiGHS is cut off once it has taken this many times as long as ucdive


def measure(case: Path, count: int, method: str, limit: float, work: Path) -> Run:
    folder = work / f"{case.parent.name}-{count}"
    if not folder.exists():
        generate = [*UCDIVE, "generate", str(case), "--scenarios", str(count), "-o", str(folder)]
        subprocess.run(generate, check=True)
    command = [*UCDIVE, "solve", str(folder), "--scenarios", "--json", "--time-limit", str(limit)]
    ran = timed([*command, *METHODS[method]], kill_after=limit + 10)
    said = json.loads(ran.stdout or "{}")
    status = said.get("status", "cut off" if ran.code is None else "failed")
    figures = round(ran.seconds, 2), round(ran.megabytes), said.get("objective"), said.get("bound")
    return Run(label(case, count), method, limit, status, *figures, said.get("model"))


def label(case: Path, count: int) -> str:
    return f"{case.parent.name}, {count} scenarios"


def tabulate(runs: list[Run]) -> str:
    def row(run: Run) -> list[object]:
        cost = "none" if run.cost is None else round(run.cost)
        proven = run.cost is not None and run.bound is not None
        gap = f"{(run.cost - run.bound) / abs(run.cost):.3%}" if proven else "none"
        return [run.case, run.method, run.status, cost, gap, run.seconds, round(run.megabytes)]

    return table(
        ["case", "method", "status", "expected cost", "gap", "seconds", "MB"], map(row, runs)
    )


def ratio(slow: Run, fast: Run) -> str:
    if fast.status != "optimal":
        return "an unknown number of times"
    return (
        f"{'' if slow.status == 'optimal' else 'more than '}{slow.seconds / fast.seconds:.1f} times"
    )


@click.command()
@click.option("--cut-off", default=200.0, show_default=True, help="Most seconds for plain HiGHS.")
@click.option("--large", type=Path, help="In place of case1354pegase.")
@click.option("--small", type=Path, help="In place of case118.")
@click.option("--counts", type=(int, int, int), default=(10, 5, 50), help="Large, few and many.")
@click.option("--results", type=Path, default=HERE / "results" / "scenarios.jsonl")
@click.option("--page", type=Path, default=HERE.parent / "docs/background/scenario-benchmark.md")
def main(
    cut_off: float,
    large: Path | None,
    small: Path | None,
    counts: tuple[int, int, int],
    results: Path,
    page: Path,
) -> None:
    grids = Path(os.environ.get("UCDIVE_DATA", "."), "instances", "matpower")
    large = large or grids / "case1354pegase" / "2017-02-01.json.gz"
    small = small or grids / "case118" / "2017-02-01.json.gz"
    runs = read_runs(results)
    with tempfile.TemporaryDirectory() as work:

        def run(case: Path, count: int, method: str, limit: float) -> Run:
            known = runs.get(key := (label(case, count), method))
            if known is None or (known.status != "optimal" and known.limit < limit):
                runs[key] = measure(case, count, method, limit, Path(work))
                write_runs(results, runs)
            print(runs[key], flush=True)
            return runs[key]

        few, many = (run(small, count, "ucdive", LIMIT) for count in counts[1:])
        own = run(large, counts[0], "ucdive", LIMIT)
        plain = run(large, counts[0], "plain HiGHS", min(1.02 * AIM * own.seconds, cut_off))
    growth = (
        f"With {counts[2] / counts[1]:g} times the scenarios, the solve takes {ratio(many, few)} "
        f"as long and {many.megabytes / few.megabytes:.1f} times the memory."
    )
    blocks = {
        "hardware": f"{hardware()}.",
        "large": f"{tabulate([own, plain])}\n\nPlain HiGHS takes {ratio(plain, own)} as long.",
        "growth": f"{tabulate([few, many])}\n\n{growth}",
    }
    fill(page, blocks)
    print(*blocks.values(), sep="\n\n")


if __name__ == "__main__":
    main()
