"""The tables and the plot of docs/background/benchmarks.md, from the speed benchmark's runs."""

import csv
import re
from pathlib import Path

from matplotlib.figure import Figure
from measure import Run, hardware
from pages import fill, table
from speed_plan import EXACT, NATIVE, PEGASE

from ucdive.files import replacing

Runs = dict[tuple[str, str], Run]
# With exact factors, which UnitCommitment.jl's own benchmark did not use.
BEST_KNOWN = {PEGASE[0] + EXACT: 19_109_229.0, PEGASE[1] + EXACT: 26_172_525.0}


def write_page(runs: Runs, data: Path, docs: Path) -> None:
    with (data / "published.csv").open() as file:
        rows = list(csv.DictReader(file))
    known = {row["instance"]: float(row["best_cost"]) for row in rows} | BEST_KNOWN
    # A published run that met its time limit may have stopped with line limits still broken.
    cut_off = {row["instance"] for row in rows if float(row["fastest_total_seconds"]) > 1200}
    false = [
        run
        for run in runs.values()
        if run.case not in cut_off and (run.bound or 0) > known.get(run.case, 1e99) + 1
    ]
    if false:
        raise SystemExit(f"a bound lies above a published cost: {false[0]}")
    blocks = {
        "machine": f"Measured on {hardware()}.",
        "peers": _peers(runs),
        "cases": _cases(runs, known),
        "other": _other(runs),
    }
    fill(docs / "benchmarks.md", blocks)
    _plot(runs, known, docs / "speed.png")


def _peers(runs: Runs) -> str:
    rows = []
    for case in dict.fromkeys(c for c, _ in runs if c in PEGASE or c.startswith(NATIVE)):
        for run in (r for r in runs.values() if r.case == case and r.status != "done"):
            if run.method != "bundle":
                more = "" if run.status == "optimal" else "over "
                ratio = f"{more}{run.seconds / runs[case, 'ucdive'].seconds:.1f}"
                rows.append([_name(case), run.method, *_outcome(run), ratio])
    return table(["Case", "Method", "Status", "Cost", "Gap", "Seconds", "MB", "Time ratio"], rows)


def _cases(runs: Runs, known: dict[str, float]) -> str:
    rows = []
    for run in sorted(runs.values(), key=lambda run: _natural(run.case)):
        if run.method == "ucdive" and not run.case.startswith(NATIVE):
            best = known.get(run.case)
            excess = f"{run.cost / best - 1:+.3%}" if best and run.cost else "-"
            rows.append([_name(run.case), run.model or "-", *_outcome(run), excess])
    header = ["Case", "Predictor", "Status", "Cost", "Gap", "Seconds", "MB", "Over published"]
    return table(header, rows)


def _other(runs: Runs) -> str:
    titles = {
        "--help": "`ucdive --help`",
        "export": "`ucdive export` of case1354pegase/08-01, Python back end",
        "bundle": "`ucdive solve` of that bundle",
    }
    rows = [[titles[run.method], *_outcome(run)] for run in runs.values() if run.method in titles]
    return table(["Command", "Status", "Cost", "Gap", "Seconds", "MB"], rows)


def _outcome(run: Run) -> list[str]:
    cost = "-" if run.cost is None else f"{run.cost:,.0f}"
    gap = "-" if run.cost is None or run.bound is None else f"{1 - run.bound / run.cost:.3%}"
    seconds = f"{run.seconds:.{2 if run.seconds < 1 else 1}f}"
    return [run.status, cost, gap, seconds, f"{run.megabytes:,.0f}"]


def _name(case: str) -> str:
    return case.removeprefix("matpower/").replace("2017-", "")


def _natural(text: str) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", text)]


def _plot(runs: Runs, known: dict[str, float], path: Path) -> None:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for axes, case in zip(figure.subplots(1, 2, sharey=True), PEGASE, strict=True):
        for colour, method in enumerate(("ucdive", "plain HiGHS", "plain SCIP")):
            run = runs.get((case, method))
            for column, style in ((1, "-"), (2, "--")) if run and run.history else ():
                moments = [*run.history, [run.seconds, run.cost, run.bound]]
                points = [(m[0], 100 * (m[column] / known[case] - 1)) for m in moments if m[column]]
                if points:
                    label = f"{method}: {'cost' if column == 1 else 'bound'}"
                    times, values = zip(*points, strict=True)
                    axes.step(times, values, style, where="post", color=f"C{colour}", label=label)
        axes.set_yscale("symlog", linthresh=0.1)
        axes.set(title=_name(case), xscale="log", xlabel="seconds", ylim=(-3, 300))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("% from the published cost")
    if figure.axes[0].lines:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right upper")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=90)
