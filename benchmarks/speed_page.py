"""The tables and the plot of docs/background/benchmarks.md, from the speed benchmark's runs."""

import csv
import re
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from matplotlib.figure import Figure
from measure import Run, hardware
from pages import fill, table
from speed_plan import EXACT, NATIVE, PEGASE, PLAIN, RELEASE, TODAY, Problem, problems

from ucdive.files import replacing

Runs = dict[tuple[str, str], Run]
METHODS = (TODAY, RELEASE, PLAIN)
# With exact factors, which UnitCommitment.jl's own benchmark did not use.
BEST_KNOWN = {PEGASE[0] + EXACT: 19_109_229.0, PEGASE[1] + EXACT: 26_172_525.0}


def write_page(runs: Runs, data: Path, docs: Path) -> None:
    _require_true_bounds(runs, data)
    done = [problem for problem in problems(data) if (problem.case, TODAY) in runs]
    done.sort(key=lambda problem: _natural(problem.case))

    def group(name: str) -> list[Problem]:
        return [problem for problem in done if problem.group == name]

    blocks = {name: _cases(runs, group(name), early=20) for name in ("real", "large")}
    blocks |= {name: _cases(runs, group(name), early=10) for name in ("imported", "held out")}
    blocks |= {"other": _cases(runs, group("other")), "summary": _summary(runs, group("other"))}
    blocks |= {"machine": f"Measured on {hardware()}.", "peers": _peers(runs)}
    fill(docs / "benchmarks.md", blocks)
    _profile(runs, done, docs / "speed.png")


def _require_true_bounds(runs: Runs, data: Path) -> None:
    """No bound may pass a cost that was published, or that any method has reached."""
    with (data / "published.csv").open() as file:
        # A published run that met its time limit may have stopped with line limits still broken.
        rows = [row for row in csv.DictReader(file) if float(row["fastest_total_seconds"]) <= 1200]
    least = {row["instance"]: float(row["best_cost"]) for row in rows} | BEST_KNOWN
    for run in runs.values():
        least[run.case] = min(least.get(run.case, np.inf), run.cost or np.inf)
    for run in runs.values():
        if (run.bound or 0) > least[run.case] * (1 + 1e-6):
            raise SystemExit(f"a bound lies above a known cost: {run}")


def _cases(runs: Runs, group: list[Problem], early: float | None = None) -> str:
    header = ["Case", "Cost", *([f"Gap at {early} s"] if early else []), "Gap", "Seconds", "MB"]
    rows = []
    for problem in group:
        run = runs[problem.case, TODAY]
        row = [_name(run.case), _cost(run)]
        if early:
            row.append(_gap(*[(None, None), *(m[1:] for m in run.history if m[0] <= early)][-1]))
        row += [_gap(run.cost, run.bound), f"{run.seconds:.1f}", f"{run.megabytes:,.0f}"]
        rows.append(row + [_briefly(runs.get((run.case, method))) for method in METHODS[1:]])
    return table([*header, f"Release {RELEASE}", "Plain HiGHS"], rows)


def _briefly(run: Run | None) -> str:
    if run is None or run.cost is None:
        return "no schedule" if run else "not run"
    if run.status == "optimal":
        return f"{run.seconds:.1f} s"
    return f"{_gap(run.cost, run.bound)} left" if run.bound else f"{_cost(run)}, no bound"


def _summary(runs: Runs, group: list[Problem]) -> str:
    pairs = [
        (runs[p.case, TODAY], runs[p.case, RELEASE]) for p in group if (p.case, RELEASE) in runs
    ]
    if not pairs:
        return "The release has not been run."
    today, release = (
        sum(run.status == "optimal" for run in side) for side in zip(*pairs, strict=True)
    )
    ratio = geometric_mean(min(b.seconds, b.limit) / min(a.seconds, a.limit) for a, b in pairs)
    return (
        f"Of the {len(pairs)} cases that both ran, today's code proves {today} within the limit "
        f"and the release {release}.\nCounting an unproven case at the limit, today's code is "
        f"{ratio:.2f} times as fast in the geometric mean."
    )


def _peers(runs: Runs) -> str:
    rows = []
    for (case, method), run in runs.items():
        if method not in METHODS and (ours := runs.get((case, TODAY))):
            more = "" if run.status == "optimal" else "over "
            times = [
                f"{ours.seconds:.1f}",
                method.removesuffix(", long"),
                f"{more}{run.seconds:.0f}",
            ]
            rows.append([_name(case), *times, f"{more}{run.seconds / ours.seconds:.0f}"])
    return table(["Case", "ucdive (s)", "Peer", "Peer (s)", "Ratio"], rows)


def _profile(runs: Runs, done: list[Problem], path: Path) -> None:
    """Dolan and Moré's performance profile, on the cases that all three methods ran."""
    rows = [[runs.get((problem.case, method)) for method in METHODS] for problem in done]
    rows = [row for row in rows if all(row)]
    if not rows:
        return
    times = np.array(
        [[r.seconds if r.status == "optimal" else np.inf for r in row] for row in rows]
    )
    ratios = times / np.minimum(times.min(axis=1, keepdims=True), 1e9)
    figure, factors = Figure(figsize=(7, 3.6), layout="constrained"), np.geomspace(1, 32, 400)
    axes = figure.subplots()
    for method, column in zip(METHODS, ratios.T, strict=True):
        axes.step(factors, (column <= factors[:, None]).sum(axis=1), where="post", label=method)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="time to the gap, as a multiple of the fastest method's", xlim=(1, 32))
    axes.set(ylabel=f"cases proven, of {len(rows)}", ylim=(0, len(rows) + 0.5))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=90)


def _cost(run: Run) -> str:
    return "-" if run.cost is None else f"{run.cost:,.0f}"


def _gap(cost: float | None, bound: float | None) -> str:
    return "-" if not cost or bound is None else f"{1 - bound / cost:.2%}"


def _name(case: str) -> str:
    return case.removeprefix("matpower/").replace(NATIVE, "pglib-uc's own ").replace("2017-", "")


def _natural(text: str) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", text)]
