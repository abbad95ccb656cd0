"""Run ucdive, its last release and its peers in turn, then write the benchmark page.

    UCDIVE_DATA=... python benchmarks/speed.py [--only REGEX] [--again]

Finished runs are kept in results/speed.jsonl, so the command resumes. Run nothing beside it.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from compileall import compile_dir
from io import BytesIO
from pathlib import Path

from measure import Run, Timed, read_runs, timed, write_runs
from speed_page import write_page
from speed_plan import PLAIN, RELEASE, Problem, plan

HERE = Path(__file__).resolve().parent
RESULTS = HERE / "results" / "speed.jsonl"
CUTOFFS = ["--ptdf-cutoff", "0.005", "--lodf-cutoff", "0.001"]


def unpack_release(folder: Path) -> None:
    command = ["git", "-C", str(HERE.parent), "archive", RELEASE, "ucdive"]
    with tarfile.open(fileobj=BytesIO(subprocess.check_output(command))) as archive:
        archive.extractall(folder, filter="data")
    for tree in (folder, HERE.parent):  # as pip leaves an installed package
        compile_dir(tree / "ucdive", quiet=1)


def ucdive_from(tree: Path) -> list[str]:
    return ["env", f"PYTHONPATH={tree}", sys.executable, "-P", "-m", "ucdive"]


def run_ucdive(problem: Problem, method: str, folder: Path) -> Run:
    path, solution = problem.path, folder / "solution.json"
    if path.suffix == ".m":  # the release cannot read all that today's import keeps
        path = folder / "imported.json.gz"
        command = [*ucdive_from(folder), "import", str(problem.path), "-o", str(path)]
        subprocess.run(command, check=True, capture_output=True)
    command = [*ucdive_from(folder if method == RELEASE else HERE.parent), "solve", str(path)]
    command += ["-o", str(solution), "--json", *([] if problem.exact else CUTOFFS)]
    command += ["--gap", str(problem.gap), "--time-limit", str(problem.limit)]
    if method.startswith("plain"):
        command += ["--model", "none", "--solver", "highs" if method.startswith(PLAIN) else "scip"]
    run = _from_json(problem, method, timed(command, kill_after=1.2 * problem.limit + 30))
    if run.cost is not None:
        history = json.loads(solution.read_bytes())["ucdive"]["History"]
        moments = [[v and round(v, 1) for v in moment.values()] for moment in history]
        # The last moment of each second is enough to draw the gap over time.
        run.history = list({int(moment[0]): moment for moment in moments}.values())
    return run


def run_egret(problem: Problem, python: str) -> Run:
    arguments = map(str, (HERE / "egret_peer.py", problem.path, problem.gap, problem.limit))
    ran = timed([python, *arguments], kill_after=problem.limit + 300)
    if ran.code:
        sys.exit("Egret did not run: install gridx-egret and highspy, or pass --egret-python")
    return _from_json(problem, "Egret", ran)


def _from_json(problem: Problem, method: str, ran: Timed) -> Run:
    lines = [line for line in ran.stdout.splitlines() if line.startswith("{")]
    answer = json.loads(lines[-1]) if lines else {"status": "failed"}
    run = Run(problem.case, method, problem.limit, answer["status"], ran.seconds, ran.megabytes)
    run.cost, run.bound, run.model = (answer.get(key) for key in ("objective", "bound", "model"))
    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run only where 'group: case: method' matches")
    parser.add_argument("--again", action="store_true", help="repeat finished runs")
    parser.add_argument("--egret-python", default=sys.executable)
    arguments = parser.parse_args()
    if "UCDIVE_DATA" not in os.environ:
        sys.exit("set UCDIVE_DATA to the folder that holds instances/ and published.csv")
    data, runs = Path(os.environ["UCDIVE_DATA"]), read_runs(RESULTS)
    with tempfile.TemporaryDirectory() as name:
        unpack_release(folder := Path(name))
        for problem, method in plan(data):
            key, title = (problem.case, method), f"{problem.group}: {problem.case}: {method}"
            if re.search(arguments.only, title) and (arguments.again or key not in runs):
                if method == "Egret":
                    run = run_egret(problem, arguments.egret_python)
                else:
                    run = run_ucdive(problem, method, folder)
                runs[key] = run
                write_runs(RESULTS, runs)
                print(
                    f"{title}: {run.status}, {run.seconds:.1f} s, {run.cost}, {run.bound}",
                    flush=True,
                )
    write_page(runs, data, HERE.parent / "docs" / "background")


if __name__ == "__main__":
    main()
