"""Run ucdive and its peers in turn, then write the tables and the plot of the benchmark page.

    UCDIVE_DATA=... python benchmarks/speed.py [--only TEXT] [--again]

Finished runs are kept in results/speed.jsonl, so the command resumes. Run nothing beside it.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

from measure import Run, read_runs, timed, write_runs
from speed_page import write_page
from speed_plan import CUTOFFS, Entry, plan

HERE = Path(__file__).parent
RESULTS = HERE / "results" / "speed.jsonl"
UCDIVE = [sys.executable, "-m", "ucdive"]
METHODS = {
    "ucdive": [],
    "ucdive, lp": ["--model", "lp"],
    "ucdive, SCIP only": ["--solver", "scip"],
    "plain HiGHS": ["--model", "none", "--solver", "highs"],
    "plain SCIP": ["--model", "none", "--solver", "scip"],
}


def run_ucdive(entry: Entry, folder: Path) -> Run:
    solution = folder / "solution.json"
    flags = [] if entry.exact else CUTOFFS
    command = [*UCDIVE, "solve", str(entry.path), "-o", str(solution), "--json", *flags]
    command += [*METHODS[entry.method], "--gap", str(entry.gap), "--time-limit", str(entry.limit)]
    ran = timed(command, kill_after=1.2 * entry.limit + 30)
    run = _from_json(entry, ran.stdout, ran.seconds, ran.megabytes)
    if run.cost is not None:
        history = json.loads(solution.read_bytes())["ucdive"]["History"]
        run.history = [[_short(value) for value in moment.values()] for moment in history]
    return run


def run_egret(entry: Entry, python: str) -> Run:
    peer = str(HERE / "egret_peer.py")
    command = [python, peer, str(entry.path), str(entry.gap), str(entry.limit)]
    ran = timed(command, kill_after=entry.limit + 300)
    if ran.code:
        sys.exit("Egret did not run: install gridx-egret and highspy, or pass --egret-python")
    return _from_json(entry, ran.stdout, ran.seconds, ran.megabytes)


def run_other(entry: Entry, folder: Path) -> Run:
    arguments = ["--help"]
    if entry.method == "export":
        arguments = [
            "export",
            str(entry.path),
            "-o",
            str(folder / "case.h5"),
            "--backend",
            "python",
        ]
    ran = timed([*UCDIVE, *arguments], kill_after=entry.limit)
    status = "done" if ran.code == 0 else "failed"
    return Run(entry.case, entry.method, entry.limit, status, ran.seconds, ran.megabytes)


def run_entry(entry: Entry, egret_python: str) -> Run:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if entry.method == "Egret":
            return run_egret(entry, egret_python)
        if entry.method in ("export", "--help"):
            return run_other(entry, folder)
        if entry.method == "bundle":
            run_other(entry._replace(method="export"), folder)
            run = run_ucdive(entry._replace(method="ucdive", path=folder / "case.h5"), folder)
            run.method = entry.method
            return run
        return run_ucdive(entry, folder)


def _from_json(entry: Entry, stdout: str, seconds: float, megabytes: float) -> Run:
    lines = [line for line in stdout.splitlines() if line.startswith("{")]
    answer = json.loads(lines[-1]) if lines else {"status": "failed"}
    run = Run(entry.case, entry.method, entry.limit, answer["status"], seconds, megabytes)
    run.cost, run.bound, run.model = (answer.get(key) for key in ("objective", "bound", "model"))
    return run


def _short(value: float | None) -> float | None:
    return None if value is None else round(value, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run only where 'case: method' holds this text")
    parser.add_argument("--again", action="store_true", help="repeat finished runs")
    parser.add_argument("--egret-python", default=sys.executable)
    arguments = parser.parse_args()
    if "UCDIVE_DATA" not in os.environ:
        sys.exit("set UCDIVE_DATA to the folder that holds instances/ and published.csv")
    data, runs = Path(os.environ["UCDIVE_DATA"]), read_runs(RESULTS)
    RESULTS.parent.mkdir(exist_ok=True)
    for entry in plan(data):
        key = entry.case, entry.method
        if arguments.only in ": ".join(key) and (arguments.again or key not in runs):
            repeats = [run_entry(entry, arguments.egret_python)]
            if repeats[0].seconds < 4:  # short runs are noisy, so the median of three stands
                repeats += [run_entry(entry, arguments.egret_python) for _ in range(2)]
            run = runs[key] = sorted(repeats, key=lambda run: run.seconds)[len(repeats) // 2]
            write_runs(RESULTS, runs)
            print(f"{': '.join(key)}: {run.status}, {run.seconds:.1f} s, {run.cost}", flush=True)
    write_page(runs, data, HERE.parent / "docs" / "background")


if __name__ == "__main__":
    main()
